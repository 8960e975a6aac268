"""Where the theory of `seasons` does not apply, in plain words."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mean_field.layout import listed, percentages
from mean_field.results import Diagnosis, NoAggregation
from mean_field.seasons.aggregated_model import Season, course, fast_rate, leslie_matrix
from mean_field.seasons.demography import fate
from mean_field.seasons.game import adult_shares, multipliers, stability
from mean_field.seasons.settling import settle
from scenario import Array, Seasons

_NUDGE = 0.02


def diagnose(scenario: Seasons) -> list[Diagnosis]:
    """Each reason to distrust the aggregated model, or to expect the agents to stray from it."""
    try:
        seasons = course(scenario)
    except NoAggregation as error:
        return [Diagnosis("no-fast-equilibrium", str(error))]
    found = [*_of_the_game(scenario, seasons)]
    if fate(scenario, leslie_matrix(scenario))[0] == "extinction":
        message = (
            "The population dies out, and in its last years too few agents are left to average."
        )
        found.append(Diagnosis("extinction", message))
    return found


def mixture(scenario: Seasons, shares: Array) -> str:
    """Shares in words, as in "25% hawk and 75% dove"."""
    return listed(percentages(scenario.tactics, shares))


def _of_the_game(scenario: Seasons, seasons: tuple[Season, ...]) -> Iterator[Diagnosis]:
    fitness, rest = scenario.fitness, seasons[-1].rest
    neutral = stability(multipliers(fitness, rest)) == "non-hyperbolic"
    if neutral and fast_rate(scenario) is None:
        cause = "G = C, so the" if scenario.gain and scenario.gain == scenario.cost else "The"
        yield Diagnosis(
            "non-hyperbolic",
            f"{cause} fast equilibrium ({mixture(scenario, rest)}) is not hyperbolic: some tactic "
            "does exactly as well there. Convergence in k is not geometric, and chance can carry "
            "the agents away.",
        )
        return
    if fast_rate(scenario) is None or any(_on_a_divide(fitness, seasons[i]) for i in (0, -1)):
        yield Diagnosis(
            "fast-separatrix",
            "A year's game starts near the divide between two of its outcomes, so chance may take "
            "the agents to the other one. Move `initial` or `recruits` away from it.",
        )
    for before, after in pairwise(seasons):
        moved = abs(after.rest - before.rest).max() > 1e-6
        if moved and stability(multipliers(fitness, before.rest)) == "stable":
            yield Diagnosis(
                "basin-change",
                f"Recruits and deaths push the game from {mixture(scenario, before.rest)} to "
                f"{mixture(scenario, after.rest)}. No one Leslie matrix holds throughout, and "
                "the year of the change depends on k and on chance.",
            )
            return


def _on_a_divide(fitness: Array, season: Season) -> bool:
    shares = adult_shares(season.start)
    for tactic in np.eye(len(shares))[shares > 0]:
        try:
            rest = settle(fitness, shares + _NUDGE * (tactic - shares))
        except NoAggregation:
            return True
        if abs(rest - season.rest).max() > 1e-6:
            return True
    return False
