"""How many individuals, and how fast a game, before the aggregated model can be trusted.

Read `study.py` first.
"""
