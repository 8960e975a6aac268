"""The fast equilibrium, followed as the slow variables change."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from mean_field.continuous.equilibria.newton import FAST, EquilibriumSolver
from mean_field.continuous.levels.fast import orbit_from, unsettled
from mean_field.continuous.levels.newton_step import NewtonStep
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.continuous.system import System
from mean_field.continuous.system.system import WIDTH_RATIO
from mean_field.results import NoAggregation
from mean_field.symbolic.code import Rate
from scenario import Array

JUMP = 0.05
"""A change of the shares that, while the slow variables hardly change, is one of branch."""

_LEAST = 1e-120
_NO_WAY = 1e-6
"""A relative change of the slow variables that is too short to halve."""

_AT_ONCE, _BEYOND, _MOST_REVERSALS = 1e-8, 1e-5, 4


class Jump(NamedTuple):
    """`reversals` counts the jumps before it that came at the same values of the slow variables."""

    time: float
    totals: list[float]
    reversals: int


class Waypoint(NamedTuple):
    time: float
    totals: list[float]
    newton: NewtonStep
    shares: list[float]
    densities: list[float]
    last_jump: Jump | None
    fitness: float = 1.0


class Branch:
    """The fast equilibrium at each step of a solver, found from that of the step before.

    Where several equilibria attract, which one holds depends on the way there.
    """

    def __init__(self, system: System, start: Array, landings: list[tuple[Array, Array]]) -> None:
        """`landings` collects the densities before and after each jump, to be used again."""
        self.system, self._landings = system, landings
        self._floors = np.where(system.signed, -np.inf, _LEAST).tolist()
        self._precision = 1e-12 if system.model.is_discontinuous else 1e-7
        self._neutral = 1e-9 * system.fast_speed
        self.waypoints = [self._waypoint(system.since, start, None)]

    def at(self, time: float, totals: list[float]) -> list[float]:
        """The densities at a solver's trial step. One that goes back in time undoes later ones."""
        waypoints = self.waypoints
        known = tried = waypoints[-1]
        while known.time >= time and len(waypoints) > 1:
            waypoints.pop()
            known = waypoints[-1]
        if tried.time == time and tried.last_jump is known.last_jump:
            known = tried
        found = self._follow(known, time, list(map(max, totals, self._floors)))
        if found.last_jump is not known.last_jump and (
            known.time < time and self._distance(known.totals, totals, known.time, time) < _AT_ONCE
        ):
            # A jump within so short a step is final, or the solver would slide along the border.
            waypoints.append(found._replace(time=known.time))
        waypoints.append(found)
        return found.densities

    def passed(self, time: float, totals: list[float]) -> list[float]:
        """The densities at a time that the solver has passed."""
        place = bisect_right(self.waypoints, time, key=lambda waypoint: waypoint.time)
        known = self.waypoints[max(place - 1, 0)]
        return self._follow(known, time, list(map(max, totals, self._floors))).densities

    def first_jump(self) -> float | None:
        """When the equilibrium first vanishes or turns unstable, and the shares jump."""
        return next((x.last_jump.time for x in self.waypoints if x.last_jump), None)

    def first_turn(self) -> float | None:
        """When a state first enters or leaves the equilibrium, which then attracts at rate 0."""
        points = np.array([waypoint.densities for waypoint in self.waypoints])
        rare = points < 1e-9 * self.system.sizes(points)
        for step in np.flatnonzero((rare[1:] != rare[:-1]).any(axis=1)):
            before, after = self.waypoints[step : step + 2]
            emptied = points[step : step + 1] * ~(rare[step] ^ rare[step + 1])
            fed = EquilibriumSolver(self.system, FAST).fed(emptied, np.empty(0))[0]
            if before.last_jump is after.last_jump and not fed:
                return after.time
        return None

    def _follow(self, known: Waypoint, time: float, totals: list[float]) -> Waypoint:
        found = self._newton(known, time, totals, known.shares, known.newton.steps[-1:])
        if not found and (guess := self._wider_guess(known)):
            found = self._newton(known, time, totals, guess, known.newton.steps)
        if found and math.dist(found.shares, known.shares) < JUMP:
            if found.fitness > found.newton.least:
                return found
            return self._waypoint(time, np.array(found.densities), found.last_jump)
        if not found and (landed := self._as_before(known, time, totals)):
            return self._jumped(known, landed)
        if self._distance(known.totals, totals, known.time, time) > _NO_WAY:
            halfway = [
                math.sqrt(old) * math.sqrt(new) if floor > 0 else (old + new) / 2
                for old, new, floor in zip(known.totals, totals, self._floors, strict=True)
            ]
            return self._follow(self._follow(known, (known.time + time) / 2, halfway), time, totals)
        return self._settled(known, time, totals)

    def _newton(
        self,
        known: Waypoint,
        time: float,
        totals: list[float],
        shares: list[float],
        steps: list[Rate],
    ) -> Waypoint | None:
        """A stable equilibrium, by steps that keep getting shorter."""
        newton, count = known.newton, 3 + len(shares)
        sizes, roots = totals + newton.units, list[list[float]]()
        for step in steps:
            if len(roots) > 1:  # a root on a jump moves in proportion to the width
                shares = [
                    max(x + (x - y) / WIDTH_RATIO, 0.0) for y, x in zip(*roots[-2:], strict=True)
                ]
            before = 1.0
            for _ in range(70):
                found = step(time, sizes + shares)
                length, shares = found[0], found[3:count]
                if length < self._precision:
                    break
                if not length < 1.5 * before:
                    return None
                before = length
            else:
                return None
            roots.append(shares)
        densities = found[count:]
        if not found[1] < self._neutral:
            return None
        if min(densities) < 0:
            if min(*shares, found[2]) < -10 * self._precision:
                return None
            shares, densities = ([max(x, 0.0) for x in each] for each in (shares, densities))
        return Waypoint(time, totals, newton, shares, densities, known.last_jump, found[2])

    def _wider_guess(self, known: Waypoint) -> list[float] | None:
        """A state that is rare may be about to enter. A rule that jumps needs a wider start."""
        point = np.array(known.densities)
        sizes = self.system.sizes(point)
        if (point < JUMP * sizes).any() or self.system.model.is_discontinuous:
            return known.newton.shares(np.maximum(point, JUMP * sizes))
        return None

    def _as_before(self, known: Waypoint, time: float, totals: list[float]) -> Waypoint | None:
        """A solver steps over the end of a branch many times, and it always leads to the same."""
        point = np.array(known.densities)
        for before, after in self._landings:
            if (abs(before - point) < JUMP * self.system.sizes(point)).all():
                start = self._waypoint(time, after, known.last_jump)
                if found := self._newton(
                    start, time, totals, start.shares, start.newton.steps[-1:]
                ):
                    return found
        return None

    def _settled(self, known: Waypoint, time: float, totals: list[float]) -> Waypoint:
        system, point = self.system, np.array(known.densities)
        # Right at the end of a branch the fast part is slow to leave, so it is let go beyond.
        way = self._distance(known.totals, totals, known.time, time)
        factor = _BEYOND / way if way else 0.0
        beyond = totals + factor * np.subtract(totals, known.totals)
        start = system.rescaled(point + _NO_WAY * system.sizes(point), beyond)
        orbit = orbit_from(system.at(time + factor * (time - known.time)), start)
        if not (end := orbit.equilibrium):
            raise unsettled(orbit, "once the totals have changed, ")
        landing = system.rescaled(end.point, np.array(totals))
        found = self._waypoint(time, landing, known.last_jump, singular=end.stability != STABLE)
        found = self._newton(found, time, totals, found.shares, found.newton.steps[-1:]) or found
        if (abs(landing - point) < JUMP * system.sizes(point)).all():
            return found
        self._landings.append((point, landing))
        return self._jumped(known, found)

    def _jumped(self, known: Waypoint, found: Waypoint) -> Waypoint:
        last, reversals = known.last_jump, 0
        if last and self._distance(last.totals, found.totals, last.time, found.time) < 1e-4:
            reversals = last.reversals + 1
        if reversals > _MOST_REVERSALS:
            raise NoAggregation(
                f"from t = {found.time:.3g} the totals stay on a border where the fast equilibrium "
                "jumps, since each side drives them to the other, so aggregation does not apply. "
                "Use the complete model."
            )
        return found._replace(last_jump=Jump(found.time, found.totals, reversals))

    def _distance(self, one: list[float], other: list[float], early: float, late: float) -> float:
        system = self.system
        units = _NO_WAY * system.signed * (abs(system.weights) @ system.typical_densities)
        gaps = abs(np.subtract(one, other)) / (np.abs(one) + np.abs(other) + units)
        elapsed = abs(late - early) / (abs(late) + 1e-3 * system.scenario.duration)
        return float(gaps.max(initial=elapsed * system.equations.fast_code.follows_time))

    def _waypoint(
        self, time: float, point: Array, last_jump: Jump | None, *, singular: bool = False
    ) -> Waypoint:
        newton = NewtonStep(self.system, point, singular=singular)
        totals = np.maximum(self.system.weights @ point, self._floors).tolist()
        return Waypoint(time, totals, newton, newton.shares(point), point.tolist(), last_jump)
