"""Equilibria followed along one parameter, and their bifurcations. Read `diagram.py` first."""
