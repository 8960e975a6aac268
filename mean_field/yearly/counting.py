"""How many events of each kind a life cycle should bring, given the counts before each step."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mean_field.results import EventKind
from mean_field.yearly.game import revisions
from mean_field.yearly.paths import years_of
from mean_field.yearly.steps import Step
from mean_field.yearly.year import Year
from scenario import Array, YearlyScenario

Expected = tuple[Array, Array]
"""Means and variances, with a row for each row of counts and a column for each kind."""


class LifeCycleRates:
    """The expected events of a life cycle.

    The first `slow` of the `kinds` happen at the year's end, and the rest in the rounds. `places`
    gives a kind's index by (fast, source, target). The source of a birth and the target of a
    death are −1.
    """

    def __init__(self, scenario: YearlyScenario) -> None:
        self._scenario = scenario
        cycles = [cycle for each in scenario.in_force for cycle in each.cycles]
        moves, births, transitions = (
            sorted({(x.source, x.target) for cycle in cycles for x in getattr(cycle, part)})
            for part in ("moves", "births", "transitions")
        )
        staying = {source for source, target in transitions if source == target}
        kinds = {(False, -1, x): EventKind("births", ((x, 1),)) for _, x in births}
        for variable in range(len(scenario.variables)):
            may_live = any(source == variable for source, _ in transitions)
            kinds[False, variable, -1] = EventKind("deaths", ((variable, -1),), False, may_live)
        for source, target in (pair for pair in transitions if pair[0] != pair[1]):
            # Where nobody can stay, the number who go on is that of the survivors.
            name = "transitions" if source in staying else "recruits"
            changes = (source, -1), (target, 1)
            kinds[False, source, target] = EventKind(name, changes, False, source in staying)
        self.slow = len(kinds)
        for source, target in moves:
            kinds[True, source, target] = EventKind("moves", ((source, -1), (target, 1)), True)
        self.tactics = sorted({x.tactics for y in cycles for x in y.games}, key=min)
        """The variables of each game."""
        for tactic in (tactic for game in self.tactics for tactic in game):
            kinds[True, -1, tactic] = EventKind("revisions", ((tactic, 1),), True)
        self.kinds = list(kinds.values())
        self.places = {key: place for place, key in enumerate(kinds)}

    def in_a_round(self, times: Array, counts: Array) -> Expected:
        means, variances = np.zeros((2, len(counts), len(self.kinds)))
        for year, rows in self._by_year(times):
            step, before = year.round, counts[rows]
            chances = _chances(step, self._rates(step, times[rows], before))
            for (source, target), chance in chances.items():
                place, mean = self.places[True, source, target], before[:, source] * chance
                means[rows, place], variances[rows, place] = mean, mean * (1 - chance)
            games = step.fitness(before / self._scenario.scale, times[rows])
            for tactics, fitness in zip(step.tactics, games, strict=True):
                cells = np.ix_(rows, [self.places[True, -1, tactic] for tactic in tactics])
                means[cells], variances[cells] = revisions(
                    np.nan_to_num(fitness), before[:, tactics]
                )
        return means[:, self.slow :], variances[:, self.slow :]

    def at_a_years_end(self, times: Array, history: Array, deaths: Array | None = None) -> Expected:
        """`history` has the counts by (year, step, variable), before each round and the end.

        Transitions are conditional on the observed `deaths`, so that a wrong death rate does not
        show in them too.
        """
        means, variances = np.zeros((2, len(history), self.slow))
        for year, rows in self._by_year(times):
            step, before = year.end, history[rows, -1]
            rates, spreads = self.vital_rates(step, times[rows], history[rows])
            for column, flow in enumerate(step.births, start=len(step.choices)):
                place, parents = self.places[False, -1, flow.target], before[:, flow.source]
                means[rows, place] += parents * rates[:, column]
                variances[rows, place] += parents * (rates + spreads)[:, column]
            chances, surviving = _chances(step, rates), np.zeros(before.shape)
            for (source, _), chance in chances.items():
                surviving[:, source] += chance
            dying = before * (1 - surviving).clip(0)
            cells = np.ix_(rows, [self.places[False, x, -1] for x in range(step.size)])
            means[cells], variances[cells] = dying, dying * surviving
            survivors = (before - (dying if deaths is None else deaths[rows])).clip(0)
            for (source, target), chance in chances.items():
                if source != target:
                    share = chance / surviving[:, source].clip(1e-300)
                    place, mean = self.places[False, source, target], survivors[:, source] * share
                    means[rows, place], variances[rows, place] = mean, mean * (1 - share)
        return means, variances

    def vital_rates(self, step: Step, times: Array, history: Array) -> tuple[Array, Array]:
        """By (year, flow): the mean rate at the year's end, and its variance among agents."""
        rates = self._rates(step, times, history[:, -1])
        return rates, np.zeros_like(rates)

    def along(self, times: Array, counts: Array) -> Array:
        times, counts = times[:-1], counts[:-1]
        rounds: Any = [self._scenario.in_force_at(time).rounds for time in times]
        slow = self.at_a_years_end(times, np.stack([counts, counts], axis=1))[0].sum(axis=0)
        return np.concatenate([slow, rounds @ self.in_a_round(times, counts)[0]])

    def _by_year(self, times: Array) -> Iterator[tuple[Year, Any]]:
        """Each life cycle, and the rows in whose years it holds."""
        found: dict[Year, list[float]] = {}
        for time in np.unique(times).tolist():
            scenario = self._scenario.in_force_at(time)
            order = scenario.environments.order
            found.setdefault(years_of(scenario)[order[int(time) % len(order)]], []).append(time)
        return ((year, np.flatnonzero(np.isin(times, own))) for year, own in found.items())

    def _rates(self, step: Step, times: Array, counts: Array) -> Array:
        scale = self._scenario.scale
        return step.rates(counts / scale, times, 1 / scale).clip(0)


def _chances(step: Step, rates: Array) -> dict[tuple[int, int], Array]:
    """An agent's chance of going from one variable to another, summed over the step's choices."""
    chances: dict[tuple[int, int], Array] = {}
    for flow, chance in zip(step.choices, rates.T, strict=False):
        pair = flow.source, flow.target
        chances[pair] = (chances.get(pair, 0.0) + chance).clip(0, 1)
    return chances
