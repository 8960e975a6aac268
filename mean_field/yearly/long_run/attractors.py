"""Where a life cycle leads from a start: extinction, an equilibrium, a cycle, or chaos.

Each conclusion rests on two tests. A cycle is reported if the solution has converged to it and its
multipliers show it to be stable. Chaos is reported if the Lyapunov exponent is positive and a
second solution that starts close by has diverged from the first.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.deadline import check_deadline
from mean_field.limit_set import EQUILIBRIUM, EXTINCTION, UNBOUNDED, UNDETERMINED
from mean_field.yearly.fast import ON_A_KINK
from mean_field.yearly.game import NEUTRAL
from mean_field.yearly.low_density import LOW_DENSITY
from mean_field.yearly.matrices import Mask
from mean_field.yearly.paths import in_order
from scenario import Array, YearlyScenario

CYCLE, QUASI_PERIODIC, CHAOS = "cycle", "quasi-periodic", "chaos"

MOST_YEARS = 32_768
_FIRST_YEARS, _LONGEST_PERIOD, _BATCHES = 256, 1024, 16
_BUDGET_MICROSECONDS = 4e5
_RETURN_TOLERANCE, _LARGEST = 1e-5, 1e150


@dataclass(frozen=True)
class Attractor:
    """`points` has the densities of year after year: one period, or the last years followed."""

    kind: str
    points: Array | None = None
    period: int | None = None
    multiplier: float | None = None
    """The largest multiplier in modulus, over one period. It is None on a kink."""
    exponent: float | None = None
    """The largest Lyapunov exponent, per year."""
    exponent_error: float | None = None


class Map:
    """One level of a scenario without random environments, over one cycle of its environments."""

    def __init__(self, scenario: YearlyScenario, level: str) -> None:
        self.level = level
        self.years = in_order(scenario)
        self._steps = [getattr(year, level) for year in self.years]
        self.work = sum(year.work(level) for year in self.years)

    def __call__(self, densities: Array) -> Array:
        for step in self._steps:
            densities = step(densities, 0.0)
        return densities

    def tangent(self, densities: Array, directions: Array) -> Array:
        for year in self.years:
            directions = year.tangent(self.level, densities, 0.0, directions)
            if len(self.years) > 1:
                densities = getattr(year, self.level)(densities, 0.0)
        return directions

    def meets_a_kink(self, path: Array) -> bool:
        for densities in path:
            for year, step in zip(self.years, self._steps, strict=True):
                if year.distance_to_kinks(self.level, densities, 0.0, densities) < ON_A_KINK:
                    return True
                densities = step(densities, 0.0) if len(self.years) > 1 else densities
        return False

    def each_year(self, path: Array) -> Array:
        """What is recorded in each year of a path."""
        rows = []
        for densities in path:
            for year, step in zip(self.years, self._steps, strict=True):
                rows.append(densities if self.level == "complete" else year.settled(densities, 0.0))
                densities = step(densities, 0.0) if len(self.years) > 1 else densities
        return np.array(rows)


@lru_cache(maxsize=8)
def reached(scenario: YearlyScenario, level: str, most_years: int = MOST_YEARS) -> Attractor:
    """The attractor that the initial densities lead to."""
    return attractor(Map(scenario, level), scenario.initial_densities, most_years)


def attractor(step: Map, start: Array, most_years: int = MOST_YEARS) -> Attractor:
    most = max(
        min(most_years / len(step.years), _BUDGET_MICROSECONDS / step.work), 2 * _FIRST_YEARS
    )
    path, length = start[None], _FIRST_YEARS
    while True:
        path = follow(step, path[-1], length)
        totals = path.sum(axis=1)
        if not totals[-1] < _LARGEST:
            return Attractor(UNBOUNDED)
        is_vanishing = totals[-1] < 1e-12 * start.sum() and _keeps_falling(totals)
        if not totals[-1]:  # a crash can round to 0, from which the equations would recover
            return Attractor(EXTINCTION if _shrinks_when_rare(step, start) else UNDETERMINED)
        if is_vanishing and _shrinks_when_rare(step, path[-1]):
            return Attractor(EXTINCTION)
        if cycle := _cycle(step, path):
            return cycle
        if (length := 2 * length) > most / 2:
            return _aperiodic(step, path)


def follow(step: Map, densities: Array, length: int) -> Array:
    """The densities after each of `length` steps, or until they leave the range of a float."""
    path = np.empty((length, len(densities)))
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(length):
            path[done] = densities = step(densities)
            if not 1e-250 < sum(densities.tolist()) < _LARGEST:
                return path[: done + 1]
            if not done % 64:
                check_deadline()
    return path


def _keeps_falling(totals: Array) -> bool:
    return len(totals) < 2 or totals[len(totals) // 2 :].max() < totals[: len(totals) // 2].max()


def _shrinks_when_rare(step: Map, densities: Array) -> bool:
    logs = []
    for _ in range(600):
        densities = step(densities / (densities.sum() or 1.0) * LOW_DENSITY)
        if not densities.any():
            return True
        logs.append(math.log(densities.sum() / LOW_DENSITY))
    return float(np.mean(logs[240:])) < -1e-4


def _typical_sizes(path: Array) -> Array:
    """Each variable's size on a path, which tolerances are relative to."""
    return path.max(axis=0) + 1e-9 * path.sum(axis=1).max()


