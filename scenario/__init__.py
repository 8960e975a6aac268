"""What is simulated. All input is checked here, once.

Read `kinds/contest.py` first, and then `reader.py`, which turns a file into such a scenario.
"""

from scenario.base import Scenario
from scenario.continuous import ContinuousScenario
from scenario.errors import HawkdoveError, InputError
from scenario.events import EventScenario
from scenario.kinds.contest import Contest
from scenario.kinds.ecosystem import Ecosystem
from scenario.kinds.leslie import Leslie
from scenario.kinds.seasons import Seasons
from scenario.kinds.switching import Switching
from scenario.parsing.values import Array, Counts
from scenario.pulses import Pulse
from scenario.reader import Changes, Source, read_scenario
from scenario.schedule import Stage
from scenario.yearly import YearlyScenario

__all__ = [
    "Array",
    "Changes",
    "Contest",
    "ContinuousScenario",
    "Counts",
    "Ecosystem",
    "EventScenario",
    "HawkdoveError",
    "InputError",
    "Leslie",
    "Pulse",
    "Scenario",
    "Seasons",
    "Source",
    "Stage",
    "Switching",
    "YearlyScenario",
    "read_scenario",
]
