"""What to simulate, and what the mean field expects of it. Read `ladder.py` first."""
