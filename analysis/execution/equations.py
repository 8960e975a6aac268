"""Solving the mean field, with progress where that takes long."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

import mean_field
from analysis.progress import progress
from scenario import Array, HawkdoveError, Scenario

_LABEL = "Solving the equations"
_TRIAL_YEARS = 100


def solved(level: Callable[..., Array], scenario: Scenario) -> Array:
    """`level(scenario)`, where `level` is one of the solvers in `mean_field`."""
    with progress(_LABEL), progress(_LABEL, seconds=_expected_seconds(level, scenario)):
        return level(scenario)


def _expected_seconds(level: Callable[..., Array], scenario: Scenario) -> float:
    """The time to solve a yearly model, from timing a few years. An ODE gives 0, for unknown."""
    if not scenario.is_yearly or scenario.times[-1] < 10 * _TRIAL_YEARS:
        return 0.0
    level(scenario, [1])  # the first call loads the solver
    start = time.monotonic()
    level(scenario, [_TRIAL_YEARS])
    return (time.monotonic() - start) * scenario.times[-1] / _TRIAL_YEARS


def curves(
    scenario: Scenario, complete: Array, aggregated: Array | None, times: Array | None = None
) -> tuple[Array, Array, Array | None]:
    """Times and both models' densities, to draw. Output times are too few to show a forcing."""
    times = scenario.times if times is None else times
    if scenario.is_forced:
        end = float(times[-1])
        pulses = np.array([stage.start for stage in scenario.stages_until(end)])
        count = min(max(24 * end / (scenario.period or end), 600), 5000)
        even = np.linspace(0, end, int(count))
        fine = scenario.nearest_times(np.r_[times, even, pulses, pulses * (1 - 1e-9)])
        if not np.array_equal(fine, times):  # a model in years may have no times in between
            with suppress(HawkdoveError):  # a stored run may name a rule that is not at hand
                slow = None if aggregated is None else mean_field.aggregated(scenario, fine)
                return fine, mean_field.complete(scenario, fine), slow
    return times, complete, aggregated
