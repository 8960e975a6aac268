"""The cells in which events are counted: by their change of the census, density and time."""

from typing import NamedTuple

import numpy as np

import mean_field
from scenario import Array, Counts, Scenario

DENSITIES, PERIODS = 4, 2
STRATA = DENSITIES * PERIODS


class Tally(NamedTuple):
    """Observed and expected events by *channel*: a change of the counts, whatever made it."""

    observed: Array
    """By (channel, stratum)."""
    variance: Array
    expected: Array
    """By (kind, stratum)."""
    per_head: Array
    """By kind: each expected event, over the size of its population."""
    unexpected: Array
    """One number: the changes that belong to no channel."""


class Cells:
    """The layout of a scenario's tallies.

    Events are counted apart in *strata* of density and time, which are set by the mean `path`.
    """

    def __init__(self, scenario: Scenario, path: Array) -> None:
        self.scenario = scenario
        self.rates = mean_field.event_rates(scenario)
        self.kinds = self.rates.kinds
        channels = {kind.changes: None for kind in self.kinds}
        self.channels = list(channels)
        places = {changes: place for place, changes in enumerate(channels)}
        self.channel_of = np.array([places[kind.changes] for kind in self.kinds], dtype=int)
        # A channel belongs to the total of the first variable that it changes.
        self.total_of = scenario.summing.argmax(axis=0)[[changes[0][0] for changes in channels]]
        totals = path @ scenario.summing.T
        self.edges = np.linspace(totals.min(axis=0), totals.max(axis=0), DENSITIES + 1)[1:-1].T
        """By total, the densities that divide its strata."""

    @property
    def size(self) -> int:
        return (2 * len(self.channels) + len(self.kinds)) * STRATA + len(self.kinds) + 1

    def unpack(self, numbers: Array) -> Tally:
        """A tally whose parts are views of one row of numbers."""
        rows = np.cumsum([len(self.channels), len(self.channels), len(self.kinds)]) * STRATA
        observed, variance, expected, rest = np.split(numbers, rows)
        observed, variance, expected = (
            x.reshape(-1, STRATA) for x in (observed, variance, expected)
        )
        return Tally(observed, variance, expected, rest[:-1], rest[-1:])

    def strata(self, times: Array, counts: Counts) -> tuple[Counts, Array]:
        """By (state, total): the stratum, and the total's number of agents."""
        sizes = counts @ self.scenario.summing.T
        levels = (sizes[..., None] > self.edges * self.scenario.scale).sum(axis=-1)
        periods = np.minimum(times / self.scenario.times[-1] * PERIODS, PERIODS - 1).astype(int)
        return levels * PERIODS + periods[:, None], sizes

    def add_expected(
        self, tally: Tally, means: Array, strata: Counts, sizes: Array, kinds: slice
    ) -> None:
        """Add expected numbers of events, given by (state, kind) for some of the kinds."""
        totals = self.total_of[self.channel_of[kinds]]
        tally.expected[kinds] += by_stratum(means, strata[:, totals])
        tally.per_head[kinds] += (means / sizes[:, totals].clip(1)).sum(axis=0)


def by_stratum(values: Array | Counts, strata: Counts) -> Array:
    """The sums (column, stratum) of `values`, each of which has its stratum."""
    columns = values.shape[1]
    cells = strata + STRATA * np.arange(columns)
    sums = np.bincount(cells.ravel(), values.ravel(), columns * STRATA)
    return sums.astype(float).reshape(columns, STRATA)
