"""Do the agents converge to the equations? Read `study.py` first.

Terms used throughout:

A *rung* is a set of replicates at one scale, and a *ladder* is a series of rungs at rising scales.
The *theory* is the scenario whose equations the agents are compared with. A *sort* of event is a
group that shares one rate, such as births or imitation. The *pace* is a factor common to all rates.
A *kink* is a point where `min`, `max`, `abs` or `if` changes sides.

`design/` plans the runs, `evidence/` measures them, and `checks.py` and `verdict.py` judge.
"""
