"""From a scenario to its rates."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from mean_field.continuous.rates.contest import ContestProcess
from mean_field.continuous.rates.process import Process
from mean_field.continuous.rates.switching import SwitchingProcess
from scenario import ContinuousScenario

_PROCESSES: dict[str, Callable[[Any], Process]] = {
    "contest": ContestProcess,
    "switching": SwitchingProcess,
}


def process_of(scenario: ContinuousScenario) -> Process:
    """The same object for equal scenarios, so that what is known about it is found only once."""
    # A user can register another rule under the same name, and scenarios compare by name.
    return _remembered(scenario, getattr(scenario, "imitation", None))


@lru_cache(maxsize=16)
def _remembered(scenario: ContinuousScenario, rule: object) -> Process:
    return _PROCESSES[scenario.kind](scenario)
