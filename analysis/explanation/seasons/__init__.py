"""The explanation of a `seasons` scenario. Read `text.py` first."""
