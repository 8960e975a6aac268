"""Derivatives, roots and the ODE solver, which know of no model. Read `solver.py` first."""
