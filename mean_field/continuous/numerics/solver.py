"""The ODE solver: LSODA, which returns to Python only for the rates."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint, solve_ivp

from mean_field.continuous.numerics.coordinates import INSTANT, RARE, Coordinates, VectorField
from mean_field.deadline import check_deadline
from scenario import Array, InputError, Scenario

TOLERANCE = 1e-11
MOST_CALLS = 400_000
LARGEST_DENSITY = 1e100
EXPLODED, STALLED, TOO_LONG = "exploded", "stalled", "too long"
_CREEPING = "creeping"

_CALLS_BETWEEN_CHECKS = 500
_CALLS_A_LANDMARK = 200
_ONE_AT_A_TIME = threading.RLock()
_running: list[None] = []


@dataclass(frozen=True)
class Path:
    """A solution's `logs` at the times asked for. If it had to `stop`, it has only its steps."""

    logs: Array
    stop: str | None
    calls: int
    stretches: list[Callable[[], tuple[Array, Array]]]

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The times of the solver's own steps, and the `logs` there, to about 100 tolerances."""
        times, logs = map(np.concatenate, zip(*(each() for each in self.stretches), strict=True))
        # A step is accepted if all later ones lie beyond it.
        later = np.minimum.accumulate(np.append(times[1:], np.inf)[::-1])[::-1]
        accepted = (times < later) & ~np.isnan(logs).any(axis=1)
        return times[accepted], logs[accepted]


class _Stopped(Exception):
    pass


def output_times(scenario: Scenario, times: ArrayLike | None) -> Array:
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
    stretches = [lambda: (np.array([since]), start[None])]
    logs, span = start, (end - now) / 30**4
    if since and field.critical_times is not None and len(field.critical_times):
        logs = field.lifted(logs, now, end)
    while now < end and len(start):
        # A density of 0 gets a logarithm as soon as it has one, lest it dwindle again.
        until = min(now + span, end) if (logs == -np.inf).any() else end
        wanted = times[(now < times) & (times <= until)]
        path = _stretch(field, logs, np.r_[now, wanted, until], tolerance, most_calls - calls)
        dying = np.zeros(len(logs), dtype=bool)
        if path.stop == _CREEPING:  # a new start lets the solver choose its steps afresh
            until, calls = float(path.steps[0][-1]), calls + path.calls
            wanted = np.r_[now, wanted[wanted <= until], until]
            path = _stretch(field, logs, wanted, tolerance, most_calls - calls, may_creep=True)
        elif path.stop == STALLED and (
            before := _before_inflow(field, path, logs, np.r_[now, wanted, until], tolerance)
        ):
            until, path = before
        elif path.stop == STALLED:
            step_times, step_logs = path.steps
            dying = (step_logs[-1] < np.log(RARE**2 * field.sizes)) & (step_logs[-1] > -np.inf)
            dying &= step_logs[-1] < step_logs[max(len(step_logs) - 20, 0)] - 1e-3
            if dying.any():  # it reaches 0 in a finite time, so go on from just before
                until = now + (step_times[-1] - now) * (1 - 1e-9)
                wanted = wanted[wanted <= until]
                calls += path.calls
                path = _stretch(
                    field,
                    logs,
                    np.r_[now, wanted, until],
                    tolerance,
                    most_calls - calls,
                    may_creep=True,
                )
        calls += path.calls
        stretches += path.stretches
        if path.stop:
            return Path(path.logs, path.stop, calls, stretches)
        outputs.append(path.logs[1:-1])
        now, logs, span = until, np.where(dying, -np.inf, path.logs[-1]), 30 * span
    if not len(start):
        outputs = [np.zeros((len(times), 0))]
    return Path(np.concatenate(outputs), None, calls, stretches)


def _before_inflow(
    field: VectorField, stalled: Path, start: Array, times: Array, tolerance: float
) -> tuple[float, Path] | None:
    """If the solver stalled where a density next to 0 is suddenly fed: a time, and the way there.

    That time is just before, and the way ends with that density `lifted`.
    """
    (moments, logs), moment = stalled.steps, INSTANT * times[-1]
    if not (logs < np.log(RARE**2 * field.sizes)).any():
        return None
    # The last steps may have been trials beyond the cause.
    causes = np.r_[field.critical_times if field.critical_times is not None else [], moments[-1]]
    until = max(causes[abs(causes - moments[-1]) < 1e4 * moment][0] - moment, times[0])
    wanted = np.r_[times[0], times[1:-1][times[1:-1] <= until], until]
    path = Path(np.array([start, start]), None, 0, [])
    if until > times[0]:
        path = _stretch(field, start, wanted, tolerance, MOST_CALLS, may_creep=True)
    lifted = field.lifted(path.logs[-1], until, times[-1])
    if path.stop or (lifted == path.logs[-1]).all():
        return None
    calls = stalled.calls + path.calls
    return until, Path(np.vstack([path.logs[:-1], lifted]), None, calls, path.stretches)


