"""The explanation of a scenario in continuous time. Read `text.py` first."""
