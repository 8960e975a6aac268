"""Scenarios in other forms: SBML for simulators, and the ODD protocol for readers.

Read `sbml.py` first.
"""
