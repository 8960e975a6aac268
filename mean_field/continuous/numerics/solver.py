"""The ODE solver: to given times, or until the solution settles."""

import itertools
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import LSODA, OdeSolution, OdeSolver, Radau

from mean_field.continuous.numerics.calculus import Mask, linearise
from scenario import Array, HawkdoveError, InputError, Scenario, limits

TOLERANCE = 1e-11
MOST_STEPS = 100_000
MOST_STEPS_TO_EQUILIBRIUM = 4_000
VANISHED = np.log(1e-9)
"""The logarithm below which a share or a relative total that is still falling has vanished."""

_ONE_AT_A_TIME = threading.RLock()
_running: list[OdeSolver] = []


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
    times, pieces = [0.0], []
    steps = itertools.count()
    with _solver(equations, max(end, limits.SMALLEST), TOLERANCE) as solver:
        while solver.status == "running":
            solver.step()
            if _failed(solver) or next(steps) > MOST_STEPS:
                raise HawkdoveError(
                    f"the equations change too quickly to be followed beyond t = {times[-1]:.3g}, "
                    "as when a game cycles many times. Raise epsilon, or shorten duration."
                )
            if watch:
                watch(solver.t, solver.y)
            if solver.t > times[-1]:
                times.append(solver.t)
                pieces.append(solver.dense_output())
    return OdeSolution(times, pieces, alt_segment=True)


def follow_to_equilibrium(
    equations: Equations, speed: float, stop: Callable[[float, Array], bool] | None = None
) -> Orbit:
    """Follow the solution until it stops moving, given that it changes at a rate of about `speed`.

    The search gives up on a solution that keeps moving, and when `stop` says so at a step.
    """
    times, points = [0.0], [equations.start]
    checked, before, converged = 4 / speed, None, False
    # From a start in equilibrium, the solver's own first step would be so long that it fails.
    with _solver(equations, 1e13 / speed, 1e-9, first_step=1e-5 / speed) as solver:
        while (
            solver.status == "running" and len(times) < MOST_STEPS_TO_EQUILIBRIUM and not converged
        ):
            solver.step()
            if _failed(solver):
                break
            times.append(solver.t)
            points.append(solver.y)
            if stop and stop(solver.t, solver.y):
                break
            if solver.t > 1.25 * checked:
                now = np.where(equations.logarithmic, solver.y, np.log(solver.y.clip(1e-12)))
                if before is not None:
                    vanishing = (now < VANISHED) & (now < before)
                    converged = bool(
                        ((abs(now - before) < 1e-8 * equations.blur) | vanishing).all()
                    )
                checked, before = solver.t, now
    return Orbit(np.array(times), np.array(points), converged)


def _failed(solver: OdeSolver) -> bool:
    return solver.status == "failed" or not np.isfinite(solver.y).all()


@contextmanager
def _solver(
    equations: Equations, end: float, tolerance: float, first_step: float | None = None
) -> Iterator[OdeSolver]:
    def jacobian(time: float, point: Array) -> Array:
        return linearise(lambda points: equations.rate(time, points), point)[1]

    # LSODA keeps global state, so threads take turns, and a solver inside a solver is another.
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")  # a failure shows in the solver's status
        _running.append(
            (Radau if _running else LSODA)(
                equations.rate,
                0.0,
                equations.start,
                end,
                first_step=first_step,
                rtol=tolerance,
                atol=np.where(equations.logarithmic, tolerance, 1e-4 * tolerance),
                jac=jacobian if equations.analytic else None,
            )
        )
        try:
            yield _running[-1]
        finally:
            _running.pop()
