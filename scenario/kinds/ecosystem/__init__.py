"""The `ecosystem` kind: a user's own fast and slow events. Read `scenario.py` first.

`tables` has the keys of a file. `names`, `equations` and `games` give them their meaning.
"""

from scenario.kinds.ecosystem.scenario import Ecosystem

__all__ = ["Ecosystem"]
