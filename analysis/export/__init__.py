"""Scenarios in other forms: SBML for simulators, and LaTeX and the ODD protocol for readers.

Read `sbml.py` first. `latex/` also derives the aggregated model.
"""
