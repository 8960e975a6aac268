"""The `ecosystem` kind: a user's own fast and slow events. Read `scenario.py` first.

`tables.py` checks the keys of a file. `names.py` resolves the names in formulas, and `games.py`
builds the payoff matrices. `user_model.py` has what this kind shares with `leslie`.
"""

from scenario.kinds.ecosystem.scenario import Ecosystem

__all__ = ["Ecosystem"]
