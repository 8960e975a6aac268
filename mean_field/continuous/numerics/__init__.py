"""Derivatives, roots and the ODE solver, which know of no model.

Read `solver.py` first. `long_run.py` tells an equilibrium from the kinds of cycle, by `laps.py`.
"""
