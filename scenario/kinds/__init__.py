"""The kinds of scenario, a module each. Read `contest.py` first."""

from scenario.base import Scenario
from scenario.kinds.contest import Contest
from scenario.kinds.ecosystem import Ecosystem
from scenario.kinds.leslie import Leslie
from scenario.kinds.seasons import Seasons
from scenario.kinds.switching import Switching

KINDS: dict[str, type[Scenario]] = {
    "contest": Contest,
    "switching": Switching,
    "seasons": Seasons,
    "ecosystem": Ecosystem,
    "leslie": Leslie,
}
