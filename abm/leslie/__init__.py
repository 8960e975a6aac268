"""The `leslie` kind as Mesa agents. Read `agents.py` first, and then `model.py`."""
