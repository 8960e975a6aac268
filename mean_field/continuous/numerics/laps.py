"""Following an oscillating solution from one turn to the next: a Poincaré map."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import DenseOutput
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.solver import Equations, Orbit, follow_to_equilibrium
from scenario import Array

FADED = np.log(1e-6)
"""An unknown that stays below this logarithm for a whole lap, and still falls, is dying out."""

Stop = Callable[[float, Array], bool]


class Section(NamedTuple):
    """Where a lap ends: at a peak of the unknown `leader`, or as that falls through a `level`."""

    leader: int
    level: float | None = None


@dataclass(frozen=True)
class Lap:
    """An orbit that ends on a section, or on none if something else has ended it."""

    orbit: Orbit
    section: Section | None
    logarithmic: Mask

    @property
    def leader(self) -> int:
        assert self.section is not None
        return self.section.leader

    @property
    def start(self) -> Array:
        return self.orbit.points[0]

    @property
    def end(self) -> Array:
        return self.orbit.points[-1]

    @property
    def period(self) -> float:
        return float(self.orbit.times[-1])

    @property
    def low(self) -> Array:
        return self.orbit.points.min(axis=0)

    @property
    def high(self) -> Array:
        return self.orbit.points.max(axis=0)

    @property
    def mean(self) -> Array:
        return np.asarray(np.trapezoid(self.orbit.points, self.orbit.times, axis=0)) / self.period

    @property
    def fading(self) -> Mask:
        """The unknowns that are dying out. The leader, which is not, sets the level for them."""
        level = FADED + min(self.high[self.leader], 0.0)
        return self.logarithmic & (self.high < level) & (self.end < self.start)

    @property
    def drift(self) -> Array:
        """How far the lap is from closing, apart from what is dying out."""
        return (self.end - self.start) * ~self.fading

    @property
    def amplitudes(self) -> Array:
        """Half of each unknown's swing."""
        return (self.high - self.low - abs(self.end - self.start)) / 2 * ~self.fading

    def extremes(self, count: int) -> tuple[Array, Array]:
        """`low` and `high` for the first unknowns, with what lies between the solver's steps."""
        times = self.orbit.times
        distinct = np.diff(times, prepend=-1.0) > 1e-9 * self.period
        spline = CubicSpline(times[distinct], self.orbit.points[distinct, :count])
        fine = spline(np.linspace(times[:-1], times[1:], 8).ravel())
        # A spline may overshoot where the steps are very uneven.
        slack = 0.01 * (self.high - self.low)[:count]
        low, high = self.low[:count], self.high[:count]
        return fine.min(axis=0).clip(low - slack, low), fine.max(axis=0).clip(high, high + slack)


def run_lap(
    equations: Equations, speed: float, stop: Stop, count: int, section: Section | None
) -> Lap:
    """Follow the solution to the section, or until `stop` or an equilibrium ends it.

    With no section, or one that it has ceased to cross, it goes to a peak of the first `count`.
    """
    peaks = _Peaks(equations.start[:count], 1e-6 * equations.blur)
    found: list[Section] = []

    def watch(time: float, point: Array) -> bool:
        if stop(time, point):
            return True
        before = peaks.last
        turned = peaks.passed(point[:count])
        if section and section.level is None:
            crossed = turned[section.leader]
        elif section:
            crossed = peaks.counts[section.leader] and (
                before[section.leader] > section.level >= point[section.leader]
            )
        if section and crossed:
            found.append(section)
        elif (ready := turned & (peaks.counts >= (5 if section else 2))).any():
            best = int(np.where(ready, point[:count], -np.inf).argmax())
            if point[best] > FADED + min(point[:count].max(), 0.0):
                found.append(Section(best))
        return bool(found)

    orbit = follow_to_equilibrium(equations, speed, watch, tolerance=1e-10 if section else 1e-9)
    if not found:
        return Lap(orbit, None, equations.logarithmic)
    return Lap(_cut(orbit, equations, found[0]), found[0], equations.logarithmic)


class _Peaks:
    """Counts each unknown's peaks. One must follow a trough, and a rise of more than `noise`."""

    def __init__(self, start: Array, noise: float) -> None:
        self.counts = np.zeros(len(start), dtype=int)
        self._noise, self.last, self._trough = noise, start, start

    def passed(self, point: Array) -> Mask:
        turned = (point < self.last) & (self.last > self._trough + self._noise)
        self.counts += turned
        self.last, self._trough = point, np.where(turned, point, np.minimum(self._trough, point))
        return turned


def _cut(orbit: Orbit, equations: Equations, section: Section) -> Orbit:
    """The orbit up to the section, which lies within its last two steps."""

    def height(time: float, step: DenseOutput) -> float:
        if section.level is not None:
            return step(time)[section.leader] - section.level
        with np.errstate(all="ignore"):
            return float(equations.rate(time, step(time))[section.leader])

    for step in orbit.last_steps[::-1]:
        if height(step.t_old, step) > 0 > height(step.t, step):
            time = brentq(height, step.t_old, step.t, (step,), 1e-10 * (step.t - step.t_old))
            before = orbit.times < time
            points = np.vstack([orbit.points[before], step(time)])
            return Orbit(np.append(orbit.times[before], time), points, False, ())
    return orbit
