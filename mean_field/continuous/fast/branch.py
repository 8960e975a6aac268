"""The fast equilibrium, followed as the totals change."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mean_field.continuous.fast.fixed_points import (
    FixedPoint,
    classify,
    face,
    find_fixed_points,
    nearby,
)
from mean_field.continuous.fast.settling import settle
from mean_field.continuous.numerics.calculus import Mask, attracts
from mean_field.continuous.numerics.coordinates import normalised
from mean_field.continuous.rates.process import Process
from mean_field.results import NoAggregation
from scenario import Array

JUMP = 0.05
"""A change of the shares that, while the totals hardly change, is a jump to another branch."""


@dataclass(frozen=True)
class Waypoint:
    """The fast equilibrium at one time of the aggregated model."""

    time: float
    totals: Array
    fixed: FixedPoint


class Branch:
    """The fast equilibrium at each step of a solver, found from that of the step before.

    Where several equilibria attract, which one holds depends on the way there.
    """

    def __init__(self, process: Process, start: FixedPoint, totals: Array) -> None:
        self.process = process
        self.waypoints = [Waypoint(0.0, totals, start)]
        self._tried = self.waypoints[0]
        # A solver steps over the end of a branch many times, and the shares land alike each time.
        self._landing: FixedPoint | None = None

    def at(self, time: float, totals: Array) -> FixedPoint:
        if not self.process.feels_totals:
            return self.waypoints[0].fixed
        known = self.waypoints[bisect_right(self.waypoints, time, key=lambda stop: stop.time) - 1]
        # A solver asks twice at each time, with nearly the same totals.
        tried = self._tried
        again = tried.time == time and abs(tried.totals / totals - 1).max() < 1e-6
        fixed = continued(self.process, (tried if again else known).fixed, totals, self._landing)
        if abs(fixed.shares - known.fixed.shares).max() > JUMP:
            self._landing = fixed
        self._tried = Waypoint(time, totals, fixed)
        return fixed

    @property
    def latest(self) -> FixedPoint:
        return self.waypoints[-1].fixed

    def keep(self, time: float) -> None:
        """Note that the solver has accepted the step about which it last asked."""
        if self.process.feels_totals:
            self.waypoints.append(Waypoint(time, self._tried.totals, self._tried.fixed))

    def first_jump(self) -> float | None:
        """When the equilibrium first vanishes or turns unstable, and the shares jump."""
        for before, after in pairwise(self.waypoints):
            leap = abs(after.fixed.shares - before.fixed.shares).max() > JUMP
            if leap and abs(np.log(after.totals / before.totals)).max() < 1e-3:
                return after.time
        return None

    def first_turn(self) -> float | None:
        """When a state first enters or leaves the equilibrium, which then attracts at rate 0."""
        for before, after in pairwise(self.waypoints):
            changed = (before.fixed.shares > 0) != (after.fixed.shares > 0)
            if changed.any():
                slowest = -after.fixed.rates.real.max() / self.process.speed(after.totals)
                if (changed & self.process.keeps_faces).any() or slowest < 0.01:
                    return after.time
        return None


def continued(
    process: Process, known: FixedPoint, totals: Array, hint: FixedPoint | None = None
) -> FixedPoint:
    """The attracting fixed point next to `known` at new totals, or else where the shares go."""
    if (
        not process.jumps
        and (fixed := nearby(process, known.shares, totals))
        and fixed.stability == "stable"
    ):
        return fixed
    support = process.support
    last_step = 1e-12 if process.jumps else 1e-7
    for starts, faces in _guesses(process, known.shares, support, hint):
        shares, found = find_fixed_points(process, starts, totals, faces, last_step)
        for point in shares[found]:
            fixed = classify(process, point, totals, support)
            if attracts(fixed.stability):
                return fixed
    settled = settle(process, normalised(known.shares + 1e-6 * support), totals)
    if settled is None:
        raise NoAggregation(
            "as the totals change, the fast equilibrium gives way to a cycle, so aggregation "
            "does not apply. Use the complete model."
        )
    return settled


def _guesses(
    process: Process, shares: Array, support: Mask, hint: FixedPoint | None
) -> Iterator[tuple[Array, Mask]]:
    """Where to start Newton's method, and on which states: first as before, then more widely."""
    before = face(process, shares, support)
    yield shares[None], before
    if process.keeps_faces.any():
        # A tactic that is rare or absent may be leaving or entering.
        rare = np.flatnonzero(process.keeps_faces & support & (shares < JUMP))
        faces = before ^ np.eye(shares.size, dtype=bool)[rare].reshape(-1, *shares.shape)
        yield normalised((shares + 1e-6) * faces), faces
    if not process.keeps_faces.all():
        yield normalised(shares + JUMP * support * ~process.keeps_faces)[None], before
    if hint:
        yield hint.shares[None], face(process, hint.shares, support)
