"""A Poincaré map: where an oscillating solution returns to one section, cycle after cycle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mean_field.continuous.numerics.coordinates import Mask
from scenario import Array

FADED = float(np.log(1e-6))
"""How far below its peak a logarithm that still falls must be, to count as dying out."""

_FEWEST, _MOST = 4, 17
_NODES = 6


@dataclass(frozen=True)
class Returns:
    """The last few crossings of the section, and each unknown's range between one and the next."""

    times: Array
    points: Array
    lows: Array
    highs: Array
    peaks: Array
    """The highest that each unknown has ever been."""

    @cached_property
    def fading(self) -> Mask:
        """The unknowns that are rare, and fall by as much in each cycle."""
        before, last = np.diff(self.points[-3:], axis=0)
        steady = (last < -1e-6) & (abs(last - before) < -0.3 * last)
        return steady & (self.highs[-1] < self.peaks + FADED)

    def drift(self, cycles: int = 1, ago: int = 0) -> Array:
        """How far the point moved in so many cycles, apart from what is dying out."""
        return (self.points[-1 - ago] - self.points[-1 - ago - cycles]) * ~self.fading

    @cached_property
    def amplitudes(self) -> Array:
        """Half of each unknown's swing in the last cycle."""
        return (self.highs[-1] - self.lows[-1] - abs(self.drift())) / 2 * ~self.fading

    @property
    def size(self) -> float:
        return float(self.amplitudes.max())

    @property
    def middle(self) -> Array:
        return (self.lows[-1] + self.highs[-1]) / 2

    def period(self, cycles: int = 1) -> float:
        return float(self.times[-1] - self.times[-1 - cycles])


def returns(times: Array, logs: Array, peaks: Array, noise: float) -> Returns | None:
    """From a solver's steps. The section is a level of the unknown that swings most widely."""
    logs = np.where(logs > -np.inf, logs, -1e3)
    late = logs[len(logs) // 2 :]
    high, swings = late.max(axis=0), np.ptp(late, axis=0)
    levels = high - np.minimum(swings / 2, 1.0)
    crossings = (logs[:-1] < levels) & (logs[1:] >= levels)
    usable = (crossings.sum(axis=0) >= _FEWEST) & (swings > 30 * noise)
    if not usable.any() or len(times) < 4 * _NODES:
        return None
    leader = int(np.where(usable, swings, 0.0).argmax())
    steps = np.flatnonzero(crossings[:, leader])[-_MOST:]
    found = [_crossing(times, logs, step, leader, levels[leader]) for step in steps]
    cycles = [logs[first : last + 1] for first, last in pairwise(steps + 1)]
    lows, highs = (np.array([f(x, axis=0) for x in cycles]) for f in (np.min, np.max))
    moments, points = map(np.array, zip(*found, strict=True))
    return Returns(moments, points, lows, highs, peaks)


def _crossing(
    times: Array, logs: Array, step: int, leader: int, level: float
) -> tuple[float, Array]:
    """Within a step, by the polynomial through the nearest steps."""
    first = min(max(step - _NODES // 2 + 1, 0), len(times) - _NODES)
    length, nodes = times[step + 1] - times[step], slice(first, first + _NODES)
    places = (times[nodes] - times[step]) / length
    before, after = logs[step : step + 2]
    share = (level - before[leader]) / (after[leader] - before[leader])
    if np.diff(places).min() < 0.05 or np.ptp(places) > 50:  # too uneven, as next to a jump
        return times[step] + share * length, before + share * (after - before)
    coefficients = np.linalg.solve(np.vander(places, increasing=True), logs[nodes] - before)
    powers = np.arange(_NODES)
    for _ in range(6):
        miss = before[leader] + share**powers @ coefficients[:, leader] - level
        share = min(max(share - miss / (after[leader] - before[leader]), 0.0), 1.0)
    return times[step] + share * length, before + share**powers @ coefficients
