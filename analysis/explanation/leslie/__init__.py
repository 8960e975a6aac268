"""The explanation of a `leslie` scenario. Read `text.py` first."""
