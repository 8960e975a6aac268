"""`seasons` by experience: each adult is a row with its tactic, and what it gained and paid.

A record lasts one year, so between years the counts are all that there is to keep.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence
from numpy.typing import NDArray

from abm.engines.counts.yearly.seasons import LifeParameters, fecundity, life_parameters, recruit
from abm.engines.engine import Batch
from abm.engines.individuals import LIMITS
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.draws import poisson
from abm.engines.jit.sfc64 import Stream, new_stream, other_than, uniform, unsigned
from abm.engines.pulses import year_by_year
from abm.limits import BeyondLimits
from scenario import Array, Counts, Seasons

_MOST = LIMITS.agents

_EVENTS_A_SLICE = 10**7
"""Compiled code ignores Ctrl-C, so it returns after the round in which it has played this many."""


class _Adults(NamedTuple):
    """The first rows of each array are this year's adults."""

    tactics: NDArray[np.uint8]
    gained: Array
    paid: Array


def simulate(scenario: Seasons, seeds: Sequence[SeedSequence]) -> Batch:
    life_in, batch = cache(life_parameters), Batch.empty(scenario, len(seeds))
    batch.counts[:, 0] = scenario.initial_counts
    adults = _room_for(0)
    for replicate, (counts, seed) in enumerate(zip(batch.counts, seeds, strict=True)):
        random = np.random.default_rng(seed)
        stream, year, played, events = new_stream(random), 0, 0, 0
        for stage in year_by_year(scenario, counts, random, LIMITS):
            life, rows = life_in(stage.scenario), counts[: int(stage.stop) + 1]
            while year < stage.stop:
                if (size := counts[year, 1:].sum()) > len(adults.tactics):
                    adults = _room_for(2 * size)
                year, played, more = _run_years(random, stream, life, adults, rows, year, played)
                LIMITS.check_agents(counts[year].sum(), year)
                if (events := events + more) > LIMITS.events:
                    raise BeyondLimits(LIMITS.too_many_events(events, yearly=True))
        batch.events[replicate] = events
    return batch


def _room_for(size: int) -> _Adults:
    return _Adults(np.zeros(size, np.uint8), np.zeros(size), np.zeros(size))


@on_first_call
def _run_years(
    random: Generator,
    stream: Stream,
    life: LifeParameters,
    adults: _Adults,
    counts: Counts,
    year: int,
    played: int,
) -> tuple[int, int, int]:
    """Go on from a year and a round of it, while there is room. Gives those, and the events."""
    events, weights = 0, np.zeros(len(life.recruits))
    last = np.zeros(len(weights), np.int64)
    while year < len(counts) - 1 and events < _EVENTS_A_SLICE:
        size = sum(counts[year, 1:])
        if size > len(adults.tactics) or size + counts[year, 0] > _MOST:
            break
        if played == 0:
            _start_year(adults, counts[year, 1:])
        while played < life.rounds and events < _EVENTS_A_SLICE:
            if size > 1:
                _play_round(stream, life, adults, size, weights)
            played, events = played + 1, events + size
        if played == life.rounds:
            after = counts[year + 1]
            offspring = _breed_and_die(stream, life, adults, size, last, after[1:])
            # The cap is beyond the limit, and keeps the draw within an integer's range.
            after[0] = poisson(random, min(offspring, 2.0 * _MOST))
            recruit(random, life, counts[year, 0], last, size, weights, after[1:])
            year, played = year + 1, 0
    return year, played, events


@helper
def _start_year(adults: _Adults, counts: Counts) -> None:
    row = 0
    for tactic in range(len(counts)):
        for _ in range(counts[tactic]):
            adults.tactics[row], adults.gained[row], adults.paid[row] = tactic, 0.0, 0.0
            row += 1


@helper
def _play_round(
    stream: Stream, life: LifeParameters, adults: _Adults, size: int, weights: Array
) -> None:
    """Each adult plays a random opponent; then all copy role models, drawn by their fitness."""
    tactics = adults.tactics
    weights.fill(0.0)
    for row in range(size):
        own, other = tactics[row], tactics[unsigned(other_than(stream, size, row))]
        adults.gained[row] += life.gains[own, other]
        adults.paid[row] += life.costs[own, other]
        weights[own] += life.fitness[own * len(weights) + other]
    for tactic in range(1, len(weights)):
        weights[tactic] += weights[tactic - 1]
    total = weights[-1]
    for row in range(size if total > 0 else 0):
        point, copied = uniform(stream) * total, 0
        for tactic in range(len(weights) - 1):
            copied += weights[tactic] <= point
        tactics[row] = copied


@helper
def _breed_and_die(
    stream: Stream,
    life: LifeParameters,
    adults: _Adults,
    size: int,
    last: Counts,
    survivors: Counts,
) -> float:
    """Count the adults by their `last` tactic, and the `survivors`. Gives the mean offspring."""
    offspring = 0.0
    last.fill(0)
    for row in range(size):
        offspring += fecundity(life, adults.gained[row] / life.rounds)
        survival = life.adult_survival * math.exp(-life.injury * adults.paid[row] / life.rounds)
        last[adults.tactics[row]] += 1
        survivors[adults.tactics[row]] += uniform(stream) < survival
    return offspring
