"""The fast part, with the totals held still. Read `fixed_points.py` first.

`faces` finds every fixed point, `settling` the one that the start leads to, and `branch` follows
that one as the totals change.
"""
