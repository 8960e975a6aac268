"""Rates that follow the time, among the Mesa agents: thinning (Lewis and Shedler 1979).

Events are proposed at a bound on their rate that holds for a short window of time. Each is accepted
with the chance that its true rate has to that bound, which makes the law exact.
"""

import math
from bisect import bisect_right
from functools import reduce
from typing import Any

from abm.base.arithmetic import ON_NUMBERS
from abm.base.forcing import narrowed
from abm.base.intervals import Interval, Intervals
from abm.base.jumps import Count, Forcing
from abm.ecosystem.lowering import Lowering
from abm.ecosystem.rates import Census, Rates, per_choice, unbounded
from scenario import EventScenario
from scenario.events import ROUNDING
from scenario.formulas import tree
from scenario.formulas.tree import Formula

_GAP = 0.1
_NUMBERS = Intervals(ON_NUMBERS, lambda a, b, then, otherwise: then if a < b else otherwise)


class BoundedRates(Rates):
    """`values` are upper bounds, which hold until `end` while the census stays."""

    def __init__(self, scenario: EventScenario) -> None:
        super().__init__(scenario)
        self._lowering = lowering = Lowering(scenario)
        lowered = [[lowering.lower(event.rate, *event.left[:1])] for event in scenario.events]
        lowered += [
            [lowering.lower(entry) for row in game.payoffs for entry in row]
            for game in scenario.games
        ]
        self._forced = {
            index: formulas
            for index, formulas in enumerate(lowered)
            if any(isinstance(node, Forcing) for x in formulas for node in tree.nodes(x))
        }
        self._slots = [_NUMBERS.exactly(number) for number in lowering.numbers]
        self._edges: list[float] = []
        self.start = self.end = -math.inf

    def enter(self, clock: float) -> bool:
        """Go on to the window that holds `clock`. False if that is still the same."""
        if self.start <= clock < self.end:
            return False
        if not (self._edges and self._edges[0] <= clock < self._edges[-1]):
            duration = self.scenario.duration
            cycles = clock // duration
            cycles += clock >= (cycles + 1) * duration
            span = min(cycles * duration, clock), (cycles + 1) * duration
            self._windows = narrowed(tuple(self._lowering.forcings), *span, _GAP)
            self._edges = self._windows.edges.tolist()
        window = bisect_right(self._edges, clock) - 1
        self.start, self.end = self._edges[window : window + 2]
        self._parts = [_NUMBERS.between(*ends) for ends in self._windows.bounds[window].tolist()]
        self._census = [-1] * len(self._census)
        return True

    def chance(self, index: int, census: Census, clock: float) -> float:
        """The chance of accepting a proposed event. For a game, this also sets the payoffs."""
        if index not in self._forced:
            return 1.0
        self.time = clock
        return self._functions[index](census) / self.values[index]

    def _value(self, index: int, census: Census) -> float:
        if index not in self._forced:
            return super()._value(index, census)
        scenario, events = self.scenario, self.scenario.events
        if index < len(events):
            left = events[index].left
            ways = math.prod(census[v] - left[:place].count(v) for place, v in enumerate(left))
            factor = ways * per_choice(1.0, events[index], scenario)
        else:
            tactics = scenario.spans[scenario.games[index - len(events)].population]
            factor = sum(census[tactics.start : tactics.stop]) / scenario.epsilon
        if not factor:
            return 0.0
        found = [self._bounds(formula, census) for formula in self._forced[index]]
        bound = found[0].high if index < len(events) else _widest_range(found)
        if not -ROUNDING <= bound < math.inf:
            raise unbounded(scenario, census, self.start, self.end)
        return factor * max(bound, 0.0)

    def _bounds(self, formula: Formula, census: Census) -> Interval:
        def leaf(leaf: Any) -> Interval:
            if isinstance(leaf, Count):
                return _NUMBERS.exactly(census[leaf.variable])
            return (self._parts if isinstance(leaf, Forcing) else self._slots)[leaf.index]

        return tree.fold(formula, leaf, _NUMBERS.operations)


def _widest_range(payoffs: list[Interval]) -> float:
    """An upper bound on the payoffs' range, which counts as 1 where all payoffs are equal."""
    most, least = (reduce(_NUMBERS.operations[end], payoffs) for end in ("max", "min"))
    return _NUMBERS.if_below(least, most, most - least, 1.0).high
