"""The fast part of a life cycle: what its rounds conserve, and where endless rounds lead."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from mean_field.deadline import check_deadline
from mean_field.results import NoAggregation, SlowVariables
from mean_field.yearly.game import NEUTRAL
from mean_field.yearly.game_limit import settle
from mean_field.yearly.steps import Step
from scenario import Array, YearlyScenario
from scenario.formulas import tree
from scenario.formulas.tree import Density, Formula

ON_A_KINK = 1e-8
"""A point within this relative distance of a kink has no Jacobian."""

_FIRST_ROUNDS, _MOST_ROUNDS = 8, 50_000

_NEVER_SETTLES = (
    "The fast part never settles, however many rounds there are: agents keep swinging between "
    "states. Aggregation does not apply, so use the complete model."
)


def slow_variables(scenario: YearlyScenario) -> SlowVariables:
    """The total of each set of states that moves or a game link: as a rule, of each stage."""
    links = np.eye(len(scenario.variables))
    for cycle in (cycle for each in scenario.in_force for cycle in each.cycles):
        for move in cycle.moves:
            links[move.source, move.target] = 1
        for game in cycle.games:
            links[game.tactics.start, game.tactics] = 1
    count, labels = connected_components(links, directed=False)
    weights, names = (labels == np.arange(count)[:, None]).astype(float), []
    for row in weights:
        whole = (scenario.summing == row).all(axis=1)
        parts = " + ".join(scenario.variable_names[x] for x in np.flatnonzero(row))
        names.append(scenario.total_names[whole.argmax()] if whole.any() else parts)
    return SlowVariables(tuple(names), weights)


class FastPart:
    """The rounds of one life cycle. `weights` are those of the slow variables."""

    def __init__(self, round_: Step, weights: Array) -> None:
        self.round, self.weights = round_, weights
        entries = [x for game in round_.games for row in game.fitness for x in row]
        self.has_constant_moves = not any(x.varies for x in round_.rate_expressions)
        self.has_closed_form = self.has_constant_moves and all(map(self._is_slow, entries))
        """Whether the limit follows from a matrix of moves, and from each game by itself."""

    def settled(self, densities: Array, time: float) -> Array:
        """The limit of endless rounds, with the same slow variables."""
        if self.round.is_constant:
            return densities @ self._limit.T
        if densities.ndim > 1:
            return np.array([self.settled(row, time) for row in densities])
        if not self.has_closed_form:
            return self._iterated(densities, time)
        self.round(densities, time)  # a payoff may be out of range
        settled = self._limit @ densities
        for span, fitness in zip(
            self.round.tactics, self.round.fitness(settled, time), strict=True
        ):
            tactics = slice(span.start, span.stop)
            if (players := settled[tactics].sum()) > 0:
                settled[tactics] = players * settle(fitness, settled[tactics] / players)
        return settled

    def tangent(self, settled: Array, time: float, directions: Array) -> Array:
        """The derivative of `settled` along `directions`, by the implicit function theorem."""
        if self.round.is_constant:
            return directions @ self._limit.T
        present = self._present(settled)
        response = np.zeros((len(settled), len(self.weights)))
        wanted = np.eye(present.sum() + len(self.weights))[:, present.sum() :]
        response[present] = np.linalg.lstsq(self._system(settled, time, present), wanted)[0]
        return directions @ (response @ self.weights).T

    def contraction(self, densities: Array, settled: Array, time: float) -> float:
        """The factor by which a round shrinks the distance from `densities` to their limit."""
        present = self._present(densities)
        shapes = null_space(self.weights[:, present]) if present.any() else np.empty((0, 0))
        if not shapes.size:
            return 0.0
        points = [settled]
        if self.round.distance_to_kinks(settled, time, settled) < ON_A_KINK:  # the worst side
            points = list(
                settled * (1 + 1e-6 * np.random.default_rng(0).normal(size=(8, len(settled))))
            )
        jacobians = np.array([self._jacobian(point, time, present) for point in points])
        return float(abs(np.linalg.eigvals(shapes.T @ jacobians @ shapes)).max())

    def _is_slow(self, formula: Formula) -> bool:
        """Whether the formula depends only on slow variables, so that no round changes it."""
        spans = (x.variables for x in tree.nodes(formula) if isinstance(x, Density))
        sizes = self.weights.sum(axis=1)
        inside = (self.weights[:, span].sum(axis=1) for span in spans)
        return all(((count == 0) | (count == sizes)).all() for count in inside)

    def _present(self, densities: Array) -> NDArray[np.bool_]:
        """The variables that the rounds can fill. Nobody copies an absent tactic."""
        present = (self.weights @ densities) @ self.weights > 0
        for tactics in self.round.tactics:
            present[tactics] = densities[tactics] > 0
        return present

    def _jacobian(self, densities: Array, time: float, present: NDArray[np.bool_]) -> Array:
        slopes = self.round.tangent(densities, time, np.eye(len(densities))[present])
        return np.nan_to_num(slopes.T[present])

    def _system(self, densities: Array, time: float, present: NDArray[np.bool_]) -> Array:
        """The Jacobian of x − round(x), with the slow variables' weights as further rows."""
        unmoved = np.eye(present.sum()) - self._jacobian(densities, time, present)
        return np.vstack([unmoved, self.weights[:, present]])

    @cached_property
    def _limit(self) -> Array:
        """The limit of the powers of the moves' matrix, by repeated squaring."""
        limit = moves = self.round.matrices(np.zeros(self.round.size), 0.0)[0]
        for _ in range(400):
            before, limit = limit, limit @ limit
            limit /= limit.sum(axis=0)
            limit[limit < 1e-150] = 0.0
            if np.allclose(limit, before, 1e-14, 0.0):
                break
        if abs(moves @ limit - limit).max() > 1e-9:
            raise NoAggregation(_NEVER_SETTLES)
        return limit

    def _iterated(self, densities: Array, time: float) -> Array:
        rounds, totals = _FIRST_ROUNDS, (self.weights @ densities) @ self.weights
        while rounds < _MOST_ROUNDS:
            check_deadline()
            densities = self.round.repeated(densities, time, rounds)
            change = abs(self.round(densities, time) - densities)
            if (change <= 1e-15 * totals).all():
                return densities
            if (change <= 1e-3 * totals).all():
                found = self._nearby_fixed_point(densities, time, totals)
                if found is not None and self.contraction(densities, found, time) < 1 + NEUTRAL:
                    return found
            rounds *= 2
        raise NoAggregation(_NEVER_SETTLES)

    def _nearby_fixed_point(self, start: Array, time: float, totals: Array) -> Array | None:
        """A fixed point close by, by Newton's method."""
        present, point = self._present(start), start.copy()
        unit = np.concatenate([totals[present], (self.weights @ start).clip(1e-300)])
        for _ in range(60):
            gap = np.concatenate(
                [(self.round(point, time) - point)[present], self.weights @ (start - point)]
            )
            if abs(gap / unit).max() < 2e-15:
                return point
            system = self._system(point, time, present) * totals[present] / unit[:, None]
            point[present] += totals[present] * np.linalg.lstsq(system, gap / unit)[0]
            point = point.clip(0)
            if (abs(point - start) > 0.02 * totals).any():
                break
        return None
