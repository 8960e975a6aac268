"""What the kinds share. Read `individual.py` first, then `model.py` and `event_loop.py`.

`jumps.py` is the form in which a continuous kind gives its rates to the compiled engines.
"""
