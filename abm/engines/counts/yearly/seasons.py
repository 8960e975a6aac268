"""Engine `counts` for `seasons`: exact in law, with the same few draws a round at any scale."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.engines.counts import LIMITS
from abm.engines.counts.cost import draws_a_year
from abm.engines.counts.yearly.games import play_round
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.draws import add_multinomial, binomial, poisson
from abm.engines.pulses import year_by_year
from abm.limits import BeyondLimits
from scenario import Array, Counts, Seasons

_MOST = float(LIMITS.agents)

_DRAWS_A_SLICE = 10**6
"""Compiled code ignores Ctrl-C, so it returns after the year in which it makes this many draws."""


class LifeParameters(NamedTuple):
    """A scenario's numbers, as numba can take them."""

    rounds: int
    fitness: Array
    """The rows of its matrix, end to end."""
    gains: Array
    costs: Array
    recruits: Array
    inherit: bool
    adult_survival: float
    juvenile_survival: float
    injury: float
    crowding: float
    max_fecundity: float
    half_saturation: float
    """Zero for the threshold function."""
    threshold: float


def simulate(scenario: Seasons, seeds: Sequence[SeedSequence]) -> Batch:
    life_in, batch = cache(life_parameters), Batch.empty(scenario, len(seeds))
    batch.counts[:, 0] = scenario.initial_counts
    batch.events[:] = scenario.duration * draws_a_year(scenario)
    years = max(1, _DRAWS_A_SLICE // draws_a_year(scenario))
    room = np.zeros(len(scenario.tactics), dtype=np.int64), np.zeros(len(scenario.tactics))
    for counts, seed in zip(batch.counts, seeds, strict=True):
        random = np.random.default_rng(seed)
        for stage in year_by_year(scenario, counts, random, LIMITS):
            for first in range(int(stage.start), int(stage.stop), years):
                part = counts[first : min(first + years, int(stage.stop)) + 1]
                if overflow := _run_years(random, life_in(stage.scenario), part, *room):
                    raise BeyondLimits(LIMITS.too_many_agents(first + overflow))
    return batch


def life_parameters(scenario: Seasons) -> LifeParameters:
    recruits = scenario.recruit_shares
    arrays = scenario.fitness, scenario.gains, scenario.costs
    fitness, gains, costs = (np.array(array, dtype=float, order="C") for array in arrays)
    return LifeParameters(
        scenario.rounds,
        fitness.ravel(),
        gains,
        costs,
        np.zeros(len(scenario.tactics)) if recruits is None else np.array(recruits),
        recruits is None,
        float(scenario.adult_survival),
        float(scenario.juvenile_survival),
        float(scenario.injury),
        scenario.crowding / scenario.scale,
        float(scenario.max_fecundity),
        float(scenario.half_saturation or 0),
        float(scenario.threshold or 0),
    )


@on_first_call
def _run_years(
    random: Generator, life: LifeParameters, counts: Counts, adults: Counts, weights: Array
) -> int:
    """Fill each row of `counts` from the one before. Gives the first row over the limit, or 0."""
    for year in range(1, len(counts)):
        everyone = 0
        for tactic in range(len(adults)):
            adults[tactic] = counts[year - 1, 1 + tactic]
            everyone += adults[tactic]
        for _ in range(life.rounds if everyone > 1 else 0):
            play_round(random, life.fitness, adults, everyone, weights)
        offspring = _breed_and_die(random, life, adults, everyone, counts[year])
        # The cap is beyond the limit, and keeps the draw within an integer's range.
        counts[year, 0] = poisson(random, min(offspring, 2 * _MOST))
        recruit(random, life, counts[year - 1, 0], adults, everyone, weights, counts[year, 1:])
        if sum(counts[year]) > _MOST:
            return year
    return 0


@helper
def _breed_and_die(
    random: Generator, life: LifeParameters, adults: Counts, everyone: int, after: Counts
) -> float:
    """Put the surviving adults in `after`, and give the mean number of all offspring."""
    offspring = 0.0
    for own in range(len(adults)):
        gain = cost = 0.0
        for other in range(len(adults)):
            share = max(adults[other] - (other == own), 0) / max(everyone - 1, 1)
            gain += life.gains[own, other] * share
            cost += life.costs[own, other] * share
        offspring += adults[own] * fecundity(life, gain)
        survival = life.adult_survival * math.exp(-life.injury * cost)
        after[1 + own] = binomial(random, adults[own], survival)
    return offspring


@helper
def recruit(
    random: Generator,
    life: LifeParameters,
    juveniles: int,
    adults: Counts,
    everyone: int,
    shares: Array,
    survivors: Counts,
) -> None:
    for tactic in range(len(adults)):
        inherited = adults[tactic] if everyone else 1
        shares[tactic] = inherited if life.inherit else life.recruits[tactic]
    survival = life.juvenile_survival / (1 + life.crowding * max(juveniles - 1, 0))
    add_multinomial(random, binomial(random, juveniles, survival), shares, survivors)


@helper
def fecundity(life: LifeParameters, gain: float) -> float:
    """Chambon-Dubreuil 2006, (12) and (13): `Seasons.fecundity_at`, which numba cannot call."""
    if life.half_saturation:
        return life.max_fecundity * gain / (life.half_saturation + gain)
    offset = life.threshold / math.hypot(1.0, life.threshold)
    rise = (gain - life.threshold) / math.hypot(1.0, gain - life.threshold)
    return life.max_fecundity * max(rise + offset, 0.0) / (1 + offset)
