"""The solutions of the complete, aggregated and corrected models. Read `complete.py` first.

`fast.py` finds the equilibrium that the fast part reaches. `aggregated.py` solves for the slow
variables, while `fast_branch.py` follows that equilibrium as they change.
"""
