"""How many events of each kind a life cycle should bring, given the counts before each step."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mean_field.results import EventKind
from mean_field.yearly.game import revisions
from mean_field.yearly.paths import years_of
from mean_field.yearly.steps import Step
from mean_field.yearly.year import Year
from scenario import Array, Leslie

Expected = tuple[Array, Array]
"""Means and variances, with a row for each row of counts and a column for each kind."""


class LifeCycleRates:
    """The slow `kinds` come first. `places` has each by (fast, from, to); −1 is nobody."""

    def __init__(self, scenario: Leslie) -> None:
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
        for tactic in (x for stage in scenario.players for x in scenario.spans[stage]):
            kinds[True, -1, tactic] = EventKind("revisions", ((tactic, 1),), True)
        self.kinds = list(kinds.values())
        self.places = {key: place for place, key in enumerate(kinds)}

    def in_a_round(self, times: Array, counts: Array) -> Expected:
        means, variances = np.zeros((2, len(counts), len(self.kinds)))
        for year, rows in self._by_year(times):
            step, before = year.round, counts[rows]
            for (source, target), chance in self._chances(step, times[rows], before).items():
                place, mean = self.places[True, source, target], before[:, source] * chance
                means[rows, place], variances[rows, place] = mean, mean * (1 - chance)
            games = step.fitness(before / self._scenario.scale, times[rows])
            for tactics, fitness in zip(step.tactics, games, strict=True):
                cells = np.ix_(rows, [self.places[True, -1, tactic] for tactic in tactics])
                means[cells], variances[cells] = revisions(
                    np.nan_to_num(fitness), before[:, tactics]
                )
        return means[:, self.slow :], variances[:, self.slow :]

    def at_a_years_end(self, times: Array, counts: Array, deaths: Array | None = None) -> Expected:
        """Transitions are given the `deaths`, so that a fault in those stays out of them."""
        means, variances = np.zeros((2, len(counts), self.slow))
        for year, rows in self._by_year(times):
            step, before = year.end, counts[rows]
            offspring = self._rates(step, times[rows], before)[:, len(step.choices) :]
            for flow, each in zip(step.births, offspring.T, strict=True):
                place = self.places[False, -1, flow.target]
                means[rows, place] += before[:, flow.source] * each
                variances[rows, place] = means[rows, place]
            chances, surviving = self._chances(step, times[rows], before), np.zeros(before.shape)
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

    def along(self, times: Array, counts: Array) -> Array:
        times, counts = times[:-1], counts[:-1]
        rounds: Any = [self._scenario.in_force_at(time).rounds for time in times]
        slow = self.at_a_years_end(times, counts)[0].sum(axis=0)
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

    def _chances(self, step: Step, times: Array, counts: Array) -> dict[tuple[int, int], Array]:
        chances: dict[tuple[int, int], Array] = {}
        for flow, chance in zip(step.choices, self._rates(step, times, counts).T, strict=False):
            pair = flow.source, flow.target
            chances[pair] = (chances.get(pair, 0.0) + chance).clip(0, 1)
        return chances
