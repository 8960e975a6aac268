"""Counting events in continuous time, where all that changes at one instant is one event."""

import numpy as np

from abm.base.census import Changes
from analysis.validation.counting.tallies import Cells, Tally
from mean_field.continuous.counting import JumpRates

_AT_ONCE = 2_000_000


def add_changes(cells: Cells, tally: Tally, changes: Changes) -> None:
    assert isinstance(cells.rates, JumpRates)
    # Rates that follow the time are taken in the middle of each wait, so long waits are cut.
    cuts = cells.rates.cuts
    cuts = cuts[(changes.start < cuts) & (cuts < changes.end)]
    instants = np.union1d(changes.times, cuts)
    events = instants.searchsorted(changes.times)
    steps = np.zeros((len(instants) + 1, len(changes.counts)), dtype=np.int64)
    np.add.at(steps, (events + 1, changes.variables), changes.steps)
    counts, times = changes.counts + steps.cumsum(axis=0), np.append(changes.start, instants)
    waits, (strata, sizes) = np.diff(times, append=changes.end), cells.strata(times, counts)

    # Rows are told apart by a sum with random weights. Two collide once in about 10¹⁸ pairs.
    weights = np.random.default_rng(0).integers(2**62, size=counts.shape[1])
    codes = np.array(
        [sum(n * int(weights[v]) for v, n in x) % 2**64 for x in cells.channels], np.uint64
    )
    order, seen = np.argsort(codes), (steps[1:] @ weights).view(np.uint64)
    known = np.isin(seen, codes)
    channels = order[np.searchsorted(codes[order], seen[known])]
    np.add.at(tally.observed, (channels, strata[:-1][known, cells.total_of[channels]]), 1)
    tally.unexpected[0] += np.count_nonzero(seen[~known])

    # A run visits the same counts again and again, and their rates are worked out once.
    states = np.arange(len(counts)) if len(cells.rates.cuts) else counts @ weights + strata[:, 0]
    _, firsts, places = np.unique(states, return_index=True, return_inverse=True)
    stays, before = np.bincount(places, waits), tally.expected.copy()
    for part in np.array_split(
        np.arange(len(firsts)), len(firsts) * len(cells.kinds) // _AT_ONCE + 1
    ):
        rows = firsts[part]
        means = cells.rates.at(counts[rows], (times + waits / 2)[rows]) * stays[part, None]
        cells.add_expected(tally, means, strata[rows], sizes[rows], slice(None))
    np.add.at(tally.variance, cells.channel_of, tally.expected - before)
