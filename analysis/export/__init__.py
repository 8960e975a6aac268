"""Scenarios in other forms: SBML for simulators, and LaTeX and the ODD protocol for readers.

Read `sbml.py` first. It and `latex/` print the reactions of `mean_field.continuous.model`.
"""
