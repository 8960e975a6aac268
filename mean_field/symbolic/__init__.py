"""Expressions, their derivatives, and the code that evaluates them. Read `expression.py` first.

SymPy takes longer to import than a model takes to solve, so only the LaTeX export uses it.
"""
