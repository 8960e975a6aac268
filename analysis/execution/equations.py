"""Solving the mean field, with progress where that takes long."""

import time
from collections.abc import Callable

from analysis.progress import progress
from scenario import Array, ContinuousScenario, Scenario

_LABEL = "Solving the equations"
_TRIAL_YEARS = 100


def solved(level: Callable[..., Array], scenario: Scenario) -> Array:
    """`level(scenario)`, where `level` is one of the solvers in `mean_field`."""
    with progress(_LABEL), progress(_LABEL, seconds=_expected_seconds(level, scenario)):
        return level(scenario)


def _expected_seconds(level: Callable[..., Array], scenario: Scenario) -> float:
    """Years cost alike, so a few tell the time of all. An ODE's steps do not, and give 0."""
    if isinstance(scenario, ContinuousScenario) or scenario.times[-1] < 10 * _TRIAL_YEARS:
        return 0.0
    level(scenario, [1])  # the first call loads the solver
    start = time.monotonic()
    level(scenario, [_TRIAL_YEARS])
    return (time.monotonic() - start) * scenario.times[-1] / _TRIAL_YEARS
