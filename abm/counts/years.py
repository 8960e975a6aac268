"""Engine `counts` for `seasons`: exact in law, with the same few draws a round at any scale."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from abm import limits
from abm.batch import Batch
from abm.counts.cache import helper, on_first_call
from abm.counts.draws import add_multinomial, binomial, poisson
from scenario import Array, Counts, Seasons

_DRAWS_A_SLICE = 10**6
"""Compiled code ignores Ctrl-C, so it returns after the year in which it makes this many draws."""


class _Life(NamedTuple):
    """A scenario's numbers, as numba can take them."""

    rounds: int
    fitness: Array
    gains: Array
    costs: Array
    recruits: Array
    """All zero where recruits inherit the adults' shares."""
    adult_survival: float
    juvenile_survival: float
    injury: float
    crowding: float
    max_fecundity: float
    half_saturation: float
    """Zero for the threshold function."""
    threshold: float


def draws_a_year(scenario: Seasons) -> int:
    tactics = len(scenario.tactics)
    return scenario.rounds * (tactics**2 - 1) + 3 * tactics


def simulate(scenario: Seasons, seeds: Sequence[SeedSequence]) -> Batch:
    life, batch = _life(scenario), Batch.empty(scenario, len(seeds))
    batch.counts[:, 0] = scenario.initial_counts
    batch.events[:] = scenario.duration * draws_a_year(scenario)
    years = max(1, _DRAWS_A_SLICE // draws_a_year(scenario))
    for counts, seed in zip(batch.counts, seeds, strict=True):
        random = np.random.default_rng(seed)
        for first in range(0, scenario.duration, years):
            part = counts[first : first + years + 1]
            if overflow := _live(random, life, part, float(limits.AGENTS["counts"])):
                raise limits.BeyondLimits(limits.too_many_agents("counts", first + overflow))
    return batch


def _life(scenario: Seasons) -> _Life:
    recruits = scenario.recruit_shares
    arrays = scenario.fitness, scenario.gains, scenario.costs
    fitness, gains, costs = (np.array(array, dtype=float, order="C") for array in arrays)
    return _Life(
        scenario.rounds,
        fitness,
        gains,
        costs,
        np.zeros(len(scenario.tactics)) if recruits is None else np.array(recruits),
        float(scenario.adult_survival),
        float(scenario.juvenile_survival),
        float(scenario.injury),
        scenario.crowding / scenario.scale,
        float(scenario.max_fecundity),
        float(scenario.half_saturation or 0),
        float(scenario.threshold or 0),
    )


@on_first_call
def _live(random: Generator, life: _Life, counts: Counts, most: float) -> int:
    """Fill each row of `counts` from the one before. Gives the first row over `most`, or 0."""
    for year in range(1, len(counts)):
        adults = counts[year - 1, 1:].copy()
        _play(random, life, adults)
        _breed_and_die(random, life, counts[year - 1, 0], adults, counts[year], most)
        if counts[year].sum() > most:
            return year
    return 0


@helper
def _play(random: Generator, life: _Life, adults: Counts) -> None:
    """In each round every adult meets another, then all at once take a role model's tactic."""
    tactics, everyone = len(adults), adults.sum()
    met, weights = np.zeros_like(adults), np.zeros(tactics)
    others = np.zeros(tactics)
    for _ in range(life.rounds if everyone > 1 else 0):
        for own in range(tactics):
            for other in range(tactics):
                others[other], met[other] = max(adults[other] - (other == own), 0), 0
            add_multinomial(random, adults[own], others, met)
            weights[own] = 0.0
            for other in range(tactics):
                weights[own] += met[other] * life.fitness[own, other]
        if weights.sum() > 0:
            adults[:] = 0
            add_multinomial(random, everyone, weights, adults)


@helper
def _breed_and_die(
    random: Generator, life: _Life, juveniles: int, adults: Counts, after: Counts, most: float
) -> None:
    everyone, offspring = adults.sum(), 0.0
    shares = life.recruits.copy()
    inherit = shares.sum() == 0
    for own in range(len(adults)):
        gain = cost = 0.0
        for other in range(len(adults)):
            share = max(adults[other] - (other == own), 0) / max(everyone - 1, 1)
            gain += life.gains[own, other] * share
            cost += life.costs[own, other] * share
        offspring += adults[own] * _fecundity(life, gain)
        survival = life.adult_survival * math.exp(-life.injury * cost)
        after[1 + own] = binomial(random, adults[own], survival)
        if inherit:
            shares[own] = adults[own] if everyone else 1
    # The cap is beyond the limit, and keeps the draw within an integer's range.
    after[0] = poisson(random, min(offspring, 2 * most))
    survival = life.juvenile_survival / (1 + life.crowding * max(juveniles - 1, 0))
    add_multinomial(random, binomial(random, juveniles, survival), shares, after[1:])


@helper
def _fecundity(life: _Life, gain: float) -> float:
    """Chambon-Dubreuil 2006, (12) and (13): `Seasons.fecundity_at`, which numba cannot call."""
    if life.half_saturation:
        return life.max_fecundity * gain / (life.half_saturation + gain)
    offset = life.threshold / math.hypot(1.0, life.threshold)
    rise = (gain - life.threshold) / math.hypot(1.0, gain - life.threshold)
    return life.max_fecundity * max(rise + offset, 0.0) / (1 + offset)
