"""The ODE solver: to given times, or until the solution settles."""

import itertools
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import LSODA, DenseOutput, OdeSolution, OdeSolver, Radau, odeint

from mean_field.continuous.numerics.calculus import Mask, linearise
from mean_field.deadline import check_deadline
from scenario import Array, HawkdoveError, InputError, Scenario, limits

TOLERANCE = 1e-11
MOST_STEPS = 100_000
_MOST_RETRIES = 1_000
MOST_STEPS_TO_EQUILIBRIUM = 4_000
VANISHED = np.log(1e-9)
"""The logarithm below which a share or a relative total that is still falling has vanished."""

_ONE_AT_A_TIME = threading.RLock()
_running: list[None] = []


@dataclass(frozen=True)
class Equations:
    """dy/dt = `rate(t, y)`. If `analytic`, it takes complex batches and gives its own Jacobian."""

    rate: Callable[[float, Array], Array]
    start: Array
    logarithmic: Mask
    """Which unknowns are logarithms. The others are shares."""
    analytic: bool = True
    blur: float = 1.0
    """See `Process.blur`."""


@dataclass(frozen=True)
class Orbit:
    """The steps of a search for an equilibrium, and whether the last one is in equilibrium."""

    times: Array
    points: Array
    converged: bool
    last_steps: tuple[DenseOutput, ...]
    """The solution within the last two steps, as functions of time."""


def output_times(scenario: Scenario, times: ArrayLike | None) -> Array:
    result = scenario.times if times is None else np.asarray(times, dtype=float)
    if result.ndim != 1 or not result.size or not np.isfinite(result).all():
        raise InputError("times: give a list of finite numbers.")
    if result[0] < 0 or (np.diff(result) < 0).any():
        raise InputError("times: give them in rising order, from 0 or later.")
    return result


def solve(
    equations: Equations, end: float, watch: Callable[[float, Array], None] | None = None
) -> OdeSolution:
    """The solution from 0 to `end`, as a function of time. `watch` sees each step."""
    times, pieces, end = [0.0], [], max(end, limits.SMALLEST)
    with _solving():
        for step in itertools.islice(_steps(equations, end, TOLERANCE), MOST_STEPS):
            if watch:
                watch(step.t, step.y)
            if step.t > times[-1]:
                times.append(step.t)
                pieces.append(step.dense_output())
    if times[-1] < end:
        raise HawkdoveError(_why_stuck(times))
    return OdeSolution(times, pieces, alt_segment=True)


def solve_at_once(
    rate: Callable[[float, Array], Array],
    start: Array,
    times: Array,
    tolerance: float,
    band: int | None = None,
) -> Array | None:
    """The solution at `times`, which start at 0; None if LSODA does not find it in a few steps.

    This is several times as quick as `solve`, since no step returns to Python to be watched. Each
    unknown's rate may depend only on those within `band` of it.
    """
    check_deadline()
    with _solving():
        if len(_running) > 1:
            return None
        warnings.simplefilter("ignore")  # a failure shows in the report
        options = {"rtol": tolerance, "atol": tolerance, "ml": band, "mu": band, "mxstep": 300}
        points, report = odeint(rate, start, times, tfirst=True, full_output=True, **options)
    return points if "successful" in report["message"] and np.isfinite(points).all() else None


def _why_stuck(times: list[float]) -> str:
    opening = f"the equations cannot be followed beyond t = {times[-1]:.6g}"
    if len(times) > MOST_STEPS / 2 and times[-1] > 1.2 * times[len(times) // 2]:
        return (
            f"{opening} in {MOST_STEPS:,} steps: they change too quickly, as when they cycle many "
            "times. Shorten duration, or if it is the fast part that cycles, raise epsilon."
        )
    return (
        f"{opening}, where they change abruptly: a density may reach 0 or infinity there, or a "
        "rate may jump. Shorten duration, or smooth that rate."
    )


def follow_to_equilibrium(
    equations: Equations,
    speed: float,
    stop: Callable[[float, Array], bool] | None = None,
    *,
    tolerance: float = 1e-9,
) -> Orbit:
    """Follow the solution until it stops moving, given that it changes at a rate of about `speed`.

    The search gives up on a solution that keeps moving, and when `stop` says so at a step.
    """
    times, points, recent = [0.0], [equations.start], deque[DenseOutput](maxlen=2)
    checked, before, converged = 4 / speed, None, False
    with _solving():
        # From a start in equilibrium, the solver's own first step would be so long that it fails.
        pace = float(np.nan_to_num(abs(equations.rate(0.0, equations.start)).max()))
        steps = _steps(equations, 1e13 / speed, tolerance, 1e-5 / max(speed, pace))
        for step in itertools.islice(steps, MOST_STEPS_TO_EQUILIBRIUM):
            times.append(step.t)
            points.append(step.y)
            recent.append(step.dense_output())
            if stop and stop(step.t, step.y):
                break
            if step.t > 1.25 * checked:
                now = np.where(equations.logarithmic, step.y, np.log(step.y.clip(1e-12)))
                if before is not None:
                    vanishing = (now < VANISHED) & (now < before)
                    still = abs(now - before) < 1e-8 * equations.blur
                    if converged := bool((still | vanishing).all()):
                        break
                checked, before = step.t, now
    return Orbit(np.array(times), np.array(points), converged, tuple(recent))


def _steps(
    equations: Equations, end: float, tolerance: float, first_step: float | None = None
) -> Iterator[OdeSolver]:
    """The solver after each of its steps, until it gets to `end` or fails."""

    def jacobian(time: float, point: Array) -> Array:
        return linearise(lambda points: equations.rate(time, points), point)[1]

    start = partial(
        LSODA if len(_running) == 1 else Radau,
        equations.rate,
        t_bound=end,
        rtol=tolerance,
        atol=np.where(equations.logarithmic, tolerance, 1e-4 * tolerance),
        jac=jacobian if equations.analytic else None,
    )
    solver, retries = start(0.0, equations.start, first_step=first_step), 0
    while solver.status == "running" and retries < _MOST_RETRIES:
        time, point = solver.t, solver.y
        check_deadline()
        solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            return
        if _overshot(equations, solver, point):
            solver, retries = start(time, point, first_step=(solver.t - time) / 1000), retries + 1
        else:
            yield solver


def _overshot(equations: Equations, solver: OdeSolver, before: Array) -> bool:
    """Whether something rare has grown in one step to far beyond where it would have stopped.

    While it is rare its logarithm rises in a straight line, which lulls the error control.
    """
    changes = (solver.y - before)[equations.logarithmic]
    if (rise := changes.max(initial=0.0)) < 2:
        return False
    at_this_pace = equations.rate(solver.t, solver.y)[equations.logarithmic] * solver.step_size
    return not (abs(at_this_pace - changes) < (rise + abs(changes)) / 2).all()


@contextmanager
def _solving() -> Iterator[None]:
    """LSODA keeps global state, so threads take turns, and a solver inside a solver is another."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")  # a failure shows in the solver's status
        _running.append(None)
        try:
            yield
        finally:
            _running.pop()
