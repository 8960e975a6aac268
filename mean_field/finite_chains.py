"""First passage and stationary distributions of finite Markov chains in continuous time.

Rates and results are natural logarithms, and no two nearly equal numbers are subtracted. So the
results keep their relative accuracy far beyond the range of a float.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.special import logsumexp

from scenario import Array, Counts


class Passage(NamedTuple):
    """The first passage of a birth-death chain on 0..N that starts at 1. All are logarithms."""

    probability: float
    """The probability of reaching N before 0."""
    fixation_time: float
    """The mean time to N, in the walks that get there first; NaN if none does."""
    absorption_time: float
    """The mean time to 0 or N; infinite if the walk can be trapped between them."""


def first_passage(up: Array, down: Array) -> Passage:
    """Solve the birth-death chain with these log rates of a step up and down from 1..N−1."""
    blocked = np.flatnonzero(np.isneginf(up))
    if blocked.size:
        return Passage(-math.inf, math.nan, _time_to_zero(up[: blocked[0]], down[: blocked[0] + 1]))
    ratios = down - up
    # 1/returns[k] is the chance that a walk which has stepped up from k never comes back to it.
    returns = [0.0]
    for ratio in ratios[::-1].tolist():
        power = ratio + returns[-1]
        returns.append(max(power, 0.0) + math.log1p(math.exp(-abs(power))))
    log_sojourns = np.array(returns[-2::-1]) - up
    sums = np.logaddexp.accumulate(np.concatenate([[0.0], np.cumsum(ratios)]))
    log_fixation_from = sums[:-1] - sums[-1]
    return Passage(
        -returns[-1],
        logsumexp(log_fixation_from + log_sojourns),
        logsumexp(log_sojourns) - returns[-1],
    )


def _time_to_zero(up: Array, down: Array) -> float:
    """The log mean time from 1 to 0, where the walk cannot climb above len(down)."""
    if np.isneginf(down).any():
        return math.inf
    return logsumexp(np.concatenate([[0.0], np.cumsum(up - down[:-1])]) - down)


def stationary(sources: Counts, targets: Counts, rates: Array, size: int) -> Array:
    """The log stationary distribution of an irreducible chain with these log rates.

    This is the elimination of Grassmann, Taksar and Heyman (1985), kept within the chain's band.
    """
    width = int(np.abs(sources - targets).max())
    # A square view of the band alone: entries further than `width` from the diagonal are not there.
    band = np.full(size * (2 * width + 1), -np.inf)
    table = as_strided(band[width:], (size, size), (2 * width * band.itemsize, band.itemsize))
    table[sources, targets] = rates
    if width == 1:  # detailed balance holds along a line
        weights = np.cumsum([0.0, *(table.diagonal(1) - table.diagonal(-1))])
        return weights - logsumexp(weights)
    lowest = np.arange(size)
    np.minimum.at(lowest, np.maximum(sources, targets), np.minimum(sources, targets))
    lowest = np.minimum.accumulate(lowest[::-1])[::-1]
    for state in range(size - 1, 0, -1):
        rest = slice(lowest[state], state)
        table[rest, state] -= np.logaddexp.reduce(table[state, rest])
        detours = table[rest, state, None] + table[state, rest]
        table[rest, rest] = np.logaddexp(table[rest, rest], detours)
    weights = np.zeros(size)
    for state in range(1, size):
        rest = slice(lowest[state], state)
        weights[state] = np.logaddexp.reduce(weights[rest] + table[rest, state])
    return weights - logsumexp(weights)
