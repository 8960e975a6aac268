"""The long-run behaviour of a solution: an equilibrium, a cycle, or growth without bound.

The solution is followed over ever longer spans. It has settled once Newton's method finds an
equilibrium where it is, and it is periodic once its Poincaré map returns to the same point. Near a
bifurcation each cycle differs very little from the last, so a steady drift is extrapolated over
many cycles at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.poincare import LOG_NEGLIGIBLE, Crossings, find_crossings
from mean_field.continuous.numerics.solver import Path
from mean_field.limit_set import EQUILIBRIUM, UNBOUNDED, UNDETERMINED
from scenario import Array

LIMIT_CYCLE, CENTRE, HETEROCLINIC = "limit cycle", "centre", "heteroclinic cycle"
STABLE, NEUTRAL = "stable", "non-hyperbolic"

_LOG_UNBOUNDED = np.log(1e24)
"""Growth by a factor above this, and to a density above this, is taken to have no bound."""

_SMALL_AMPLITUDE = 0.03
"""Below this amplitude, a shrinking spiral around an equilibrium that does not repel ends in it."""

_WIDE_RANGE, _HETEROCLINIC_RANGE = 20.0, 2_000.0
"""Two ranges of a logarithm over one cycle.

Cycles that widen ever faster and pass the first are moved out beyond the second. If they still
widen there, they approach a heteroclinic cycle or grow without bound.
"""

_STRIDE = 0.4  # the fraction of an amplitude that one extrapolation may cover
_MOST_CROSSINGS = 8  # of the section, in one period
_LONGEST = 1e32  # span to solve, in units of the flow's own time scale


class State(NamedTuple):
    """The logarithms of a flow's unknowns, and the densities there.

    In the aggregated model the unknowns are the slow variables, and the densities say which fast
    equilibrium the solution is on.
    """

    logs: Array
    densities: Array


class HasStability(Protocol):
    @property
    def stability(self) -> str: ...


Point = TypeVar("Point", bound=HasStability, covariant=True)


class Flow(Protocol[Point]):
    """Autonomous equations that can be solved from any state."""

    @property
    def speed(self) -> float:
        """A typical rate, which sets the first span to solve."""

    @property
    def noise(self) -> float:
        """The numerical error in a logarithm. Smaller differences mean nothing."""

    def solve(
        self, start: State, times: Array, tolerance: float, most_calls: int
    ) -> tuple[Path, Callable[[float, Array], State]]:
        """The path, and a function from a time and the logarithms on it to the `State`."""

    def equilibrium_near(self, state: State, gone: Mask) -> tuple[Point, Array] | None:
        """A nearby equilibrium at which the unknowns marked `gone` are 0, and its logarithms."""

    def conserve(self, logs: Array) -> Array:
        """A point near this one at which the conserved sums have their initial values."""


@dataclass(frozen=True)
class Orbit(Generic[Point]):
    """The `kind` of long-run behaviour, and the last `state` that was reached.

    `period` is that of a cycle. For other oscillations it is a span that shows a few of them.
    `dying_out` marks the unknowns that tend to 0 along a cycle.
    """

    kind: str
    state: State
    equilibrium: Point | None = None
    period: float = 0.0
    dying_out: Mask | None = None


def long_run(flow: Flow[Point], start: State, most_calls: int) -> Orbit[Point]:
    """Follow the flow from `start` until its behaviour is clear, or `most_calls` are used up."""
    state, peaks, span = start, start.logs, 30 / flow.speed
    origin, tolerance, last_crossings = max(start.logs.max(initial=0.0), 0.0), 1e-9, None
    past, has_jumped_outward = (np.empty(0), np.empty((0, len(peaks)))), False
    while most_calls > 0 and span * flow.speed < _LONGEST:
        path, state_at = flow.solve(state, np.array([span]), tolerance, most_calls)
        most_calls -= path.calls
        times, logs = path.steps
        if (beyond := logs.max(axis=1, initial=0.0) > origin + _LOG_UNBOUNDED).any():
            last = int(beyond.argmax())
            return Orbit(UNBOUNDED, state_at(times[last], logs[last]))
        state, peaks = state_at(times[-1], logs[-1]), np.maximum(peaks, logs.max(axis=0))
        if not path.stop and (point := _equilibrium_reached(flow, state, times, logs, peaks)):
            return Orbit(EQUILIBRIUM, state, point)
        # Where each cycle is much longer than the last, no one span holds enough of them.
        whole = np.r_[past[0], times], np.r_[past[1], logs]
        past = whole[0][:-1] - times[-1], whole[1][:-1]
        found = find_crossings(times, logs, peaks, flow.noise) or find_crossings(
            *whole, peaks, flow.noise
        )
        if not found or found.times[-1] < 0:
            if path.stop:
                break
            span *= 8 if len(times) < 2000 else 3
            continue
        last_crossings, crossing = found, state_at(found.times[-1], found.points[-1])
        if ending := _classify_cycles(flow, found, crossing):
            return ending
        if path.stop:
            break
        tolerance = 1e-10
        target, span = _extrapolated(found, flow.noise), 5.5 * found.period()
        if (
            not has_jumped_outward
            and _WIDE_RANGE < (log_range := _widening_range(found)) < _HETEROCLINIC_RANGE
        ):
            depths, has_jumped_outward = found.highs[-1] - crossing.logs, True
            target = crossing.logs - np.where(depths > 3, depths, 0.0) * (
                2 * _HETEROCLINIC_RANGE / log_range - 1
            )
            span *= 2 * _HETEROCLINIC_RANGE / log_range
        if target is None:
            span = min(1.5 * len(found.times), 2.2 * _MOST_CROSSINGS) * np.diff(found.times).max()
        else:
            state, past = State(flow.conserve(target), crossing.densities), (times[:0], logs[:0])
    # Growth that is infinite in a finite time, or that slows down for ever, is unbounded too.
    top = int(state.logs.argmax())
    if not last_crossings and origin + _LOG_UNBOUNDED / 3 < state.logs[top] >= peaks[top] - 1e-6:
        return Orbit(UNBOUNDED, state)
    return Orbit(
        UNDETERMINED, state, period=float(np.ptp(last_crossings.times)) if last_crossings else 0.0
    )


def _equilibrium_reached(
    flow: Flow[Point], state: State, times: Array, logs: Array, peaks: Array
) -> Point | None:
    """The equilibrium at which the path ends, if any. A rare unknown that rises is not gone."""
    late = logs[min(np.searchsorted(times, 0.75 * times[-1], "right") - 1, len(logs) - 1) :]
    with np.errstate(invalid="ignore"):
        falling = late[-1] < late.max(axis=0) - 1e-3
        falling &= late[-1] <= late.min(axis=0)
        gone = (late[-1] == -np.inf) | (falling & (late[-1] < peaks + LOG_NEGLIGIBLE))
        if np.ptp(late[:, ~gone], axis=0).max(initial=0.0) > 0.1:
            return None
    if not (found := flow.equilibrium_near(state, gone)):
        return None
    point, equilibrium_logs = found
    distance = abs(equilibrium_logs[~gone] - state.logs[~gone]).max(initial=0.0)
    before = abs(equilibrium_logs[~gone] - late[0, ~gone]).max(initial=0.0)
    # A decline may still stop at a small density, so wait, unless the point is non-hyperbolic
    # and so is approached too slowly.
    if point.stability != NEUTRAL and (state.logs > peaks + 2 * LOG_NEGLIGIBLE)[gone].any():
        return None
    if point.stability == STABLE:
        return point if distance < 1e-4 else None
    return point if distance < min(1e-6, max(before, 1e-12)) + flow.noise - 1e-7 else None


def _classify_cycles(flow: Flow[Point], found: Crossings, at: State) -> Orbit[Point] | None:
    """The orbit that these crossings show; None if more cycles are needed to tell."""
    if found.size < _SMALL_AMPLITUDE and (point := _focus_reached(flow, found, at)):
        return Orbit(EQUILIBRIUM, at, point)
    if cycles := _crossings_per_period(found, flow.noise):
        kind = _cycle_or_centre(flow, found, at) if cycles == 1 else LIMIT_CYCLE
        return Orbit(kind, at, period=found.period(cycles), dying_out=found.dying_out)
    if _widening_range(found) > _HETEROCLINIC_RANGE:
        before, last = np.diff(found.highs[-3:].max(axis=1))
        if abs(last) < 1e-3 and before < 1e-3:
            return Orbit(HETEROCLINIC, at, period=found.period())
        if last > max(0.5 * before, 1e-3) and before > 1e-3:
            return Orbit(UNBOUNDED, at, period=found.period())
    return None


def _widening_range(found: Crossings) -> float:
    """The widest range in the last cycle, if the minima fall ever faster and the cycles lengthen.

    Otherwise it is 0.
    """
    log_range = float(((found.highs - found.lows)[-1] * ~found.dying_out).max())
    falls, periods = -np.diff(found.lows[-3:, ~found.dying_out].min(axis=1)), np.diff(found.times)
    return log_range * bool(falls[1] >= falls[0] > 1e-3 * log_range and periods[-1] > periods[-2])


def _centre(flow: Flow[Point], found: Crossings, at: State) -> tuple[Point, Array] | None:
    """The equilibrium that the cycles go round."""
    near = flow.equilibrium_near(
        State(found.middle, at.densities), found.dying_out | (at.logs < -999)
    )
    if near is None:
        return None
    distances = abs(near[1] - found.middle)[~found.dying_out & (near[1] > -np.inf)]
    return near if distances.max(initial=0.0) < 2 * found.size else None


def _focus_reached(flow: Flow[Point], found: Crossings, at: State) -> Point | None:
    """The equilibrium into which a small spiral converges, if it does."""
    if not (centre := _centre(flow, found, at)):
        return None
    point, equilibrium_logs = centre
    outward = np.where(
        found.dying_out | (equilibrium_logs == -np.inf), 0.0, found.points[-1] - equilibrium_logs
    )
    growth = found.drift(len(found.times) - 2) @ outward / np.linalg.norm(outward)
    limit = {STABLE: flow.noise, NEUTRAL: -flow.noise}.get(point.stability, -np.inf)
    return point if growth < limit else None


def _crossings_per_period(found: Crossings, noise: float) -> int:
    """After how many crossings the solution returns to the same point; 0 if it does not."""
    precision = noise * (1 + 10 * found.size)
    for cycles in range(1, min(_MOST_CROSSINGS, len(found.times) - 2) + 1):
        gap = abs(found.drift(cycles)).max()
        if gap < 1e3 * precision:  # it is closing with this many crossings, or has closed
            return cycles * bool(gap < precision)
    return 0


def _cycle_or_centre(flow: Flow[Point], found: Crossings, at: State) -> str:
    """Tell a limit cycle from a centre, around which the neighbouring orbits are closed too."""
    factor = 0.7 if found.size > 0.2 else 0.3 / found.size
    nearby = np.where(found.dying_out, at.logs, found.middle + factor * (at.logs - found.middle))
    start = State(flow.conserve(nearby), at.densities)
    path, _ = flow.solve(start, np.array([7 * found.period()]), 1e-10, 30_000)
    other = find_crossings(*path.steps, found.peaks, flow.noise)
    if (
        not (other and _crossings_per_period(other, flow.noise))
        or abs(other.size / found.size - 1) < 0.02
    ):
        return LIMIT_CYCLE
    # Around an equilibrium that attracts or repels, the orbits drift, if too slowly to see.
    centre = _centre(flow, found, at)
    return UNDETERMINED if centre and centre[0].stability != NEUTRAL else CENTRE


def _extrapolated(found: Crossings, noise: float) -> Array | None:
    """The crossing that many more cycles would lead to; None unless they drift steadily."""
    drift, before = found.drift(), found.drift(ago=1)
    ratio = drift @ before / (before @ before + 1e-300)
    speed, turning = (float(np.linalg.norm(x)) for x in (drift, drift - ratio * before))
    if ratio < 0.5 or turning > 0.1 * speed + noise:
        return None
    # An unknown that oscillates must not be carried through the centre.
    allowance = np.where(found.amplitudes > abs(drift), found.amplitudes, 0.25).clip(30 * noise)
    skipped = _STRIDE * (allowance / np.maximum(abs(drift), 1e-300)).min()
    skipped = min(skipped, ratio / (1 - ratio)) if ratio < 1 else skipped
    # A change in the drift's direction is a transient, which extrapolation would amplify.
    skipped = min(skipped, 0.5 * speed / max(turning - 0.1 * noise, 1e-300))
    change = found.points[-1] - found.points[-2]
    return found.points[-1] + skipped * change if skipped > 1 else None
