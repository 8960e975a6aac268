"""Exact random draws whose cost does not grow with their size, for compiled code.

numba's own samplers fall short at the sizes that we allow: its binomial never succeeds in 1e15
trials of chance 1e-17, and its Poisson subtracts numbers near 1e16 to get one near 1. These use
Hörmann's transformed rejection (BTRS and PTRS), with chances written so that nothing large cancels.
"""

import math

import numpy as np
from numpy.random import Generator

from abm.engines.jit.cache import helper
from scenario import Array, Counts

NOBODY = -1
"""In place of an index, where there is nothing to draw or to leave out."""

_SMALL_MEAN = 10
"""Transformed rejection holds from this mean on. Below it, inversion is quick."""


@helper
def binomial(random: Generator, trials: int, chance: float) -> int:
    p = min(chance, 1 - chance)
    if trials == 0 or p <= 0:
        rarer = 0
    elif trials * p < _SMALL_MEAN:
        odds = p / (1 - p)
        rarer = _invert(random, math.exp(trials * math.log1p(-p)), trials * odds, odds)
    else:
        rarer = _large_binomial(random, float(trials), p)
    return min(rarer, trials) if chance <= 0.5 else max(trials - rarer, 0)


@helper
def poisson(random: Generator, mean: float) -> int:
    if mean < _SMALL_MEAN:
        return _invert(random, math.exp(-mean), mean, 0.0)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        u, v = random.random() - 0.5, random.random()
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + 0.43 + mean)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(k)
        if k >= 0:
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)
            excess = k + 1 - mean
            exponent = excess - k * math.log1p(excess / mean) - _stirling_error(k + 1)
            if height * math.sqrt(2 * math.pi * (k + 1)) <= math.exp(exponent):
                return int(k)


@helper
def _invert(random: Generator, chance_of_none: float, first: float, fall: float) -> int:
    """Draw from a law in which P(k + 1) / P(k) = (first − k × fall) / (k + 1)."""
    rest, chance, k = random.random() - chance_of_none, chance_of_none, 0
    while rest > 0 and chance > 1e-20:
        chance *= (first - k * fall) / (k + 1)
        rest -= chance
        k += 1
    return k


@helper
def _large_binomial(random: Generator, n: float, p: float) -> int:
    spread = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a = 0.0248 * b + 0.01 * p - 0.0873
    while True:
        u, v = random.random() - 0.5, random.random()
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + 0.5 + n * p)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return int(k)
        if 0 <= k <= n:
            height = v * (2.83 + 5.1 / b) * spread / (a / edge**2 + b)
            mode = np.floor((n + 1) * p)
            exponent = (k - mode) * math.log(p * (n - mode + 1) / ((1 - p) * (mode + 1)))
            exponent -= _curvature(mode + 1, k - mode) + _curvature(n - mode + 1, mode - k)
            if height <= math.exp(exponent):
                return int(k)


@helper
def _curvature(x: float, step: float) -> float:
    """log Γ(x + step) − log Γ(x) − step × log x."""
    errors = _stirling_error(x + step) - _stirling_error(x)
    return (x + step - 0.5) * math.log1p(step / x) - step + errors


@helper
def _stirling_error(x: float) -> float:
    """What log Γ(x) has over Stirling's formula."""
    if x < 20:
        return math.lgamma(x) - (x - 0.5) * math.log(x) + x - 0.5 * math.log(2 * math.pi)
    inverse = 1 / (x * x)
    return (1 / 12 - inverse * (1 / 360 - inverse * (1 / 1260 - inverse / 1680))) / x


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
    """An index in proportion to its size, with one less at `own`; NOBODY if all are empty."""
    total = 0.0
    for index in range(first, stop):
        total += sizes[index] - (index == own)
    point, bound, drawn = random.random() * total, 0.0, first
    for index in range(first, stop):
        bound += sizes[index] - (index == own)
        drawn += bound <= point
    return drawn if total > 0 else NOBODY
