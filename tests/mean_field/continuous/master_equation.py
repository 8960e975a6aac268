"""Exact moments of processes on two counts, written from the agents' rules alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply


def moments(transitions, start, most, time):
    """The mean and covariance of two counts. `transitions(a, b)` lists (change, rate) pairs."""
    shape = tuple(np.add(most, 1))
    counts = np.indices(shape).reshape(2, -1)
    size = counts.shape[1]
    generator = sparse.csr_array((size, size))
    for change, rate in transitions(*counts.astype(float)):
        targets = np.ravel_multi_index(counts + np.array(change)[:, None], shape, mode="clip")
        generator += sparse.csr_array((rate, (targets, np.arange(size))), shape=(size, size))
        generator -= sparse.diags_array(rate)
    chances = expm_multiply(generator * time, 1.0 * np.equal(counts.T, start).all(axis=1))
    return counts @ chances, np.cov(counts, aweights=chances.clip(0), ddof=0)


def revisions(scenario, counts, population, own):
    """The rate at which agents of a two-tactic contest leave the tactic `own`.

    `counts[j][v]` is the number in population j with tactic v.
    """
    weight = np.vectorize(scenario.imitation.weight, otypes=[float])
    constants, new = (scenario.payoff_range, scenario.selection), 1 - own
    mine, theirs = (_rounds(scenario, counts, population, tactic) for tactic in (own, new))
    chance = 0.0
    for earned, p in mine:
        if scenario.imitation.copies:
            met = counts[population][new] / np.maximum(sum(counts[population]) - 1, 1)
            copied = sum(q * weight(other[new] - earned[own], *constants) for other, q in theirs)
            chance += p * met * copied
        else:
            stay, go = (weight(earned[s] - np.maximum(*earned), *constants) for s in (own, new))
            chance += p * go / (stay + go)
    chance = (1 - scenario.mutation) * chance + scenario.mutation / 2
    return scenario.revision_rate * counts[population][own] * chance


def _rounds(scenario, counts, population, tactic):
    """What both tactics earn in each round that an agent can have, and the round's chance."""
    everyone = [(j, v) for j in range(len(counts)) for v in (0, 1)]
    others = {
        (j, v): (counts[j][v] - ((j, v) == (population, tactic))).clip(0) for j, v in everyone
    }
    groups = [everyone]
    if scenario.encounters == "equal":
        groups = [[(j, 0), (j, 1)] for j in range(len(counts))]
    rounds = [(np.zeros((2, 1)), 1.0)]
    for group in groups:
        size = np.maximum(sum(others[one] for one in group), 1)
        rounds = [
            (earned + scenario.payoff_matrix[population, :, j, v, None], p * others[j, v] / size)
            for earned, p in rounds
            for j, v in group
        ]
    if scenario.opponents == "all":
        return [(sum(p * earned for earned, p in rounds), 1.0)]
    return rounds
