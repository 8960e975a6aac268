"""The folder of each kind of scenario: its Mesa model, and its rates for the compiled engines."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

from abm.base.jumps import Process
from abm.contest.jumps import contest_process
from abm.switching.jumps import switching_process
from scenario import ContinuousScenario, Scenario


class Kind(NamedTuple):
    model: str
    """Named, not imported, since Mesa takes seconds to load."""
    process: Callable[[Any], Process] | None = None
    """Only for a kind in continuous time."""


KINDS = {
    "contest": Kind("abm.contest.model:ContestModel", contest_process),
    "switching": Kind("abm.switching.model:SwitchingModel", switching_process),
    "seasons": Kind("abm.seasons.model:SeasonsModel"),
}


def model_for(scenario: Scenario) -> Any:
    """Our Mesa model's class."""
    return resolve_name(KINDS[scenario.kind].model)


def describe(scenario: ContinuousScenario) -> Process:
    """The scenario as a jump process on counts."""
    process = KINDS[scenario.kind].process
    assert process is not None
    return process(scenario)
