"""The rates of each continuous kind. Read `process.py` first: it says what a kind provides."""
