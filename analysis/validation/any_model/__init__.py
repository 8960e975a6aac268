"""Running a Mesa model that is not built on ours, as it is. Read `simulation.py` first.

Only Mesa's public interface is used, and Mesa itself is never imported here.
"""
