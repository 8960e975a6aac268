"""Which scales to simulate: high enough for the limit to show, low enough to be quick.

Budgets are in the engines' nominal seconds, not measured ones, so a seed fixes the whole result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import abm
from analysis.validation.design.prediction import Prediction
from scenario import Array, InputError, Scenario

QUIET = 0.15
"""Below this relative noise, errors follow the law Ω^(-1/2) closely enough to fit it."""

LONGEST_SECONDS = 3600.0
_FEWEST_AGENTS, _MOST_AGENTS = 20, 1e13
_WIDEST, _NARROWEST = 8, 3  # the range of the fitted scales, in doublings
_HEADROOM = 3  # extra doublings of all scales where that is cheap, since small scales bend the line
_HIGHEST = 30  # doublings of the scale 100


@dataclass(frozen=True)
class Step:
    """A rung that is yet to be simulated."""

    scenario: Scenario
    engine: str
    replicates: int
    fitted: bool


@dataclass(frozen=True)
class _Effort:
    replicates: int
    seconds: float  # for the top rung
    stretch: int  # more doublings that a noisy scenario may take


_FAST, _SLOW = _Effort(128, 3.0, 3), _Effort(24, 30.0, 1)
_COMPARED = ((48, 20.0), (24, 20.0))  # replicates and seconds on Mesa, for each lower rung


def plan(
    scenario: Scenario,
    prediction: Prediction,
    engine: str,
    *,
    with_mesa: bool,
    scales: Sequence[int] | None = None,
    replicates: int | None = None,
) -> list[Step]:
    """The rungs to fit, on `engine`; and `with_mesa`, two smaller ones that both engines run."""
    effort = _SLOW if engine == "mesa" else _FAST
    chosen = sorted(scales or _fitted_scales(scenario, prediction, engine, effort))
    fitted = fitted_among(chosen, prediction) if scales else chosen
    count = replicates or effort.replicates
    steps = [Step(scenario.replace(scale=s), engine, count, s in fitted) for s in chosen]
    if with_mesa:
        steps = _lower_steps(scenario, prediction.mean, engine, chosen[0]) + steps
    if scales is None and replicates is None:
        _refuse_if_endless(steps, prediction.mean)
    for step in steps:
        abm.check_size(step.scenario, step.engine, prediction.mean)
    return steps


def fitted_among(scales: Sequence[int], prediction: Prediction) -> list[int]:
    """Which of a user's ascending scales to fit: those with little noise, or else the top three."""
    return [s for s in scales if prediction.noise(s) <= QUIET or s in scales[-3:]]


def affordable(scenario: Scenario, engine: str, path: Array, seconds: float) -> int:
    """The most doublings of scale 100 at which a replicate takes no more than `seconds`."""
    doublings = _doublings(_FEWEST_AGENTS / scenario.initial_densities.sum())
    while doublings < _doublings(_MOST_AGENTS / path.max()):
        larger = scenario.replace(scale=scale_at(doublings + 1))
        if abm.expected_seconds(larger, engine, path) > seconds:
            break
        doublings += 1
    return doublings


def scale_at(doublings: int) -> int:
    return max(1, round(100 * 2.0**doublings))


def _doublings(scale: float) -> int:
    return min(math.ceil(math.log2(max(scale, 1.0) / 100)), _HIGHEST)


def _fitted_scales(
    scenario: Scenario, prediction: Prediction, engine: str, effort: _Effort
) -> list[int]:
    # Below a few hundred individuals, whole numbers matter even when the noise is low.
    quiet = _doublings(max(prediction.scale_for(QUIET), 400 / scenario.initial_densities.sum()))
    top = affordable(scenario, engine, prediction.mean, effort.seconds / effort.replicates)
    top = max(top, min(quiet + _NARROWEST, top + effort.stretch))
    top = max(min(top, quiet + _WIDEST + _HEADROOM, _HIGHEST), _doublings(2**_NARROWEST))
    bottom = min(max(quiet, top - _WIDEST), top - _NARROWEST)
    return [scale_at(round(doublings)) for doublings in np.linspace(bottom, top, 4)]


def _lower_steps(scenario: Scenario, path: Array, engine: str, below: int) -> list[Step]:
    steps, ceiling = [], _doublings(below) - 1
    for replicates, seconds in reversed(_COMPARED):
        doublings = min(affordable(scenario, "mesa", path, seconds / replicates), ceiling)
        lower = scenario.replace(scale=scale_at(doublings))
        steps += [Step(lower, engine, 2 * _FAST.replicates, False)]
        steps += [Step(lower, "mesa", replicates, False)]
        ceiling = doublings - 1
        if lower.scale == 1:
            break
    return steps[::-1]


def _refuse_if_endless(steps: list[Step], path: Array) -> None:
    seconds = sum(s.replicates * abm.expected_seconds(s.scenario, s.engine, path) for s in steps)
    if seconds > LONGEST_SECONDS:
        raise InputError(
            f"validating this would take about {seconds / 3600:.2g} hours of one core. Shorten "
            "`duration` or slow the fast part; or choose the work with --scales and --replicates."
        )
