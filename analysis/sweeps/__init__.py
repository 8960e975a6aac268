"""Replicates over a design of parameter values, beside the aggregated prediction.

Read `study.py` first.
"""
