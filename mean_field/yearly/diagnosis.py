"""Where the theory of a life cycle does not apply, and how fast its fast part settles."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mean_field import diagnoses
from mean_field.diagnoses import Diagnosis
from mean_field.results import NoAggregation
from mean_field.stages import after_pulses
from mean_field.yearly.game import NEUTRAL
from mean_field.yearly.long_run import attractors
from mean_field.yearly.paths import years_of
from mean_field.yearly.year import Year
from scenario import Array, YearlyScenario

MOST_YEARS, _PERTURBATION = 50, 0.02


class YearOfRounds(NamedTuple):
    """The fast part in one year of the aggregated model."""

    year: Year
    time: int
    start: Array
    settled: Array
    contraction: float


@lru_cache(maxsize=8)
def first_years(scenario: YearlyScenario) -> list[YearOfRounds]:
    """The fast part in the aggregated model's first years, in one sequence of environments."""
    scenario, found = scenario.in_one_sequence(), list[YearOfRounds]()
    densities, known = scenario.initial_densities, dict[object, float]()
    for start, stop, pulses, each in scenario.stages_until(min(scenario.duration, MOST_YEARS)):
        densities, order = after_pulses(densities, pulses), each.environments.order
        for time in range(int(start), int(stop)):
            if not densities.sum() < 1e100:
                return found
            year = years_of(each)[order[time % len(order)]]
            settled = year.settled(densities, time)
            key = year, (densities > 0).tobytes(), None if year.round.is_constant else time
            if key not in known:
                known[key] = year.fast.contraction(densities, settled, time)
            found.append(YearOfRounds(year, time, densities, settled, known[key]))
            densities = year.end(settled, time)
    return found


def contraction(scenario: YearlyScenario) -> float:
    """The factor by which a round shrinks the distance to the fast equilibrium, at worst."""
    return max((rounds.contraction for rounds in first_years(scenario)), default=0.0)


def fast_rate(scenario: YearlyScenario) -> float | None:
    """−log of the contraction; None where convergence in k is not geometric."""
    try:
        factor = contraction(scenario)
    except NoAggregation:
        return None
    if factor > 1 - 100 * NEUTRAL:
        return None
    return -math.log(factor) if factor > 1e-7 else math.inf


def diagnose(scenario: YearlyScenario) -> list[Diagnosis]:
    """Each reason to distrust the aggregated model, or to expect the agents to stray from it."""
    try:
        found = list(_of_the_fast_part(scenario)) if scenario.has_fast_part else []
    except NoAggregation as error:
        found = [diagnoses.NoFastEquilibrium(error)]
    years = years_of(scenario)
    if not (scenario.is_forced or scenario.has_random_environments) and any(
        x.is_density_dependent for x in years
    ):
        ending = attractors.reached(scenario, "complete")
        if ending.kind == attractors.CHAOS:
            found.append(diagnoses.Chaos(ending.exponent or 0.0))
        elif ending.kind == attractors.EXTINCTION:
            found.append(diagnoses.DiesOut())
    return found


def _of_the_fast_part(scenario: YearlyScenario) -> Iterator[Diagnosis]:
    years = first_years(scenario)
    if any(_near_a_separatrix(rounds) for rounds in (*years[:2], *years[-1:])):
        yield diagnoses.YearStartsNearSeparatrix()
    elif any(not x.year.round.is_constant and x.contraction > 1 - 100 * NEUTRAL for x in years):
        yield diagnoses.RoundsNotHyperbolic()


def _near_a_separatrix(rounds: YearOfRounds) -> bool:
    """Whether a small change of the shares leads to a distant fast equilibrium."""
    year, time, start, settled, _ = rounds
    if year.round.is_constant:
        return False
    weights = year.fast.weights
    totals = (weights @ start) @ weights
    for variable in np.flatnonzero((start > 0) & (start < totals))[:16]:
        perturbed = start * (1 - _PERTURBATION * weights[weights[:, variable].argmax()])
        perturbed[variable] += _PERTURBATION * totals[variable]
        try:
            if (abs(year.settled(perturbed, time) - settled) > 2 * _PERTURBATION * totals).any():
                return True
        except NoAggregation:
            return True
    return False
