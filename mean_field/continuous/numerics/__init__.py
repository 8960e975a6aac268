"""Numerical methods for any system of densities. Read `solver.py` first.

`solver.py` integrates to given times, in the `coordinates.py` that keep densities positive.
`orbits.py` follows a solution to its attractor, with the Poincaré map of `poincare.py`.
"""
