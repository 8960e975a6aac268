"""Summaries, intervals and slopes of replicates. Read `summaries.py` first."""
