"""A life cycle's chances, fecundities and payoffs among the Mesa agents, at their census."""

import math
from collections.abc import Sequence
from functools import partial

from scenario import Leslie
from scenario.events import ROUNDING
from scenario.formulas import tree
from scenario.formulas.tree import Density, Earning, Formula, Time
from scenario.yearly import Flow, LifeCycle, StageGame, by_source


class Rates:
    """At one moment. Whatever agents then do, all of them act on these values."""

    def __init__(self, scenario: Leslie, cycle: LifeCycle, census: list[int], year: float) -> None:
        self.scenario, self.cycle, self.census, self.year = scenario, cycle, list(census), year

    def by_variable(
        self, flows: Sequence[Flow], most: float = 1 + ROUNDING
    ) -> dict[int, list[tuple[int, float]]]:
        """For each variable with agents, the target and the rate of each of its flows."""
        found = {}
        for source, own in by_source(flows).items():
            if self.census[source]:
                rates = [self._value(flow.rate, source) for flow in own]
                if not (min(rates) >= -ROUNDING and sum(rates) < most):
                    raise self.scenario.fault_in(own, rates, self._state())
                found[source] = [(x.target, max(y, 0.0)) for x, y in zip(own, rates, strict=True)]
        return found

    def outcomes(self, game: StageGame) -> list[list[tuple[float, float]]]:
        """The payoff and the fitness of the row's tactic against the column's."""
        matrix = [[self._value(entry) for entry in row] for row in game.fitness]
        if not all(-ROUNDING <= entry < math.inf for row in matrix for entry in row):
            raise self.scenario.fault_in_game(game.population, self._state())
        return [
            [
                (self._value(won) - self._value(lost), max(x, 0.0))
                for won, lost, x in zip(*rows, strict=True)
            ]
            for rows in zip(game.gains, game.costs, matrix, strict=True)
        ]

    def _value(self, formula: Formula, own: int = -1) -> float:
        try:
            return tree.fold(formula, partial(self._leaf, own), tree.REAL)
        except (ArithmeticError, ValueError):
            return math.nan

    def _leaf(self, own: int, leaf: Formula) -> float:
        if isinstance(leaf, Density):
            return sum(self.census[x] for x in leaf.variables) / self.scenario.scale
        if isinstance(leaf, Time):
            return self.year
        if not isinstance(leaf, Earning):
            return tree.constant_value(leaf)
        game = next(game for game in self.cycle.games if own in game.tactics)
        row = (game.gains if leaf.name == "gained" else game.costs)[own - game.tactics.start]
        others = [self.census[x] - (x == own) for x in game.tactics]
        earned = sum(self._value(entry) * n for entry, n in zip(row, others, strict=True))
        return earned / (sum(others) or 1)

    def _state(self) -> str:
        return self.scenario.in_words([n / self.scenario.scale for n in self.census], self.year)
