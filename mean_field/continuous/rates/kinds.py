"""From a scenario to its rates."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from mean_field.continuous.rates.contest import ContestProcess
from mean_field.continuous.rates.events import EventProcess
from mean_field.continuous.rates.process import Process
from scenario import ContinuousScenario

_PROCESSES: dict[str, Callable[[Any], Process]] = {
    "contest": ContestProcess,
    "switching": EventProcess,
    "ecosystem": EventProcess,
}


def process_of(scenario: ContinuousScenario) -> Process:
    """The same object for equal scenarios, so that what is known about it is found only once."""
    # A user can register another rule under the same name, and scenarios compare by name.
    return _remembered(scenario, scenario.rules)


@lru_cache(maxsize=16)
def _remembered(scenario: ContinuousScenario, rules: object) -> Process:
    return _PROCESSES[scenario.kind](scenario)
