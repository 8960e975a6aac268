"""The aggregated model: a 2×2 Leslie matrix at the game's equilibrium."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mean_field.results import FastEquilibrium, NoAggregation
from mean_field.yearly.game import fixed_points, multipliers, play_round, stability
from mean_field.yearly.game_limit import settle
from mean_field.yearly.seasons.vital_rates import adult_shares, rates_at_equilibrium
from mean_field.yearly.year import Year
from scenario import Array, Seasons

_LONG_RUN = 50
"""The years after which the age structure, and so the game's yearly start, has settled."""


@dataclass(frozen=True)
class AggregatedYear:
    """A year of the aggregated model: its first densities, and the game's equilibrium in it."""

    start: Array
    settled: Array


@lru_cache(maxsize=16)
def aggregated_years(scenario: Seasons) -> tuple[AggregatedYear, ...]:
    """The years of the aggregated model, up to the long run."""
    seasons, densities = [], scenario.initial_densities
    year = Year(scenario, scenario.cycles[0])
    for _ in range(_LONG_RUN):
        seasons.append(AggregatedYear(densities, settle(scenario.fitness, adult_shares(densities))))
        if not 1e-100 < densities.sum() < 1e100:
            break
        densities = year.end(np.append(densities[0], densities[1:].sum() * seasons[-1].settled), 0)
    return tuple(season for season in seasons if season.start[1:].any()) or (seasons[0],)


def equilibrium_shares(scenario: Seasons) -> Array:
    """The fast equilibrium that the adults reach each year in the long run."""
    return aggregated_years(scenario)[-1].settled.copy()


def present_tactics(scenario: Seasons) -> NDArray[np.bool_]:
    """Which tactics anybody ever plays: the first adults', and those that recruits bring."""
    seasons = aggregated_years(scenario)
    return adult_shares(seasons[0].start) + adult_shares(seasons[-1].start) > 0


def contraction(scenario: Seasons) -> float:
    """The factor by which a round shrinks the distance to that equilibrium, in the end."""
    present = present_tactics(scenario)
    return float(
        multipliers(scenario.fitness, equilibrium_shares(scenario), present).max(initial=0.0)
    )


def fast_rate(scenario: Seasons) -> float | None:
    """−log of the contraction; None where convergence in k is not geometric."""
    if scenario.pulse:
        rates = [fast_rate(each) for each in scenario.in_force]
        return None if None in rates else min(filter(None, rates))
    try:
        factor = contraction(scenario)
    except NoAggregation:
        return None
    if stability(np.array([factor])) != "stable":
        return None
    return -float(np.log(factor)) if factor > 1e-14 else np.inf


def fast_equilibria(scenario: Seasons) -> list[FastEquilibrium]:
    """The game's fixed points. Of a line of them, the ends and the point reached are listed."""
    points, reached = fixed_points(scenario.fitness), None
    with suppress(NoAggregation):
        settled = equilibrium_shares(scenario)
        distances = [abs(point - settled).max() for point in points]
        if min(distances) > 1e-9:
            points.append(settled)
            distances.append(0.0)
        reached = np.argmin(distances)
    return [
        FastEquilibrium(
            point[np.newaxis], stability(multipliers(scenario.fitness, point)), bool(i == reached)
        )
        for i, point in enumerate(points)
    ]


def mean_rates(scenario: Seasons, shares: Array, gains: Array, costs: Array) -> tuple[Array, Array]:
    """The adults' mean fecundity and survival: Chambon-Dubreuil 2006, (23) and (24)."""
    fecundity, survival = rates_at_equilibrium(scenario, shares, gains, costs)
    return (shares * fecundity).sum(axis=-1), (shares * survival).sum(axis=-1)


def leslie_at(scenario: Seasons, shares: Array) -> Array:
    """Chambon-Dubreuil 2006, (22), at low density."""
    gains, costs = scenario.gains @ shares, scenario.costs @ shares
    fecundity, survival = mean_rates(scenario, shares, gains, costs)
    return np.array([[0.0, fecundity], [scenario.juvenile_survival, survival]])


def leslie_matrix(scenario: Seasons) -> Array:
    """The matrix over juveniles and adults at low density, at the fast equilibrium reached."""
    return leslie_at(scenario, equilibrium_shares(scenario))


def fast_flow(scenario: Seasons, shares: ArrayLike) -> Array:
    """The change of the adults' shares in one round."""
    before = np.asarray(shares, dtype=float)
    return play_round(scenario.fitness, before.ravel()) - before
