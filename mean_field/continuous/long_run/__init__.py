"""The models' attractors and equilibria. Read `attractors.py`, then `equilibrium_lists.py`."""
