"""The ODE solver: SciPy's LSODA, restarted wherever it cannot go on by itself.

`integrate` joins several runs of LSODA, called segments. Each run is watched from inside the
function that gives the rates, and is stopped if it explodes, stalls or takes too many steps.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint, solve_ivp

from mean_field.continuous.numerics.coordinates import INSTANT, RARE, Coordinates, Mask, VectorField
from mean_field.deadline import check_deadline
from scenario import Array, InputError, Scenario

TOLERANCE = 1e-11
MOST_CALLS = 400_000  # of the rates, in one solution
LARGEST_DENSITY = 1e100

# The reasons for which the solver may stop early.
EXPLODED, STALLED, TOO_LONG = "exploded", "stalled", "too long"
_TINY_STEPS = "tiny steps"

_CALLS_BETWEEN_CHECKS = 500
_CALLS_PER_CRITICAL_TIME = 200
_LSODA_LOCK = threading.RLock()
_running: list[None] = []  # an entry for each solver that is at work, one inside the other


@dataclass(frozen=True)
class Path:
    """A solution, with a row of `logs` for each time that was asked for.

    If the solver stopped early, `stop` gives the reason and only `steps` is meaningful. `calls`
    counts the evaluations of the rates. Each of the `segments` gives the times and logarithms at
    which one run evaluated them.
    """

    logs: Array
    stop: str | None
    calls: int
    segments: list[Callable[[], tuple[Array, Array]]]

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The times of the solver's own steps, and the `logs` there, to about 100 tolerances."""
        times, logs = map(np.concatenate, zip(*(each() for each in self.segments), strict=True))
        # A step is accepted if all later ones lie beyond it.
        later = np.minimum.accumulate(np.append(times[1:], np.inf)[::-1])[::-1]
        accepted = (times < later) & ~np.isnan(logs).any(axis=1)
        return times[accepted], logs[accepted]


class _Stopped(Exception):
    """Ends a run of LSODA from inside. Its argument is the reason."""

    pass


def output_times(scenario: Scenario, times: ArrayLike | None) -> Array:
    """The `times` as a checked array, or the scenario's own if they are None."""
    result = scenario.times if times is None else np.asarray(times, dtype=float)
    if result.ndim != 1 or not result.size or not np.isfinite(result).all():
        raise InputError("times: give a list of finite numbers.")
    if result[0] < 0 or (np.diff(result) < 0).any():
        raise InputError("times: give them in rising order, from 0 or later.")
    return result


def integrate(
    field: VectorField,
    start: Array,
    times: Array,
    tolerance: float = TOLERANCE,
    most_calls: int = MOST_CALLS,
    since: float = 0.0,
) -> Path:
    """The solution at `times`, from the logarithms `start` at the time `since`."""
    now, end, calls = since, float(times[-1]), 0
    outputs = [np.tile(start, (int((times <= now).sum()), 1))]
    segments = [lambda: (np.array([since]), start[None])]
    logs, span = start, (end - now) / 30**4
    if since and field.critical_times is not None and len(field.critical_times):
        logs = field.raised_to_inflow(logs, now, end)
    while now < end and len(start):
        # While some density is 0, runs are short, so that it is transformed soon after it fills.
        until = min(now + span, end) if (logs == -np.inf).any() else end
        wanted = times[(now < times) & (times <= until)]
        path = _segment(field, logs, np.r_[now, wanted, until], tolerance, most_calls - calls)
        dying = np.zeros(len(logs), dtype=bool)
        restart = None
        if path.stop == _TINY_STEPS:  # after a restart, LSODA chooses its steps afresh
            restart = float(path.steps[0][-1])
        elif path.stop == STALLED:
            if before := _before_inflow(field, path, logs, np.r_[now, wanted, until], tolerance):
                until, path = before
            elif (dying := _reaching_zero(field, path)).any():
                restart = now + (path.steps[0][-1] - now) * (1 - 1e-9)
        if restart is not None:  # solve again, as far as the restart
            until, calls = restart, calls + path.calls
            wanted = np.r_[now, wanted[wanted <= until], until]
            path = _segment(
                field, logs, wanted, tolerance, most_calls - calls, allow_tiny_steps=True
            )
        calls += path.calls
        segments += path.segments
        if path.stop:
            return Path(path.logs, path.stop, calls, segments)
        outputs.append(path.logs[1:-1])
        now, logs, span = until, np.where(dying, -np.inf, path.logs[-1]), 30 * span
    if not len(start):
        outputs = [np.zeros((len(times), 0))]
    return Path(np.concatenate(outputs), None, calls, segments)


