"""The long run of a life cycle. Read `attractors.py` first, and then `outcomes.py`."""
