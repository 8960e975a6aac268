"""Exact draws whose cost does not grow with their size, from NumPy's generator in compiled code."""

import math

from numpy.random import Generator

from abm.counts.cache import helper
from abm.counts.process import OUTSIDE
from scenario import Array, Counts

_LARGE_MEAN = 1e10
"""Above this, rounding starts to spoil the acceptance test in NumPy's Poisson sampler."""


@helper
def binomial(random: Generator, trials: int, chance: float) -> int:
    if trials == 0 or chance <= 0:
        return 0
    return trials if chance >= 1 else random.binomial(trials, chance)


@helper
def poisson(random: Generator, mean: float) -> int:
    if mean < _LARGE_MEAN:
        return random.poisson(mean)
    # Skip to the time of an arrival that is ten standard deviations short of the end.
    arrivals = int(mean - 10 * math.sqrt(mean))
    return arrivals + random.poisson(max(mean - random.standard_gamma(float(arrivals)), 0.0))


@helper
def add_multinomial(random: Generator, trials: int, weights: Array, counts: Counts) -> None:
    """Share `trials` out among `counts`, in proportion to `weights`."""
    for index in range(len(weights)):
        if trials == 0:
            return
        remaining = 0.0
        for later in range(index, len(weights)):
            remaining += weights[later]
        drawn = binomial(random, trials, weights[index] / remaining)
        counts[index] += drawn
        trials -= drawn


@helper
def choose(random: Generator, sizes: Array, first: int, stop: int, own: int) -> int:
    """An index in proportion to its size, with one less at `own`; OUTSIDE if all are empty."""
    total = 0.0
    for index in range(first, stop):
        total += sizes[index] - (index == own)
    point, bound, drawn = random.random() * total, 0.0, first
    for index in range(first, stop):
        bound += sizes[index] - (index == own)
        drawn += bound <= point
    return drawn if total > 0 else OUTSIDE
