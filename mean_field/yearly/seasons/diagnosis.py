"""Where the theory of `seasons` does not apply."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mean_field import diagnoses
from mean_field.diagnoses import Diagnosis
from mean_field.results import NoAggregation
from mean_field.yearly.game import multipliers, stability
from mean_field.yearly.game_limit import settle
from mean_field.yearly.paths import aggregated
from mean_field.yearly.seasons.aggregated_model import (
    AggregatedYear,
    aggregated_years,
    fast_rate,
    leslie_matrix,
)
from mean_field.yearly.seasons.demography import attractor
from mean_field.yearly.seasons.vital_rates import adult_shares
from scenario import Array, Seasons

_PERTURBATION = 0.02


def diagnose(scenario: Seasons) -> list[Diagnosis]:
    """Each reason to distrust the aggregated model, or to expect the agents to stray from it."""
    try:
        if scenario.pulse:  # what there is against the game under any of the values that it has
            aggregated(scenario)
            each = {type(x): x for own in scenario.in_force[::-1] for x in diagnose(own)}
            return [x for x in each.values() if not isinstance(x, diagnoses.DiesOut)]
        seasons = aggregated_years(scenario)
    except NoAggregation as error:
        return [diagnoses.NoFastEquilibrium(error)]
    found = [*_of_the_game(scenario, seasons)]
    if attractor(scenario, leslie_matrix(scenario))[0] == "extinction":
        found.append(diagnoses.DiesOut())
    return found


def _of_the_game(scenario: Seasons, seasons: tuple[AggregatedYear, ...]) -> Iterator[Diagnosis]:
    fitness, settled = scenario.fitness, seasons[-1].settled
    neutral = stability(multipliers(fitness, settled)) == "non-hyperbolic"
    if neutral and fast_rate(scenario) is None:
        yield diagnoses.GameNotHyperbolic(settled)
        return
    if fast_rate(scenario) is None or any(_near_a_separatrix(fitness, seasons[i]) for i in (0, -1)):
        yield diagnoses.YearStartsNearSeparatrix()
    for before, after in pairwise(seasons):
        moved = abs(after.settled - before.settled).max() > 1e-6
        if moved and stability(multipliers(fitness, before.settled)) == "stable":
            yield diagnoses.GameShifts(before.settled, after.settled)
            return


def _near_a_separatrix(fitness: Array, season: AggregatedYear) -> bool:
    shares = adult_shares(season.start)
    for tactic in np.eye(len(shares))[shares > 0]:
        try:
            settled = settle(fitness, shares + _PERTURBATION * (tactic - shares))
        except NoAggregation:
            return True
        if abs(settled - season.settled).max() > 1e-6:
            return True
    return False
