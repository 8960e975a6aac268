"""What a solution does in the long run: it settles, cycles, or grows without bound.

It is followed over ever longer spans. It has settled once Newton's method finds an equilibrium
where it is. Near a bifurcation each cycle differs from the last by very little, so where the
cycles drift steadily, many are skipped at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.poincare import FADED, Returns, returns
from mean_field.continuous.numerics.solver import Path
from scenario import Array

EQUILIBRIUM, LIMIT_CYCLE, CENTRE = "equilibrium", "limit cycle", "centre"
HETEROCLINIC, UNBOUNDED, UNDETERMINED = "heteroclinic cycle", "unbounded growth", "not determined"
STABLE, NEUTRAL = "stable", "non-hyperbolic"

_BOUNDLESS = np.log(1e24)
"""Growth by a factor above this, and to a density above this, is taken to have no bound."""

_SMALL = 0.03
"""Below this amplitude, a shrinking spiral around an equilibrium that does not repel ends in it."""

_WIDE, _DEEP = 20.0, 2_000.0
"""Swings of a logarithm. Cycles that widen ever faster are tried from the first at the second."""

_STRIDE, _MOST_CROSSINGS, _LONGEST = 0.4, 8, 1e32


class State(NamedTuple):
    """A flow's unknowns, and the densities there. These tell the branch of the fast part."""

    logs: Array
    densities: Array


class RestPoint(Protocol):
    @property
    def stability(self) -> str: ...


Point = TypeVar("Point", bound=RestPoint, covariant=True)


class Flow(Protocol[Point]):
    """Equations that can be started anywhere."""

    @property
    def speed(self) -> float: ...

    @property
    def noise(self) -> float:
        """The least difference of logarithms that means anything."""

    def solve(
        self, start: State, times: Array, tolerance: float, most_calls: int
    ) -> tuple[Path, Callable[[float, Array], State]]:
        """The path, and the state for a time and logarithms on it."""

    def equilibrium_near(self, state: State, gone: Mask) -> tuple[Point, Array] | None:
        """An equilibrium with these unknowns at 0, and its logarithms."""

    def restore(self, logs: Array) -> Array:
        """A point near this one at which the conserved sums are right."""


@dataclass(frozen=True)
class Orbit(Generic[Point]):
    """`state` is the last one. A cycle has a `period`; for other motion it is a span to watch."""

    kind: str
    state: State
    equilibrium: Point | None = None
    period: float = 0.0
    fading: Mask | None = None


def long_run(flow: Flow[Point], start: State, most_calls: int) -> Orbit[Point]:
    state, peaks, span = start, start.logs, 30 / flow.speed
    origin, tolerance, seen = max(start.logs.max(initial=0.0), 0.0), 1e-9, None
    past, deepened = (np.empty(0), np.empty((0, len(peaks)))), False
    while most_calls > 0 and span * flow.speed < _LONGEST:
        path, state_at = flow.solve(state, np.array([span]), tolerance, most_calls)
        most_calls -= path.calls
        times, logs = path.steps
        if (beyond := logs.max(axis=1, initial=0.0) > origin + _BOUNDLESS).any():
            last = int(beyond.argmax())
            return Orbit(UNBOUNDED, state_at(times[last], logs[last]))
        state, peaks = state_at(times[-1], logs[-1]), np.maximum(peaks, logs.max(axis=0))
        if not path.stop and (point := _settled(flow, state, times, logs, peaks)):
            return Orbit(EQUILIBRIUM, state, point)
        # Where each cycle is much longer than the last, no one span holds enough of them.
        whole = np.r_[past[0], times], np.r_[past[1], logs]
        past = whole[0][:-1] - times[-1], whole[1][:-1]
        found = returns(times, logs, peaks, flow.noise) or returns(*whole, peaks, flow.noise)
        if not found or found.times[-1] < 0:
            if path.stop:
                break
            span *= 8 if len(times) < 2000 else 3
            continue
        seen, crossing = found, state_at(found.times[-1], found.points[-1])
        if ending := _ending(flow, found, crossing):
            return ending
        if path.stop:
            break
        tolerance = 1e-10
        target, span = _ahead(found, flow.noise), 5.5 * found.period()
        if not deepened and _WIDE < (swing := _widening(found)) < _DEEP:
            depths, deepened = found.highs[-1] - crossing.logs, True
            target = crossing.logs - np.where(depths > 3, depths, 0.0) * (2 * _DEEP / swing - 1)
            span *= 2 * _DEEP / swing
        if target is None:
            span = min(1.5 * len(found.times), 2.2 * _MOST_CROSSINGS) * np.diff(found.times).max()
        else:
            state, past = State(flow.restore(target), crossing.densities), (times[:0], logs[:0])
    # Growth that is infinite in a finite time, or that slows down for ever, is unbounded too.
    top = int(state.logs.argmax())
    if not seen and origin + _BOUNDLESS / 3 < state.logs[top] >= peaks[top] - 1e-6:
        return Orbit(UNBOUNDED, state)
    return Orbit(UNDETERMINED, state, period=float(np.ptp(seen.times)) if seen else 0.0)


