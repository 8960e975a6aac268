"""Equilibria of the fast part, the aggregated model and the complete one, by one method.

Read `balance.py` first. `faces.py` says where it starts from, and `stability.py` examines a root.
"""
