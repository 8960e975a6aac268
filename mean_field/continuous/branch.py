"""The fast equilibrium, followed as the totals change."""

from bisect import bisect_right

import numpy as np

from mean_field.continuous.calculus import ZERO, attracts, linearise
from mean_field.continuous.fast import (
    Rest,
    classify,
    face,
    find_rests,
    imbalance,
    settle,
    transfers,
)
from mean_field.continuous.process import Process, flat, normalised
from mean_field.results import NoAggregation
from scenario import Array

LEAP = 0.05
"""A change of shares that, when the totals have hardly changed, is a jump to another branch."""


class Branch:
    """The shares at rest for each of a solver's totals, found from those of the step before.

    Where several equilibria attract, which one holds depends on the way there.
    """

    def __init__(self, process: Process, start: Rest) -> None:
        self.process = process
        self.support = process.reachable(by_birth=True)
        self.times = [0.0]
        self.rests = [start]
        self.breaks: list[tuple[float, bool]] = []
        """When the equilibrium lost its stability, and whether the shares then jumped."""
        self._latest = start
        self._lost = False

    def at(self, time: float, totals: Array) -> Rest:
        known = self.rests[bisect_right(self.times, time) - 1]
        if self.process.feels_totals:
            rest = self._continued(known, totals)
            self._latest, self._lost = rest or self._resettled(known, totals), rest is None
        return self._latest

    def keep(self, time: float) -> None:
        """Note that the solver has accepted the step on which it last asked."""
        if self._lost:
            change = abs(self._latest.shares - self.rests[-1].shares).max()
            self.breaks.append((time, bool(change > LEAP)))
        self.times.append(time)
        self.rests.append(self._latest)

    def _continued(self, known: Rest, totals: Array) -> Rest | None:
        """The attracting rest point next to `known`, unless it has vanished or lost stability."""
        process = self.process
        on = face(process, known.shares, self.support)
        (shares,), (found,) = find_rests(process, known.shares[None], totals, on)
        if not found:
            return None
        rest = classify(process, shares, totals, self.support)
        return rest if attracts(rest.stability) else None

    def _resettled(self, known: Rest, totals: Array) -> Rest:
        rest = settle(self.process, normalised(known.shares + 1e-6 * self.support), totals)
        if rest is None:
            raise NoAggregation(
                "as the totals change, the fast equilibrium gives way to a cycle, so aggregation "
                "does not apply. Use the complete model."
            )
        return rest