def _settled(
    flow: Flow[Point], state: State, times: Array, logs: Array, peaks: Array
) -> Point | None:
    """The equilibrium that the path ends at, if any. What is rare but rises has not gone."""
    late = logs[min(np.searchsorted(times, 0.75 * times[-1], "right") - 1, len(logs) - 1) :]
    with np.errstate(invalid="ignore"):
        falling = late[-1] < late.max(axis=0) - 1e-3
        falling &= late[-1] <= late.min(axis=0)
        gone = (late[-1] == -np.inf) | (falling & (late[-1] < peaks + FADED))
        if np.ptp(late[:, ~gone], axis=0).max(initial=0.0) > 0.1:
            return None
    if not (found := flow.equilibrium_near(state, gone)):
        return None
    point, place = found
    distance = abs(place[~gone] - state.logs[~gone]).max(initial=0.0)
    before = abs(place[~gone] - late[0, ~gone]).max(initial=0.0)
    # At a small density the decline may yet end, unless it is the slow approach of a neutral point.
    if point.stability != NEUTRAL and (state.logs > peaks + 2 * FADED)[gone].any():
        return None
    if point.stability == STABLE:
        return point if distance < 1e-4 else None
    return point if distance < min(1e-6, max(before, 1e-12)) + flow.noise - 1e-7 else None


def _ending(flow: Flow[Point], found: Returns, at: State) -> Orbit[Point] | None:
    if found.size < _SMALL and (point := _spiralled_into(flow, found, at)):
        return Orbit(EQUILIBRIUM, at, point)
    if cycles := _closes_after(found, flow.noise):
        kind = _isolated_or_not(flow, found, at) if cycles == 1 else LIMIT_CYCLE
        return Orbit(kind, at, period=found.period(cycles), fading=found.fading)
    if _widening(found) > _DEEP:
        before, last = np.diff(found.highs[-3:].max(axis=1))
        if abs(last) < 1e-3 and before < 1e-3:
            return Orbit(HETEROCLINIC, at, period=found.period())
        if last > max(0.5 * before, 1e-3) and before > 1e-3:
            return Orbit(UNBOUNDED, at, period=found.period())
    return None


def _widening(found: Returns) -> float:
    """The last swing, if the lows keep falling by ever more while the cycles lengthen; else 0."""
    swing = float(((found.highs - found.lows)[-1] * ~found.fading).max())
    falls, periods = -np.diff(found.lows[-3:, ~found.fading].min(axis=1)), np.diff(found.times)
    return swing * bool(falls[1] >= falls[0] > 1e-3 * swing and periods[-1] > periods[-2])


def _centre(flow: Flow[Point], found: Returns, at: State) -> tuple[Point, Array] | None:
    """The equilibrium that the cycles go round."""
    near = flow.equilibrium_near(State(found.middle, at.densities), found.fading | (at.logs < -999))
    if near is None:
        return None
    distances = abs(near[1] - found.middle)[~found.fading & (near[1] > -np.inf)]
    return near if distances.max(initial=0.0) < 2 * found.size else None


def _spiralled_into(flow: Flow[Point], found: Returns, at: State) -> Point | None:
    if not (centre := _centre(flow, found, at)):
        return None
    point, place = centre
    outward = np.where(found.fading | (place == -np.inf), 0.0, found.points[-1] - place)
    growth = found.drift(len(found.times) - 2) @ outward / np.linalg.norm(outward)
    limit = {STABLE: flow.noise, NEUTRAL: -flow.noise}.get(point.stability, -np.inf)
    return point if growth < limit else None


def _closes_after(found: Returns, noise: float) -> int:
    """After how many crossings the solution returns to where it was; 0 if it does not."""
    precision = noise * (1 + 10 * found.size)
    for cycles in range(1, min(_MOST_CROSSINGS, len(found.times) - 2) + 1):
        gap = abs(found.drift(cycles)).max()
        if gap < 1e3 * precision:  # it is closing with this many crossings, or has closed
            return cycles * bool(gap < precision)
    return 0


def _isolated_or_not(flow: Flow[Point], found: Returns, at: State) -> str:
    """Around a centre, the neighbouring orbits are closed too."""
    factor = 0.7 if found.size > 0.2 else 0.3 / found.size
    nearby = np.where(found.fading, at.logs, found.middle + factor * (at.logs - found.middle))
    start = State(flow.restore(nearby), at.densities)
    path, _ = flow.solve(start, np.array([7 * found.period()]), 1e-10, 30_000)
    other = returns(*path.steps, found.peaks, flow.noise)
    if not (other and _closes_after(other, flow.noise)) or abs(other.size / found.size - 1) < 0.02:
        return LIMIT_CYCLE
    # Around an equilibrium that attracts or repels, the orbits drift, if too slowly to see.
    centre = _centre(flow, found, at)
    return UNDETERMINED if centre and centre[0].stability != NEUTRAL else CENTRE


def _ahead(found: Returns, noise: float) -> Array | None:
    """Where many more cycles would lead, if they drift steadily."""
    drift, before = found.drift(), found.drift(ago=1)
    ratio = drift @ before / (before @ before + 1e-300)
    speed, turning = (float(np.linalg.norm(x)) for x in (drift, drift - ratio * before))
    if ratio < 0.5 or turning > 0.1 * speed + noise:
        return None
    # An unknown that oscillates must not be carried through the centre.
    room = np.where(found.amplitudes > abs(drift), found.amplitudes, 0.25).clip(30 * noise)
    skipped = _STRIDE * (room / np.maximum(abs(drift), 1e-300)).min()
    skipped = min(skipped, ratio / (1 - ratio)) if ratio < 1 else skipped
    # What turns the drift fades by itself, and skipping would multiply it.
    skipped = min(skipped, 0.5 * speed / max(turning - 0.1 * noise, 1e-300))
    change = found.points[-1] - found.points[-2]
    return found.points[-1] + skipped * change if skipped > 1 else None
