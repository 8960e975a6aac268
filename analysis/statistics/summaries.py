"""Means, spreads and quantiles of more replicates than fit in memory at once."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenario import Array, Counts

_MOST_TALLIES = 2**21


class Moments(NamedTuple):
    """Statistics of each column. Where there are too few values, the mean or the `sd` is NaN."""

    number: Counts
    mean: Array
    sd: Array


def moments(blocks: Iterable[NDArray[Any]], columns: int) -> Moments:
    """Merge blocks of rows as Chan, Golub and LeVeque (1979) do. NaN stands for no value."""
    number = np.zeros(columns, dtype=np.int64)
    total, squares = np.zeros(columns), np.zeros(columns)
    for block in blocks:
        added = np.count_nonzero(~np.isnan(block), axis=0)
        block_total = np.nansum(block, axis=0, dtype=float)
        block_mean = block_total / np.maximum(added, 1)
        shift = block_mean - total / np.maximum(number, 1)
        squares += np.nansum((block - block_mean) ** 2, axis=0)
        squares += shift**2 * number * added / np.maximum(number + added, 1)
        number, total = number + added, total + block_total
    mean = total / np.where(number > 0, number, np.nan)
    return Moments(number, mean, np.sqrt(squares / np.where(number > 1, number - 1, np.nan)))


def quantiles(blocks: Callable[[], Iterable[Counts]], levels: Sequence[float]) -> Array:
    """Exactly `numpy.quantile` down each column of whole numbers, by (level, column).

    `blocks()` goes through the rows, of which there must be some, and is called a few times.
    """
    rows, least, most = 0, np.array(np.iinfo(np.int64).max), np.array(np.iinfo(np.int64).min)
    for block in blocks():
        rows += len(block)
        least, most = np.minimum(least, block.min(axis=0)), np.maximum(most, block.max(axis=0))
    places = (rows - 1) * np.array(levels)
    ranks = np.concatenate([np.floor(places), np.ceil(places)]).astype(np.int64)
    below, above = np.split(_order_statistics(blocks, ranks, least, most), 2)
    return below + (above - below) * (places % 1)[:, None]


def _order_statistics(
    blocks: Callable[[], Iterable[Counts]], ranks: Counts, least: Counts, most: Counts
) -> Counts:
    """The values at given ranks. Each pass counts values in bins, and keeps the rank's bin."""
    low, high = np.tile(least, (len(ranks), 1)), np.tile(most, (len(ranks), 1))
    bins = int(max(min(_MOST_TALLIES // low.size, (most - least).max() + 1), 2))
    starts = np.arange(len(least)) * (bins + 2) + 1  # a bin more on each side takes the rest
    while (low < high).any():
        width = (high - low) // bins + 1
        tallies = np.zeros((len(ranks), len(least) * (bins + 2)), dtype=np.int64)
        for block in blocks():
            for tally, origin, step in zip(tallies, low, width, strict=True):
                np.add.at(tally, starts + ((block - origin) // step).clip(-1, bins), 1)
        reached = tallies.reshape(*low.shape, bins + 2).cumsum(axis=2) > ranks[:, None, None]
        low = low + (reached.argmax(axis=2) - 1) * width
        high = np.minimum(high, low + width - 1)
    return low
