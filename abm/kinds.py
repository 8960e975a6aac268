"""The folder of each kind of scenario: its Mesa model, and its rates for the compiled engines."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

from abm.base.jumps import Process
from abm.contest.jumps import contest_process
from abm.ecosystem.jumps import event_process
from scenario import ContinuousScenario, Scenario


class Kind(NamedTuple):
    model: str
    """Named, not imported, since Mesa takes seconds to load."""
    seconds: float
    """The rough CPU time of one event among its agents."""
    process: Callable[[Any], Process] | None = None
    """Only for a kind in continuous time."""


KINDS = {
    "contest": Kind("abm.contest.model:ContestModel", 3e-6, contest_process),
    "switching": Kind("abm.switching.model:SwitchingModel", 3e-6, event_process),
    "seasons": Kind("abm.seasons.model:SeasonsModel", 1e-6),
    "leslie": Kind("abm.leslie.model:LeslieModel", 3e-6),
    "ecosystem": Kind("abm.ecosystem.model:EcosystemModel", 6e-6, event_process),
}


def model_for(scenario: Scenario) -> Any:
    """Our Mesa model's class."""
    return resolve_name(KINDS[scenario.kind].model)


def describe(scenario: ContinuousScenario) -> Process:
    """The scenario as a jump process on counts."""
    process = KINDS[scenario.kind].process
    assert process is not None
    return process(scenario)
