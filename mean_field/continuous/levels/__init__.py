"""The solutions of the fast part and of each level of the model. Read `complete.py` first."""
