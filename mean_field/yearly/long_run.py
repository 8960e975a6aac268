"""Where a life cycle leads from a start: extinction, an equilibrium, a cycle, or chaos.

A conclusion needs two things to agree. A cycle is one that the solution has come to, and whose
multipliers show it to be stable. Chaos has a positive Lyapunov exponent, and a second solution
that starts close by has parted from the first.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.deadline import check_deadline
from mean_field.yearly.fast import ON_A_KINK
from mean_field.yearly.game import NEUTRAL, stability
from mean_field.yearly.growth import RARE
from mean_field.yearly.matrices import Mask
from mean_field.yearly.paths import in_order, years_of
from mean_field.yearly.year import Moments
from scenario import Array, InputError, YearlyScenario

EXTINCTION, UNBOUNDED, UNDETERMINED = "extinction", "unbounded growth", "not determined"
EQUILIBRIUM, CYCLE, LOOP, CHAOS = "equilibrium", "cycle", "quasi-periodic", "chaos"

MOST_YEARS = 32_768
_FIRST_YEARS, _LONGEST_PERIOD, _BATCHES = 256, 1024, 16
_MICROSECONDS = 4e5
_NEAR, _BOUNDLESS = 1e-5, 1e150


@dataclass(frozen=True)
class Attractor:
    """`points` has the densities of year after year: one period, or the last years followed."""

    kind: str
    points: Array | None = None
    period: int | None = None
    multiplier: float | None = None
    """The largest in size, over one period. At 1, other starts end elsewhere; a kink has none."""
    exponent: float | None = None
    """Lyapunov's largest, per year."""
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
    """From the initial densities."""
    return attractor(Map(scenario, level), scenario.initial_densities, most_years)


def attractor(step: Map, start: Array, most_years: int = MOST_YEARS) -> Attractor:
    most = max(min(most_years / len(step.years), _MICROSECONDS / step.work), 2 * _FIRST_YEARS)
    path, length = start[None], _FIRST_YEARS
    while True:
        path = _follow(step, path[-1], length)
        totals = path.sum(axis=1)
        if not totals[-1] < _BOUNDLESS:
            return Attractor(UNBOUNDED)
        is_fading = totals[-1] < 1e-12 * start.sum() and _keeps_falling(totals)
        if not totals[-1]:  # a crash can round to 0, from which the equations would recover
            return Attractor(EXTINCTION if _shrinks_when_rare(step, start) else UNDETERMINED)
        if is_fading and _shrinks_when_rare(step, path[-1]):
            return Attractor(EXTINCTION)
        if cycle := _cycle(step, path):
            return cycle
        if (length := 2 * length) > most / 2:
            return _aperiodic(step, path)


def _follow(step: Map, densities: Array, length: int) -> Array:
    """It ends early where the numbers would leave the range of a float."""
    path = np.empty((length, len(densities)))
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(length):
            path[done] = densities = step(densities)
            if not 1e-250 < sum(densities.tolist()) < _BOUNDLESS:
                return path[: done + 1]
            if not done % 64:
                check_deadline()
    return path


