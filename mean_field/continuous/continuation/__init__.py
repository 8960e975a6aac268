"""Numerical continuation of equilibria in one parameter, and the bifurcations along the way.

Read `diagram.py` first. `family.py` solves for one point of a branch, `tracing.py` steps along the
branch, and `bifurcations.py` finds and names its special points.
"""
