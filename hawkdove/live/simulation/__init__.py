"""A Mesa model that is watched as it runs, with its forecasts. Read `run.py` first."""