def _keeps_falling(totals: Array) -> bool:
    return len(totals) < 2 or totals[len(totals) // 2 :].max() < totals[: len(totals) // 2].max()


def _shrinks_when_rare(step: Map, densities: Array) -> bool:
    logs = []
    for _ in range(600):
        densities = step(densities / (densities.sum() or 1.0) * RARE)
        if not densities.any():
            return True
        logs.append(math.log(densities.sum() / RARE))
    return float(np.mean(logs[240:])) < -1e-4


def _units(path: Array) -> Array:
    """What a change of each variable is compared with."""
    return path.max(axis=0) + 1e-9 * path.sum(axis=1).max()


def _cycle(step: Map, path: Array) -> Attractor | None:
    """The cycle that a path has come to, if it has and the cycle does not repel."""
    recent = path[-min(len(path) // 2, _LONGEST_PERIOD) - 1 :]
    units = _units(recent)
    (returns,) = np.nonzero((abs(recent[-2::-1] - path[-1]) < _NEAR * units).all(axis=1))
    if not returns.size or len(path) < _FIRST_YEARS:
        return None
    period = int(returns[0]) + 1
    units = _units(path[-period:])  # by earlier years, a dwindling path would seem to stand still
    if (abs(path[-period:] - path[-2 * period : -period]) > 100 * _NEAR * units).any():
        return None
    if (found := _fixed_point(step, path[-1], period, units, recent.max(axis=0) > 0)) is None:
        return None
    points, multipliers = found
    largest = float(multipliers.max(initial=0.0))
    if largest > 1 + NEUTRAL or (abs(points[0] - path[-1]) > 1000 * _NEAR * units).any():
        return None
    if largest > 1 - NEUTRAL and (abs(points[0] - path[-1]) > 1e-9 * units).any():
        return None
    years = step.each_year(points * (points > 1e-13 * units))
    own = next(
        shift
        for shift in range(1, len(years) + 1)
        if not len(years) % shift
        and (abs(np.roll(years, shift, 0) - years) <= 1e-7 * _units(years)).all()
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
            return np.array(points[:-1]), _multipliers(jacobian)
        change = np.linalg.lstsq(identity - jacobian, gap, rcond=1e-11)[0]
        point[present] = np.maximum(point[present] + change * units[present], point[present] / 1e3)
    return None


def _multipliers(jacobian: Array) -> Array:
    return np.abs(np.linalg.eigvals(jacobian)).astype(float)


def _aperiodic(step: Map, path: Array) -> Attractor:
    if len(path) < _FIRST_YEARS:
        return Attractor(UNDETERMINED)
    units, logs = _units(path), np.empty(len(path))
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
    nearby = _follow(step, path[0] * (1 + 1e-9 * np.cos(np.arange(len(units)))), len(path) - 1)
    parted = abs((nearby - path[1 : len(nearby) + 1]) / units).max()
    kind = UNDETERMINED
    # Chaos that passes would leave the last batches without growth.
    if is_steady and exponent > 4 * error and batches[-3:].mean() > exponent / 3 and parted > 1e-3:
        kind = CHAOS
    elif is_steady and np.ptp(spreads) < 2e-3 * spreads.min() and parted < 1e-4:
        kind = LOOP if abs(exponent) * len(path) * len(step.years) < 3 else kind
    if kind == UNDETERMINED:
        return Attractor(kind)
    points = step.each_year(path[-4096:])
    return Attractor(kind, points, exponent=float(exponent), exponent_error=float(error))


def equilibria(step: Map, guesses: list[Array]) -> Iterator[tuple[Array, str, float | None]]:
    """Those with anybody alive that Newton's method finds: each, its stability and its multiplier.

    Stability is against all variables, also those that are absent there.
    """
    known: list[Array] = []
    for guess in guesses:
        with suppress(InputError), np.errstate(all="ignore"):
            point = _root(step, guess)
            if point is None or any(np.allclose(point, x, 1e-6, 1e-9 * x.sum()) for x in known):
                continue
            known.append(point)
            probe = point + 1e-30 * point.sum()
            jacobian = step.tangent(probe, np.eye(len(point)))
            if step.meets_a_kink(point[None]):
                yield step.each_year(point[None])[0], UNDETERMINED, None
            elif np.isfinite(jacobian).all():
                factors = _multipliers(jacobian)
                name = stability(factors)
                yield (
                    step.each_year(point[None])[0],
                    name.replace("saddle", "unstable"),
                    float(factors.max()),
                )


def stationary_covariance(scenario: YearlyScenario) -> Array | None:
    """The covariance, times Ω, at the complete model's equilibrium; None without a stable one."""
    if scenario.is_forced or len(scenario.cycles) > 1:
        return None
    step, size = Map(scenario, "complete"), len(scenario.variables)
    last = _follow(step, scenario.initial_densities, 100)[-1]
    if last.sum() <= 1e-100:
        return np.zeros((size, size))
    if (point := _root(step, last)) is not None:
        return covariance_at(scenario, point)
    rare = step.years[0].with_noise(last / last.sum() * RARE, 0.0, Moments.certain(size))[1]
    growth = np.linalg.eigvals(rare.derivative)
    return np.zeros((size, size)) if abs(growth).max() < 1 - NEUTRAL else None


def covariance_at(scenario: YearlyScenario, equilibrium: Array) -> Array | None:
    """It is the sum of what each earlier year has added, and each doubling takes one product."""
    year = years_of(scenario)[0].with_noise(equilibrium, 0.0, Moments.certain(len(equilibrium)))[1]
    covariance, carry = year.covariance, year.derivative
    if abs(np.linalg.eigvals(carry)).max() >= 1 - NEUTRAL:
        return None
    for _ in range(40):
        covariance, carry = covariance + carry @ covariance @ carry.T, carry @ carry
    return covariance


def _root(step: Map, point: Array) -> Array | None:
    """Newton's method on log f(x) − log x, which extinction does not solve."""
    point = point.copy()
    for _ in range(60):
        check_deadline()
        after = step(point)
        point *= after > 0
        if not ((own := point > 1e-14 * point.sum()).any() and 1e-100 < point.sum() < 1e100):
            return None
        gap = np.log(after[own] / point[own])
        if abs(gap).max() < 1e-12:
            return point * own if np.allclose(after, point, 1e-9, 1e-12 * point.sum()) else None
        slopes = step.tangent(point, np.diag(point)[own]).T[own] / after[own, None]
        if not np.isfinite(slopes).all():
            return None
        change = np.linalg.lstsq(np.eye(own.sum()) - slopes, gap, rcond=1e-10)[0]
        point[own] *= np.exp(change / max(abs(change).max(), 1.0))
    return None
