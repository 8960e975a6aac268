"""Van Kampen's system-size expansion: how finitely many agents scatter about the equations.

Read `linear_noise.py` first. `expansion.py` gives the terms of its equations, and `propagation.py`
solves them over one step.
"""
