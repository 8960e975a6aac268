"""A Poincaré map: where an oscillating solution returns to one section, cycle after cycle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mean_field.continuous.numerics.coordinates import Mask
from scenario import Array

LOG_NEGLIGIBLE = float(np.log(1e-6))
"""A density that is this far below its peak, and still falls, counts as dying out."""

_FEWEST_CROSSINGS, _MOST_CROSSINGS = 4, 17
_NODES = 6  # of the polynomial that interpolates between the solver's steps


@dataclass(frozen=True)
class Crossings:
    """The `times` and `points` of the last few crossings of a Poincaré section, in logarithms.

    `lows` and `highs` give each unknown's range between one crossing and the next.
    """

    times: Array
    points: Array
    lows: Array
    highs: Array
    peaks: Array
    """The highest that each unknown has ever been."""

    @cached_property
    def dying_out(self) -> Mask:
        """Marks the unknowns that are rare, and fall by about the same factor in each cycle."""
        before, last = np.diff(self.points[-3:], axis=0)
        steady = (last < -1e-6) & (abs(last - before) < -0.3 * last)
        return steady & (self.highs[-1] < self.peaks + LOG_NEGLIGIBLE)

    def drift(self, cycles: int = 1, ago: int = 0) -> Array:
        """How far the crossing moved in so many `cycles`, ending `ago` cycles before the last.

        The unknowns that are dying out count as 0.
        """
        return (self.points[-1 - ago] - self.points[-1 - ago - cycles]) * ~self.dying_out

    @cached_property
    def amplitudes(self) -> Array:
        """Half of each unknown's range in the last cycle, apart from its drift."""
        return (self.highs[-1] - self.lows[-1] - abs(self.drift())) / 2 * ~self.dying_out

    @property
    def size(self) -> float:
        return float(self.amplitudes.max())

    @property
    def middle(self) -> Array:
        return (self.lows[-1] + self.highs[-1]) / 2

    def period(self, cycles: int = 1) -> float:
        return float(self.times[-1] - self.times[-1 - cycles])


def find_crossings(times: Array, logs: Array, peaks: Array, noise: float) -> Crossings | None:
    """The crossings among a solver's steps; None if there are too few.

    The section is a level of the unknown that has the widest range, crossed upwards. A range that
    is not well above `noise` is no oscillation.
    """
    logs = np.where(logs > -np.inf, logs, -1e3)
    late = logs[len(logs) // 2 :]
    high, swings = late.max(axis=0), np.ptp(late, axis=0)
    levels = high - np.minimum(swings / 2, 1.0)
    crossings = (logs[:-1] < levels) & (logs[1:] >= levels)
    usable = (crossings.sum(axis=0) >= _FEWEST_CROSSINGS) & (swings > 30 * noise)
    if not usable.any() or len(times) < 4 * _NODES:
        return None
    widest = int(np.where(usable, swings, 0.0).argmax())
    steps = np.flatnonzero(crossings[:, widest])[-_MOST_CROSSINGS:]
    found = [_crossing(times, logs, step, widest, levels[widest]) for step in steps]
    cycles = [logs[first : last + 1] for first, last in pairwise(steps + 1)]
    lows, highs = (np.array([f(x, axis=0) for x in cycles]) for f in (np.min, np.max))
    crossing_times, points = map(np.array, zip(*found, strict=True))
    return Crossings(crossing_times, points, lows, highs, peaks)


def _crossing(
    times: Array, logs: Array, step: int, widest: int, level: float
) -> tuple[float, Array]:
    """The time and the point of the crossing within a step, by polynomial interpolation."""
    first = min(max(step - _NODES // 2 + 1, 0), len(times) - _NODES)
    length, nodes = times[step + 1] - times[step], slice(first, first + _NODES)
    places = (times[nodes] - times[step]) / length
    before, after = logs[step : step + 2]
    fraction = (level - before[widest]) / (after[widest] - before[widest])
    if np.diff(places).min() < 0.05 or np.ptp(places) > 50:  # too uneven, as next to a jump
        return times[step] + fraction * length, before + fraction * (after - before)
    coefficients = np.linalg.solve(np.vander(places, increasing=True), logs[nodes] - before)
    powers = np.arange(_NODES)
    for _ in range(6):
        residual = before[widest] + fraction**powers @ coefficients[:, widest] - level
        fraction = min(max(fraction - residual / (after[widest] - before[widest]), 0.0), 1.0)
    return times[step] + fraction * length, before + fraction**powers @ coefficients
