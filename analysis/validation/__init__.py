"""Do the agents converge to the equations? Ladders, statistics that can fail, and a verdict.

Read `study.py` first.
"""
