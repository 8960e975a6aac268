"""Do two engines draw from one distribution? A permutation test, exact at any scale."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from analysis.validation.design.rungs import Rung
from scenario import Array

PERMUTATIONS = 4999


def agreement(pairs: Sequence[tuple[Rung, Rung]], random: np.random.Generator) -> float:
    """The p-value of the largest gap between the engines, in mean or in spread.

    Gaps add up over the rungs, since a fault pushes the same way on each.
    """
    gaps = sum(_gaps(one, other, random) for one, other in pairs)
    largest = np.abs(gaps).max(axis=1)
    return float(np.mean(largest >= largest[0] * (1 - 1e-9)))


def _gaps(one: Rung, other: Rung, random: np.random.Generator) -> Array:
    """Standardised gaps for each feature: as observed in row 0, then with the labels shuffled."""
    features = _features(np.concatenate([one.densities, other.densities]), one.scenario.summing)
    labels = np.tile(np.arange(len(features)) < one.replicates, (PERMUTATIONS + 1, 1))
    labels[1:] = random.permuted(labels[1:], axis=1)
    return labels @ features / np.sqrt(one.replicates * other.replicates / len(features))


def _features(densities: Array, summing: Array) -> Array:
    """Each replicate's level in each stretch of time, and its spread, as standardised ranks.

    Ranks keep one replicate that lost a tactic from drowning out all the others.
    """
    values = np.concatenate([densities, densities @ summing.T], axis=2)
    quarters = np.array_split(values[:, 1:], min(4, values.shape[1] - 1), axis=1)
    levels = np.hstack([quarter.mean(axis=1) for quarter in quarters])
    spreads = np.abs(values - np.median(values, axis=0)).mean(axis=1)
    ranks = rankdata(np.hstack([levels, spreads]), axis=0)
    ranks -= ranks.mean(axis=0)
    return ranks / np.maximum(ranks.std(axis=0), 1e-12)
