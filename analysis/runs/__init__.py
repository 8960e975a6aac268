"""Replicates of one scenario, with their summary.

Read `simulation.py` first.
"""
