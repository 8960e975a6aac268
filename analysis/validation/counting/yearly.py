"""Tallying a run of any life cycle, round by round and year by year."""

import numpy as np
from numpy.typing import NDArray

from abm.base.census import Changes
from analysis.validation.counting.tallies import Cells, Tally, by_stratum
from mean_field.yearly.counting import Expected, LifeCycleRates
from scenario import Counts, YearlyScenario


def add_changes(cells: Cells, tally: Tally, changes: Changes) -> None:
    """Add a run's events to its tally. The *moments* of a year are its rounds and then its end."""
    scenario, rates = cells.scenario.in_force_at(changes.start), cells.rates
    assert isinstance(scenario, YearlyScenario)
    assert isinstance(rates, LifeCycleRates)
    years, each, size = round(changes.end - changes.start), scenario.rounds + 1, len(changes.counts)
    # What a model does at the turn of the last year belongs to that year's end.
    moments = (changes.times - changes.start).astype(int) * each + changes.rounds
    moments = moments.clip(0, years * each - 1)
    net = np.zeros((years * each, size), dtype=np.int64)
    np.add.at(net, (moments, changes.variables), changes.steps)
    before = changes.counts + net.cumsum(axis=0) - net
    ends = np.arange(len(net)) % each == each - 1
    is_round = ~ends
    times = (changes.start + np.arange(len(net)) // each).astype(np.float64)

    places = np.full((2, size + 1, size + 1), -1)  # the index −1 is nobody
    for (is_fast, source, target), place in rates.places.items():
        places[int(is_fast), source, target] = place
    places[1, -1] = -1  # nobody is born in a round
    for tactics in rates.tactics:
        places[1][np.ix_(tactics, tactics)] = [rates.places[True, -1, x] for x in tactics]
    logged, sources, targets = _events(changes)
    when = moments[logged]
    kinds = places[is_round[when].astype(int), sources, targets]
    tally.unexpected[0] += (kinds < 0).sum()
    seen = np.zeros((len(net), len(rates.kinds)))
    np.add.at(seen, (when[kinds >= 0], kinds[kinds >= 0]), 1)

    def add(kinds: slice, rows: NDArray[np.bool_], expected: Expected) -> None:
        strata, sizes = cells.strata(times[rows], before[rows])
        if rows is ends:  # newcomers may join an empty stage, so compare with the whole population
            sizes = np.broadcast_to(sizes.sum(axis=1, keepdims=True), sizes.shape)
        cells.add_expected(tally, expected[0], strata, sizes, kinds)
        channels = cells.channel_of[kinds]
        strata = strata[:, cells.total_of[channels]]
        np.add.at(tally.observed, channels, by_stratum(seen[rows, kinds], strata))
        np.add.at(tally.variance, channels, by_stratum(expected[1], strata))

    if len(rates.kinds) > rates.slow:
        add(slice(rates.slow, None), is_round, rates.in_a_round(times[is_round], before[is_round]))
    deaths = seen[ends][:, places[0, :size, -1]]
    history = before.reshape(years, each, size)
    add(slice(rates.slow), ends, rates.at_a_years_end(times[ends], history, deaths))


def _events(changes: Changes) -> tuple[NDArray[np.intp], Counts, Counts]:
    """Each event's index among the changes, and the variables that lose and gain an agent, or −1.

    A move is logged as a loss and then a gain, neither of which changes the number of agents.
    """
    variables, gains = changes.variables, changes.steps > 0
    moves = np.diff(changes.sizes, prepend=changes.counts.sum()) == 0
    sources = np.where(gains, -1, variables)
    targets = np.where(gains, variables, np.where(moves, np.roll(variables, -1), -1))
    kept = np.flatnonzero(~(moves & gains) & (sources != targets))
    return kept, sources[kept], targets[kept]
