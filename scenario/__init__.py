"""Scenarios: their three kinds, how they are read and written, and the presets."""

from scenario.base import ContinuousScenario, Scenario
from scenario.contest import Contest
from scenario.errors import HawkdoveError, InputError
from scenario.reader import Changes, Source, read_scenario
from scenario.seasons import Seasons
from scenario.switching import Switching
from scenario.values import Array, Counts

__all__ = [
    "Array",
    "Changes",
    "Contest",
    "ContinuousScenario",
    "Counts",
    "HawkdoveError",
    "InputError",
    "Scenario",
    "Seasons",
    "Source",
    "Switching",
    "read_scenario",
]
