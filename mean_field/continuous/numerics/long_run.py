"""What a solution does in the long run: it settles, cycles, or grows without bound.

Near a bifurcation each lap differs from the last by very little, and no solver could follow them
all. So where laps drift steadily, many are skipped at once, as far as the drift's trend allows.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mean_field.continuous.numerics.laps import FADED, Lap, Section, Stop, run_lap
from mean_field.continuous.numerics.solver import Equations
from scenario import Array

EQUILIBRIUM, LIMIT_CYCLE, CENTRE = "equilibrium", "limit cycle", "centre"
HETEROCLINIC, UNBOUNDED, UNDETERMINED = "heteroclinic cycle", "unbounded growth", "not determined"

BOUNDLESS = np.log(1e15)
"""Growth by a factor above this, and to a density above this, is taken to have no bound."""

_SMALL = 0.02
"""Below this amplitude, a shrinking spiral around an attracting equilibrium ends in it."""

_DEEP = 60.0
"""An amplitude, in logarithms, at which a cycle that still widens ever faster has no limit."""

_STRIDE, _MOST_PEAKS = 0.4, 8


@dataclass(frozen=True)
class Flow:
    """Equations that can be started anywhere. Their first `count` unknowns are watched."""

    launch: Callable[[Array], tuple[Equations, Stop]]
    """The equations from a point, and what sees each step. True says that it has settled."""
    count: int
    speed: float
    attractor_within: Callable[[Lap], Array | None]
    """An equilibrium that a small lap goes round, unless it repels."""
    most_steps: int
    restore: Callable[[Array], Array] = lambda point: point
    """Puts a point that was jumped to back where the conserved sums are right."""


@dataclass(frozen=True)
class LongRun:
    """`point` is the last one. `laps` make up one period, or are the last few that were seen."""

    kind: str
    point: Array
    laps: list[Lap] = field(default_factory=list)


class _Ended(Exception):
    """A lap has reached the end of the story."""


def long_run(flow: Flow, start: Array) -> LongRun:
    try:
        return _Search(flow, start).conclude()
    except _Ended as ended:
        return ended.args[0]


class _Search:
    def __init__(self, flow: Flow, start: Array) -> None:
        self.flow, self.start = flow, start
        self.ceiling = max(start[: flow.count].max(), 0.0) + BOUNDLESS
        self.steps, self.noise = 0, 0.0
        self.seen: list[Lap] = []

    def conclude(self) -> LongRun:
        lap, anchor = self._lap(self.start, None), None
        laps: list[Lap] = []  # those since the last jump
        while True:
            section, lap = lap.section, self._lap(lap.end, lap.section)
            if (better := self._section_for(lap)) != section:
                lap, anchor, laps = self._lap(lap.end, better), None, []
                continue
            laps.append(lap)
            self.seen.append(lap)
            if ending := self._spiralled_in() or self._closed(laps) or self._widens_for_ever():
                return ending
            if (target := self._ahead(laps, anchor)) is not None:
                anchor, laps, lap = lap, [], self._lap(self.flow.restore(target), section)

    def _section_for(self, lap: Lap) -> Section | None:
        """A wide swing may have a flat top, whose peak is ill defined. A small one has no level."""
        high, swing = lap.high[lap.leader], lap.amplitudes[lap.leader]
        if high < FADED + min(lap.high[: self.flow.count].max(), 0.0):
            return None
        if lap.section == Section(lap.leader) and swing > 2:
            return Section(lap.leader, high - 1)
        return Section(lap.leader) if swing < 1 else lap.section

    def _lap(self, point: Array, section: Section | None) -> Lap:
        flow, settled = self.flow, []
        equations, watch = flow.launch(point)
        self.noise = 1e-7 * equations.blur

        def stop(time: float, point: Array) -> bool:
            settled.append(watch(time, point))
            return settled[-1] or point[: flow.count].max() > self.ceiling

        lap = run_lap(equations, flow.speed, stop, flow.count, section)
        self.steps += len(lap.orbit.times)
        if lap.orbit.converged or any(settled):
            raise _Ended(LongRun(EQUILIBRIUM, lap.end))
        # Growth that slows down for ever, as when it is linear in time, is unbounded too.
        top = lap.end[: flow.count].max()
        if (
            lap.section is None
            and self.ceiling - BOUNDLESS / 2 < top >= lap.high[: flow.count].max()
        ):
            raise _Ended(LongRun(UNBOUNDED, lap.end))
        if lap.section is None or self.steps > flow.most_steps:
            raise _Ended(LongRun(UNDETERMINED, lap.end, self.seen[-_MOST_PEAKS:]))
        return lap

    def _size(self, lap: Lap) -> float:
        return float(lap.amplitudes[: self.flow.count].max())

    def _spiralled_in(self) -> LongRun | None:
        *earlier, lap = self.seen
        if not earlier or not self._size(lap) < min(_SMALL, self._size(earlier[-1]) - self.noise):
            return None
        point = self.flow.attractor_within(lap)
        return None if point is None else LongRun(EQUILIBRIUM, point)

    def _closed(self, laps: list[Lap]) -> LongRun | None:
        """A limit cycle or a centre, if the latest laps come back to where they began."""
        last = laps[-1]
        for peaks, first in enumerate(laps[: -_MOST_PEAKS - 1 : -1], start=1):
            gap = abs((last.end - first.start) * ~last.fading).max()
            if gap < self._precision(last):
                return self._isolated_or_not(laps[-peaks:])
            if gap < 1e3 * self._precision(last):
                break  # it is on its way to closing with this many peaks
        return None

    def _precision(self, lap: Lap) -> float:
        return self.noise * (1 + 10 * self._size(lap))

    def _isolated_or_not(self, cycle: list[Lap]) -> LongRun:
        """Around a centre, the neighbouring orbits are closed too."""
        last, size = cycle[-1], self._size(cycle[-1])
        if len(cycle) == 1:
            factor = 0.7 if size > 0.2 else 0.3 / max(size, self.noise)
            nearby = np.where(last.fading, last.end, last.mean + factor * (last.end - last.mean))
            other = self._neighbour(self.flow.restore(nearby), last.section)
            if other and abs(self._size(other) / size - 1) > 0.01:
                return LongRun(CENTRE, last.end, cycle)
        if size < _SMALL and len(self.seen) == 1:  # it may be drifting, too slowly to see
            point = self.flow.attractor_within(last)
            return (
                LongRun(UNDETERMINED, last.end, cycle)
                if point is None
                else LongRun(EQUILIBRIUM, point)
            )
        return LongRun(LIMIT_CYCLE, last.end, cycle)

    def _neighbour(self, point: Array, section: Section | None) -> Lap | None:
        """The closed orbit that a point soon settles on, if there is one."""
        try:
            lap, before = self._lap(point, section), np.inf
            while True:
                lap = self._lap(lap.end, section)
                if (gap := abs(lap.drift).max()) < self._precision(lap):
                    return lap
                if gap > before / 3:
                    return None
                before = gap
        except _Ended:
            return None

    def _widens_for_ever(self) -> LongRun | None:
        lap, count = self.seen[-1], self.flow.count
        size = self._size(lap)
        before = next((x for x in self.seen[::-1] if _DEEP / 5 < self._size(x) < size / 2), None)
        if size < _DEEP or before is None or abs(lap.drift).max() < 0.9 * abs(before.drift).max():
            return None
        if lap.high[:count].max() > before.high[:count].max() + 0.2:
            return LongRun(UNBOUNDED, lap.end, [lap])
        return LongRun(HETEROCLINIC, lap.end, [lap]) if lap.period > 1.5 * before.period else None

    def _ahead(self, laps: list[Lap], anchor: Lap | None) -> Array | None:
        """Where many more laps would lead, if they drift steadily. `anchor` is the last jump's."""
        lap = laps[-1]
        drift = lap.drift
        if not (
            anchor and (~lap.fading[: self.flow.count]).sum() <= 2
        ):  # in a plane, all is steady
            if len(laps) < 2:
                return None
            before = laps[-2].drift
            if np.linalg.norm(drift - before) > 0.3 * np.linalg.norm(drift):
                return None
        other = anchor or laps[-2]
        moved = (lap.start - other.start) * ~lap.fading
        slope = (drift - other.drift) @ moved / (moved @ moved + 1e-300)
        # The leader must not pass through the centre. What is already rare may move further.
        room = np.maximum(lap.amplitudes, self._size(lap)) + lap.logarithmic * (-3 - lap.high).clip(
            0
        )
        room[lap.leader] = lap.amplitudes[lap.leader]
        skipped = _STRIDE * (room / np.maximum(abs(drift), 1e-300)).min()
        skipped = min(skipped, -1 / slope) if slope < 0 else skipped
        return lap.end + (skipped - 1) * drift if skipped > 3 else None