def _cycle(step: Map, path: Array) -> Attractor | None:
    """The cycle that a path has converged to; None if there is none, or it is unstable."""
    recent = path[-min(len(path) // 2, _LONGEST_PERIOD) - 1 :]
    units = _typical_sizes(recent)
    (returns,) = np.nonzero(
        (abs(recent[-2::-1] - path[-1]) < _RETURN_TOLERANCE * units).all(axis=1)
    )
    if not returns.size or len(path) < _FIRST_YEARS:
        return None
    period = int(returns[0]) + 1
    units = _typical_sizes(
        path[-period:]
    )  # by earlier years, a dwindling path would seem to stand still
    if (abs(path[-period:] - path[-2 * period : -period]) > 100 * _RETURN_TOLERANCE * units).any():
        return None
    if (found := _fixed_point(step, path[-1], period, units, recent.max(axis=0) > 0)) is None:
        return None
    points, multipliers = found
    largest = float(multipliers.max(initial=0.0))
    if (
        largest > 1 + NEUTRAL
        or (abs(points[0] - path[-1]) > 1000 * _RETURN_TOLERANCE * units).any()
    ):
        return None
    if largest > 1 - NEUTRAL and (abs(points[0] - path[-1]) > 1e-9 * units).any():
        return None
    years = step.each_year(points * (points > 1e-13 * units))
    own = next(
        shift
        for shift in range(1, len(years) + 1)
        if not len(years) % shift
        and (abs(np.roll(years, shift, 0) - years) <= 1e-7 * _typical_sizes(years)).all()
    )
    kind = EQUILIBRIUM if own == 1 else CYCLE
    if step.meets_a_kink(points):
        return Attractor(kind, years[:own], own)
    exponent = math.log(largest) / len(years) if largest else None
    factor = largest ** (own / len(years))
    return Attractor(kind, years[:own], own, factor, exponent, 0.0)


def _fixed_point(
    step: Map, point: Array, period: int, units: Array, present: Mask
) -> tuple[Array, Array] | None:
    """The points of a cycle near `point`, and the sizes of its multipliers, by Newton's method."""
    point, identity = point.copy(), np.eye(present.sum())
    for _ in range(30):
        check_deadline()
        points, directions = [point], np.diag(units)[present]
        for _ in range(period):
            directions = step.tangent(points[-1], directions)
            points.append(step(points[-1]))
        jacobian, gap = (directions / units).T[present], ((points[-1] - point) / units)[present]
        if not (np.isfinite(jacobian).all() and np.isfinite(gap).all()):
            return None
        if abs(gap).max() < 1e-12:
            return np.array(points[:-1]), multipliers_of(jacobian)
        change = np.linalg.lstsq(identity - jacobian, gap, rcond=1e-11)[0]
        point[present] = np.maximum(point[present] + change * units[present], point[present] / 1e3)
    return None


def multipliers_of(jacobian: Array) -> Array:
    return np.abs(np.linalg.eigvals(jacobian)).astype(float)


def _aperiodic(step: Map, path: Array) -> Attractor:
    if len(path) < _FIRST_YEARS:
        return Attractor(UNDETERMINED)
    units, logs = _typical_sizes(path), np.empty(len(path))
    direction = np.random.default_rng(0).normal(size=len(units)) * path.any(axis=0)
    for index, densities in enumerate(path):
        direction = step.tangent(densities, direction * units) / units
        if not 0 < (size := math.sqrt(direction @ direction)) < math.inf:
            return Attractor(UNDETERMINED)
        direction, logs[index] = direction / size, math.log(size)
        if not index % 64:
            check_deadline()
    batches = logs.reshape(_BATCHES, -1).mean(axis=1)[1:] / len(step.years)
    exponent, error = batches.mean(), batches.std(ddof=1) / math.sqrt(len(batches))
    quarters = (path / units).reshape(4, -1, len(units))
    spreads, levels = quarters.std(axis=1).max(axis=1), quarters.mean(axis=1).sum(axis=1)
    is_steady = np.ptp(levels) < 0.25 * spreads.min() * len(units) and spreads.min() > 1e-4
    nearby = follow(step, path[0] * (1 + 1e-9 * np.cos(np.arange(len(units)))), len(path) - 1)
    separation = abs((nearby - path[1 : len(nearby) + 1]) / units).max()
    kind = UNDETERMINED
    # Chaos that passes would leave the last batches without growth.
    if (
        is_steady
        and exponent > 4 * error
        and batches[-3:].mean() > exponent / 3
        and separation > 1e-3
    ):
        kind = CHAOS
    elif is_steady and np.ptp(spreads) < 2e-3 * spreads.min() and separation < 1e-4:
        kind = QUASI_PERIODIC if abs(exponent) * len(path) * len(step.years) < 3 else kind
    if kind == UNDETERMINED:
        return Attractor(kind)
    points = step.each_year(path[-4096:])
    return Attractor(kind, points, exponent=float(exponent), exponent_error=float(error))
