"""Tallying a run of `seasons`, round by round and year by year."""

import numpy as np

from abm.base.census import Changes
from analysis.validation.counting.tallies import Cells, Tally, by_stratum
from mean_field.yearly.seasons.counting import YearlyRates
from scenario import Array, Counts, Seasons


def add_changes(cells: Cells, tally: Tally, changes: Changes) -> None:
    """Each kind has a channel of its own. A year's *moments* are its `rounds`, and then its end."""
    scenario = cells.scenario.in_force_at(changes.start)
    assert isinstance(scenario, Seasons)
    rates, rounds, size = YearlyRates(scenario), scenario.rounds, len(changes.counts)
    gained, lost = _gains_and_losses(changes, rounds)
    net = (gained - lost).reshape(-1, size)
    before = (changes.counts + net.cumsum(axis=0) - net).reshape(gained.shape)
    years = changes.start + np.arange(len(before), dtype=np.float64)

    def add(kinds: slice, times: Array, counts: Counts, seen: Counts, *moments: Array) -> None:
        strata, sizes = cells.strata(times, counts)
        cells.add_expected(tally, moments[0], strata, sizes, kinds)
        strata = strata[:, cells.total_of[kinds]]
        tally.observed[kinds] += by_stratum(seen, strata)
        tally.variance[kinds] += by_stratum(moments[1], strata)

    played, changed = before[:, :-1].reshape(-1, size), gained[:, :-1, 1:].reshape(-1, size - 1)
    revisions = slice(2 * size, None)
    add(revisions, years.repeat(rounds), played, changed, *rates.in_a_round(played[:, 1:]))
    # In a round, nobody is born and nobody dies.
    tally.unexpected[0] += abs((gained - lost)[:, :-1, 1:].sum(axis=2)).sum()
    tally.unexpected[0] += (gained + lost)[:, :-1, 0].sum()

    recruits, deaths = gained[:, -1, 1:], lost[:, -1].copy()
    deaths[:, 0] -= recruits.sum(axis=1)
    moments = rates.at_a_years_end(before[:, -1], before[:, :-1, 1:], recruits.sum(axis=1))
    seen = np.hstack([gained[:, -1, :1], deaths, recruits])
    add(slice(2 * size), years, before[:, -1], seen, *moments)


def _gains_and_losses(changes: Changes, rounds: int) -> tuple[Counts, Counts]:
    """By (year, moment, variable). An adult who takes the tactic that it has is left out."""
    variables, steps = changes.variables, changes.steps.copy()
    idle = (variables[:-1] == variables[1:]) & (steps[:-1] < 0) & (steps[1:] > 0)
    idle = np.flatnonzero(idle & (changes.rounds[:-1] < rounds))
    steps[idle] = steps[idle + 1] = 0
    years = round(changes.end - changes.start)
    gained, lost = np.zeros((2, years, rounds + 1, len(changes.counts)), dtype=np.int64)
    # What a model does at the turn of the last year belongs to that year's end.
    moments = (changes.times - changes.start).astype(int) * (rounds + 1) + changes.rounds
    cells = *np.divmod(moments.clip(0, years * (rounds + 1) - 1), rounds + 1), variables
    np.add.at(gained, cells, steps.clip(0))
    np.add.at(lost, cells, (-steps).clip(0))
    return gained, lost