def _reaching_zero(field: VectorField, stalled: Path) -> Mask:
    """The densities that are tiny and still falling where the solver stalled.

    They reach 0 in a finite time, as under a constant harvest.
    """
    logs = stalled.steps[1]
    tiny = (logs[-1] < np.log(RARE**2 * field.sizes)) & (logs[-1] > -np.inf)
    return tiny & (logs[-1] < logs[max(len(logs) - 20, 0)] - 1e-3)


def _before_inflow(
    field: VectorField, stalled: Path, start: Array, times: Array, tolerance: float
) -> tuple[float, Path] | None:
    """Recover from a stall that is caused by a sudden inflow into a density close to 0.

    Returns a time just before the inflow, and the path up to it, whose last state is
    `raised_to_inflow`. Returns None if the stall has another cause.
    """
    (step_times, logs), instant = stalled.steps, INSTANT * times[-1]
    if not (logs < np.log(RARE**2 * field.sizes)).any():
        return None
    # The last steps may have been trials beyond the cause.
    causes = np.r_[field.critical_times if field.critical_times is not None else [], step_times[-1]]
    until = max(causes[abs(causes - step_times[-1]) < 1e4 * instant][0] - instant, times[0])
    wanted = np.r_[times[0], times[1:-1][times[1:-1] <= until], until]
    path = Path(np.array([start, start]), None, 0, [])
    if until > times[0]:
        path = _segment(field, start, wanted, tolerance, MOST_CALLS, allow_tiny_steps=True)
    raised_to_inflow = field.raised_to_inflow(path.logs[-1], until, times[-1])
    if path.stop or (raised_to_inflow == path.logs[-1]).all():
        return None
    calls = stalled.calls + path.calls
    return until, Path(np.vstack([path.logs[:-1], raised_to_inflow]), None, calls, path.segments)


def _segment(
    field: VectorField,
    start: Array,
    times: Array,
    tolerance: float,
    most_calls: int,
    *,
    allow_tiny_steps: bool = False,
) -> Path:
    """One run of the solver, from the logarithms `start` at the first of `times`."""
    coordinates, rate, origin = Coordinates(field, start), field.rate, float(times[0])
    threshold, decode = float(coordinates.thresholds.max()), coordinates.decode
    # Each call's time and point. One flat list of floats gives the garbage collector no work.
    seen_times, seen_values = [0.0], coordinates.start.tolist()
    note_time, note_point = seen_times.append, seen_values.extend
    until_check = _CALLS_BETWEEN_CHECKS

    def watched_rate(time: float, point: Array) -> list[float]:
        nonlocal until_check
        note_time(time)
        note_point(unknowns := point.tolist())
        if not (until_check := until_check - 1):
            until_check = _CALLS_BETWEEN_CHECKS
            _stop_if_hopeless(seen_times, unknowns, most_calls)
            if not allow_tiny_steps and (
                _has_tiny_steps(seen_times) or _is_straight(seen_times, seen_values)
            ):
                raise _Stopped(_TINY_STEPS)
        for value in unknowns:  # quicker than `min` for a few
            if value <= threshold:
                densities, slopes = decode(unknowns)
                return [x / y for x, y in zip(rate(origin + time, densities), slopes, strict=True)]
        return rate(origin + time, unknowns)

    def jacobian(time: float, point: Array) -> Array:
        return coordinates.jacobian(origin + time, point)

    check_deadline()
    stop, points, wanted, critical = None, coordinates.start[None], times, times[-1:]
    if (critical_times := field.critical_times) is not None and len(critical_times):
        margin = 1e-9 * times[-1]
        critical = np.r_[
            critical_times[
                (origin + margin < critical_times) & (critical_times < times[-1] - margin)
            ],
            times[-1],
        ]
        times = np.union1d(times, critical)
        most_calls += _CALLS_PER_CRITICAL_TIME * (len(critical) - 1)
    try:
        points = _solve(
            watched_rate,
            jacobian if field.jacobian else None,
            coordinates.start,
            times - origin,
            critical - origin,
            rtol=tolerance,
            atol=tolerance * np.where(field.signed, 1e-2, RARE) * field.sizes,
        )
        points = points if times is wanted else points[times.searchsorted(wanted)]
        seen_times.append(times[-1] - origin)
        note_point(points[-1].tolist())
        stop = EXPLODED if points.max() > LARGEST_DENSITY else None
    except _Stopped as stopped:
        stop = stopped.args[0]

    def steps() -> tuple[Array, Array]:
        return origin + np.array(seen_times), coordinates.logs(
            np.reshape(seen_values, (-1, len(start)))
        )

    return Path(coordinates.logs(points), stop, len(seen_times), [steps])