def _stretch(
    field: VectorField,
    start: Array,
    times: Array,
    tolerance: float,
    most_calls: int,
    *,
    may_creep: bool = False,
) -> Path:
    """One run of the solver, from the first of `times`."""
    coordinates, rate, origin = Coordinates(field, start), field.rate, float(times[0])
    threshold, decode = float(coordinates.thresholds.max()), coordinates.decode
    seen_times, seen_points, due = [0.0], [coordinates.start.tolist()], _CALLS_BETWEEN_CHECKS
    note_time, note_point = seen_times.append, seen_points.append

    def watched(time: float, point: Array) -> list[float]:
        nonlocal due
        note_time(time)
        note_point(unknowns := point.tolist())
        if not (due := due - 1):
            due = _CALLS_BETWEEN_CHECKS
            _check(seen_times, unknowns, most_calls)
            if not may_creep and (_creeps(seen_times) or _is_straight(seen_times, seen_points)):
                raise _Stopped(_CREEPING)
        if min(unknowns) > threshold:
            return rate(origin + time, unknowns)
        densities, slopes = decode(unknowns)
        return [x / y for x, y in zip(rate(origin + time, densities), slopes, strict=True)]

    def jacobian(time: float, point: Array) -> Array:
        return coordinates.jacobian(origin + time, point)

    check_deadline()
    stop, points, wanted, critical = None, coordinates.start[None], times, times[-1:]
    if (marks := field.critical_times) is not None and len(marks):
        margin = 1e-9 * times[-1]
        critical = np.r_[marks[(origin + margin < marks) & (marks < times[-1] - margin)], times[-1]]
        times = np.union1d(times, critical)
        most_calls += _CALLS_A_LANDMARK * (len(critical) - 1)
    try:
        points = _solve(
            watched,
            jacobian if field.jacobian else None,
            coordinates.start,
            times - origin,
            critical - origin,
            rtol=tolerance,
            atol=tolerance * np.where(field.signed, 1e-2, RARE) * field.sizes,
        )
        points = points if times is wanted else points[times.searchsorted(wanted)]
        seen_times.append(times[-1] - origin)
        seen_points.append(points[-1].tolist())
        stop = EXPLODED if points.max() > LARGEST_DENSITY else None
    except _Stopped as stopped:
        stop = stopped.args[0]

    def steps() -> tuple[Array, Array]:
        return origin + np.array(seen_times), coordinates.logs(np.array(seen_points))

    return Path(coordinates.logs(points), stop, len(seen_times), [steps])


def _check(times: list[float], point: list[float], most_calls: int) -> None:
    check_deadline()
    if max(point) > LARGEST_DENSITY:
        raise _Stopped(EXPLODED)
    if len(times) > most_calls:
        raise _Stopped(TOO_LONG)
    if np.ptp(times[-_CALLS_BETWEEN_CHECKS // 2 :]) <= 1e-13 * times[-1]:
        raise _Stopped(STALLED)


def _is_straight(times: list[float], points: list[list[float]]) -> bool:
    """Where no error is left to see, LSODA can fail to notice that the equations are stiff."""
    places = [-_CALLS_BETWEEN_CHECKS, -_CALLS_BETWEEN_CHECKS // 2, -1]
    early, now, late = (times[place] for place in places)
    first, middle, last = (points[place] for place in places)
    share = (now - early) / (late - early) if early < now < late else 0.0
    return bool(share) and all(
        abs(x + share * (z - x) - y) < 1e-7 * abs(z - x) + 1e-9 * abs(y)
        for x, y, z in zip(first, middle, last, strict=True)
    )


def _creeps(times: list[float]) -> bool:
    """Past a jump of the rates, LSODA may take it for stiffness and keep one tiny step."""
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
    """LSODA keeps global state, so threads take turns, and a solver inside a solver is another."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a failure shows in the solver's report
        _running.append(None)
        try:
            yield
        finally:
            _running.pop()
