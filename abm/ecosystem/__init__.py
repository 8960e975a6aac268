"""The `ecosystem` kind as Mesa agents. Read `agents.py` first, and then `model.py`.

`jumps.py` serves every kind that is a list of events, and so `switching` too.
"""