def _stop_if_hopeless(times: list[float], point: list[float], most_calls: int) -> None:
    check_deadline()
    if max(point) > LARGEST_DENSITY:
        raise _Stopped(EXPLODED)
    if len(times) > most_calls:
        raise _Stopped(TOO_LONG)
    recent = times[-_CALLS_BETWEEN_CHECKS // 2 :]
    if max(recent) - min(recent) <= 1e-13 * times[-1]:
        raise _Stopped(STALLED)


def _is_straight(times: list[float], values: list[float]) -> bool:
    """Whether the last calls lie on a straight line.

    With no error to measure, LSODA can fail to notice that the equations are stiff.
    """
    places = [-_CALLS_BETWEEN_CHECKS, -_CALLS_BETWEEN_CHECKS // 2, -1]
    early, now, late = (times[place] for place in places)
    size = len(values) // len(times)
    first, middle, last = (values[place * size : (place + 1) * size or None] for place in places)
    share = (now - early) / (late - early) if early < now < late else 0.0
    return bool(share) and all(
        abs(x + share * (z - x) - y) < 1e-7 * abs(z - x) + 1e-9 * abs(y)
        for x, y, z in zip(first, middle, last, strict=True)
    )


def _has_tiny_steps(times: list[float]) -> bool:
    """Whether the steps are tiny and constant, as LSODA's can stay after a jump in the rates."""
    first, middle, last = times[-401], times[-201], times[-1]
    return 0 < last - middle < 1e-7 * last and abs((middle - first) / (last - middle) - 1) < 0.02


def _solve(
    rate: Callable[[float, Array], list[float]],
    jacobian: Callable[[float, Array], Array] | None,
    start: Array,
    times: Array,
    critical: Array,
    **tolerances: float | Array,
) -> Array:
    """Call LSODA; or BDF inside another solver, since LSODA is not re-entrant."""
    with _solving():
        if len(_running) == 1:
            options = {"tfirst": True, "full_output": True, "mxstep": 10**8, "mxhnil": 1}
            points, report = odeint(
                rate, start, times, Dfun=jacobian, tcrit=critical, **options, **tolerances
            )
            solved = "successful" in report["message"]
        else:
            distinct, places = np.unique(times, return_inverse=True)
            # Only the fast part's end is sought inside a solver, and Newton's method refines that.
            loose = {key: 1e4 * value for key, value in tolerances.items()}
            found = solve_ivp(rate, times[[0, -1]], start, "BDF", distinct, jac=jacobian, **loose)
            solved = found.success
            points = found.y.T[places] if solved else start
    if not (solved and np.isfinite(points).all()):
        raise _Stopped(STALLED)
    return points


@contextmanager
def _solving() -> Iterator[None]:
    """Make threads take turns, since LSODA has global state, and count the nested solvers."""
    with _LSODA_LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a failure shows in the solver's report
        _running.append(None)
        try:
            yield
        finally:
            _running.pop()
