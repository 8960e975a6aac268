"""The fast equilibrium, followed by continuation as the slow variables change.

Each new equilibrium is found by Newton's method from the one before. If that fails, the change is
halved. Where even a tiny change fails, the branch has ended: the fast part is then solved until it
settles elsewhere, and the shares jump.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from mean_field.continuous.equilibria.newton import FAST, EquilibriumSolver
from mean_field.continuous.levels.fast import not_settled_error, orbit_from
from mean_field.continuous.levels.newton_step import NewtonStep
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.continuous.system import System
from mean_field.continuous.system.system import WIDTH_RATIO
from mean_field.results import NoAggregation
from mean_field.symbolic.code import Rate
from scenario import Array

JUMP_SIZE = 0.05
"""If the shares change by this much while the slow variables hardly do, they have jumped."""

_SMALLEST_TOTAL = 1e-120
_SHORTEST_CHANGE = 1e-6
"""A relative change of the slow variables that is too short to halve."""

_FINAL_JUMP_STEP = 1e-8  # a jump within a solver's step this short is never undone
_OVERSHOOT = 1e-5  # how far beyond the end of a branch the fast part is solved
_MOST_REVERSALS = 4  # jumps back and forth in one place, before aggregation is given up


class Jump(NamedTuple):
    """A jump to another branch. `reversals` counts those just before it at the same `totals`."""

    time: float
    totals: list[float]
    reversals: int


class Waypoint(NamedTuple):
    """The fast equilibrium at one step of the solver, with the `newton` step that suits it."""

    time: float
    totals: list[float]
    newton: NewtonStep
    shares: list[float]
    densities: list[float]
    last_jump: Jump | None
    conditioning: float = 1.0


class FastBranch:
    """The fast equilibrium at each step of a solver, found from that of the step before.

    Where several equilibria attract, the one that holds depends on the history (hysteresis).
    """

    def __init__(
        self, system: System, start: Array, known_jumps: list[tuple[Array, Array]]
    ) -> None:
        """`known_jumps` collects the densities before and after each jump, for reuse."""
        self.system, self._known_jumps = system, known_jumps
        self._floors = np.where(system.signed, -np.inf, _SMALLEST_TOTAL).tolist()
        self._precision = 1e-12 if system.model.is_discontinuous else 1e-7
        self._zero_rate = 1e-9 * system.fast_speed
        self.waypoints = [self._waypoint(system.since, start, None)]

    def at(self, time: float, totals: list[float]) -> list[float]:
        """The densities at a solver's trial step. A step back in time discards later waypoints."""
        waypoints = self.waypoints
        known = tried = waypoints[-1]
        while known.time >= time and len(waypoints) > 1:
            waypoints.pop()
            known = waypoints[-1]
        if tried.time == time and tried.last_jump is known.last_jump:
            known = tried
        found = self._follow(known, time, list(map(max, totals, self._floors)))
        if found.last_jump is not known.last_jump and (
            known.time < time
            and self._distance(known.totals, totals, known.time, time) < _FINAL_JUMP_STEP
        ):
            # If the solver could undo this jump, it would slide along the border for ever.
            waypoints.append(found._replace(time=known.time))
        waypoints.append(found)
        return found.densities

    def at_past_time(self, time: float, totals: list[float]) -> list[float]:
        """The densities at a time that the solver has passed."""
        place = bisect_right(self.waypoints, time, key=lambda waypoint: waypoint.time)
        known = self.waypoints[max(place - 1, 0)]
        return self._follow(known, time, list(map(max, totals, self._floors))).densities

    def first_jump(self) -> float | None:
        """When the equilibrium first vanishes or turns unstable, and the shares jump."""
        return next((x.last_jump.time for x in self.waypoints if x.last_jump), None)

    def first_change_of_support(self) -> float | None:
        """When a state first enters or leaves the equilibrium, which then attracts at rate 0."""
        points = np.array([waypoint.densities for waypoint in self.waypoints])
        rare = points < 1e-9 * self.system.sizes(points)
        for step in np.flatnonzero((rare[1:] != rare[:-1]).any(axis=1)):
            before, after = self.waypoints[step : step + 2]
            emptied = points[step : step + 1] * ~(rare[step] ^ rare[step + 1])
            is_fed = EquilibriumSolver(self.system, FAST).has_inflow(emptied, np.empty(0))[0]
            if before.last_jump is after.last_jump and not is_fed:
                return after.time
        return None

    def _follow(self, known: Waypoint, time: float, totals: list[float]) -> Waypoint:
        """The fast equilibrium at these slow variables, continued from a known one."""
        found = self._newton(known, time, totals, known.shares, known.newton.steps[-1:])
        if not found and (guess := self._interior_guess(known)):
            found = self._newton(known, time, totals, guess, known.newton.steps)
        if found and math.dist(found.shares, known.shares) < JUMP_SIZE:
            if found.conditioning > found.newton.least_conditioning:
                return found
            return self._waypoint(time, np.array(found.densities), found.last_jump)
        if not found and (after_jump := self._repeat_known_jump(known, time, totals)):
            return self._with_jump(known, after_jump)
        if self._distance(known.totals, totals, known.time, time) > _SHORTEST_CHANGE:
            halfway = [
                math.sqrt(old) * math.sqrt(new) if floor > 0 else (old + new) / 2
                for old, new, floor in zip(known.totals, totals, self._floors, strict=True)
            ]
            return self._follow(self._follow(known, (known.time + time) / 2, halfway), time, totals)
        return self._solve_fast_part(known, time, totals)

    def _newton(
        self,
        known: Waypoint,
        time: float,
        totals: list[float],
        shares: list[float],
        steps: list[Rate],
    ) -> Waypoint | None:
        """Newton's method, with each of `steps` in turn; None if it diverges or ends unstable."""
        newton, count = known.newton, 3 + len(shares)
        sizes, roots = totals + newton.units, list[list[float]]()
        for step in steps:
            if len(roots) > 1:  # a root on a rule's step moves in proportion to the width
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
        if not found[1] < self._zero_rate:
            return None
        if min(densities) < 0:
            if min(*shares, found[2]) < -10 * self._precision:
                return None
            shares, densities = ([max(x, 0.0) for x in each] for each in (shares, densities))
        return Waypoint(time, totals, newton, shares, densities, known.last_jump, found[2])

    def _interior_guess(self, known: Waypoint) -> list[float] | None:
        """A second guess with no rare state, since one may be about to enter; None if not needed.

        A rule with a step always gets one.
        """
        point = np.array(known.densities)
        sizes = self.system.sizes(point)
        if (point < JUMP_SIZE * sizes).any() or self.system.model.is_discontinuous:
            return known.newton.shares(np.maximum(point, JUMP_SIZE * sizes))
        return None

    def _repeat_known_jump(
        self, known: Waypoint, time: float, totals: list[float]
    ) -> Waypoint | None:
        """The result of an earlier jump from here.

        A solver steps over a branch's end many times.
        """
        point = np.array(known.densities)
        for before, after in self._known_jumps:
            if (abs(before - point) < JUMP_SIZE * self.system.sizes(point)).all():
                start = self._waypoint(time, after, known.last_jump)
                if found := self._newton(
                    start, time, totals, start.shares, start.newton.steps[-1:]
                ):
                    return found
        return None

    def _solve_fast_part(self, known: Waypoint, time: float, totals: list[float]) -> Waypoint:
        """The equilibrium at which the fast part settles, where Newton's method has failed."""
        system, point = self.system, np.array(known.densities)
        # Right at the end of a branch the fast part leaves slowly, so start a little beyond it.
        distance = self._distance(known.totals, totals, known.time, time)
        factor = _OVERSHOOT / distance if distance else 0.0
        beyond = totals + factor * np.subtract(totals, known.totals)
        start = system.rescaled(point + _SHORTEST_CHANGE * system.sizes(point), beyond)
        orbit = orbit_from(system.at(time + factor * (time - known.time)), start)
        if not (end := orbit.equilibrium):
            raise not_settled_error(orbit, "once the totals have changed, ")
        destination = system.rescaled(end.point, np.array(totals))
        found = self._waypoint(time, destination, known.last_jump, singular=end.stability != STABLE)
        found = self._newton(found, time, totals, found.shares, found.newton.steps[-1:]) or found
        if (abs(destination - point) < JUMP_SIZE * system.sizes(point)).all():
            return found
        self._known_jumps.append((point, destination))
        return self._with_jump(known, found)

    def _with_jump(self, known: Waypoint, found: Waypoint) -> Waypoint:
        """`found`, marked as the result of a jump. Raises if the jumps keep reversing."""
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
        """The relative change of the slow variables, or of the time if the fast part follows it."""
        system = self.system
        units = _SHORTEST_CHANGE * system.signed * (abs(system.weights) @ system.typical_densities)
        gaps = abs(np.subtract(one, other)) / (np.abs(one) + np.abs(other) + units)
        elapsed = abs(late - early) / (abs(late) + 1e-3 * system.scenario.duration)
        return float(gaps.max(initial=elapsed * system.equations.fast_code.follows_time))

    def _waypoint(
        self, time: float, point: Array, last_jump: Jump | None, *, singular: bool = False
    ) -> Waypoint:
        newton = NewtonStep(self.system, point, singular=singular)
        totals = np.maximum(self.system.weights @ point, self._floors).tolist()
        return Waypoint(time, totals, newton, newton.shares(point), point.tolist(), last_jump)
