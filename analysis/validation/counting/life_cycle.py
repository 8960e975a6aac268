"""Tallying a run of any life cycle, round by round and year by year."""

import numpy as np
from numpy.typing import NDArray

from abm.base.census import Changes
from analysis.validation.counting.tallies import Cells, Tally, by_stratum
from mean_field.yearly.counting import Expected, LifeCycleRates
from scenario import Counts, Leslie


def add_changes(cells: Cells, tally: Tally, changes: Changes) -> None:
    """A year's *moments* are its rounds, and then its end."""
    scenario, rates = cells.scenario.in_force_at(changes.start), cells.rates
    assert isinstance(scenario, Leslie)
    assert isinstance(rates, LifeCycleRates)
    years, each, size = round(changes.end - changes.start), scenario.rounds + 1, len(changes.counts)
    # What a model does at the turn of the last year belongs to that year's end.
    moments = (changes.times - changes.start).astype(int) * each + changes.rounds
    moments = moments.clip(0, years * each - 1)
    net = np.zeros((years * each, size), dtype=np.int64)
    np.add.at(net, (moments, changes.variables), changes.steps)
    before, is_round = (
        changes.counts + net.cumsum(axis=0) - net,
        np.arange(len(net)) % each < each - 1,
    )
    times = (changes.start + np.arange(len(net)) // each).astype(np.float64)

    places = np.full((2, size + 1, size + 1), -1)  # the index −1 is nobody
    for (is_fast, source, target), place in rates.places.items():
        places[int(is_fast), source, target] = place
    places[1, -1] = -1  # nobody is born in a round
    for tactics in (scenario.spans[stage] for stage in scenario.players):
        places[1][np.ix_(tactics, tactics)] = [rates.places[True, -1, x] for x in tactics]
    when, sources, targets = _events(changes, moments)
    kinds = places[is_round[when].astype(int), sources, targets]
    tally.unexpected[0] += (kinds < 0).sum()
    seen = np.zeros((len(net), len(rates.kinds)))
    np.add.at(seen, (when[kinds >= 0], kinds[kinds >= 0]), 1)

    def add(kinds: slice, rows: NDArray[np.bool_], expected: Expected) -> None:
        strata, sizes = cells.strata(times[rows], before[rows])
        # A stage may be empty before its newcomers, so a gap is set against the whole population.
        everyone = np.broadcast_to(sizes.sum(axis=1, keepdims=True), sizes.shape)
        cells.add_expected(tally, expected[0], strata, everyone, kinds)
        channels = cells.channel_of[kinds]
        strata = strata[:, cells.total_of[channels]]
        np.add.at(tally.observed, channels, by_stratum(seen[rows, kinds], strata))
        np.add.at(tally.variance, channels, by_stratum(expected[1], strata))

    if len(rates.kinds) > rates.slow:
        add(slice(rates.slow, None), is_round, rates.in_a_round(times[is_round], before[is_round]))
    ends = ~is_round
    deaths = seen[ends][:, places[0, :size, -1]]
    add(slice(rates.slow), ends, rates.at_a_years_end(times[ends], before[ends], deaths))


def _events(changes: Changes, moments: Counts) -> tuple[Counts, Counts, Counts]:
    """Each one's moment, and the variables that lose and gain an agent, or −1.

    All births come before any death, so a gain just after a loss is one agent's move.
    """
    variables, gains = changes.variables, changes.steps > 0
    moves = np.append(~gains[:-1] & gains[1:] & (moments[:-1] == moments[1:]), False)[: len(gains)]
    sources = np.where(gains, -1, variables)
    targets = np.where(gains, variables, np.where(moves, np.roll(variables, -1), -1))
    kept = ~np.roll(moves, 1) & (sources != targets)
    return moments[kept], sources[kept], targets[kept]
