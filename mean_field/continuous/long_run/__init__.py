"""Where the models end up, and their equilibria. Read `attractors.py` first."""
