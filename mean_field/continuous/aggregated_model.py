"""The aggregated model: the totals, with the fast part at its equilibrium."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolution

from mean_field.continuous.fast.branch import Branch
from mean_field.continuous.fast.settling import aggregation_point
from mean_field.continuous.numerics.calculus import linearise
from mean_field.continuous.numerics.coordinates import (
    refuse_explosion,
    totals_from,
)
from mean_field.continuous.numerics.solver import (
    TOLERANCE,
    Equations,
    output_times,
    solve,
    solve_at_once,
)
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import Array, ContinuousScenario


def aggregated_equations(branch: Branch, start: Array) -> Equations:
    """The equations for the logarithms of the totals: for `contest`, Auger 1998, (8)."""

    def rate(time: float, logs: Array) -> Array:
        totals = totals_from(logs)
        return branch.process.growth(branch.at(time, totals).shares, totals)

    logarithmic = np.full(len(start), True)
    return Equations(rate, start, logarithmic, analytic=False, blur=branch.process.blur)


def follow(branch: Branch, equations: Equations, end: float) -> OdeSolution:
    """Solve equations for the logarithms of the totals, keeping `branch` in step."""

    def watch(time: float, logs: Array) -> None:
        refuse_explosion(branch.process.names, time, logs)
        branch.keep(time)
        branch.process.check(branch.latest.shares, totals_from(logs))

    return solve(equations, end, watch)


@lru_cache(maxsize=4)
def aggregated_solution(process: Process, end: float) -> tuple[Branch, OdeSolution]:
    branch = Branch(process, aggregation_point(process), process.totals)
    return branch, follow(branch, aggregated_equations(branch, np.log(process.totals)), end)


def aggregated_states(process: Process, times: Array) -> tuple[Array, Array]:
    """The shares (T, P, S) and totals (T, P) at `times`."""
    branch, solution = aggregated_solution(process, float(times[-1]))
    logs = solution(times).T
    shares = [
        branch.at(time, totals_from(row)).shares for time, row in zip(times, logs, strict=True)
    ]
    return np.array(shares), np.exp(logs)


def _lotka_volterra_states(process: Process, times: Array) -> tuple[Array, Array] | None:
    """`aggregated_states`, far sooner, where shares stay and growth is linear in the totals."""
    if process.feels_totals or not process.competitive:
        return None
    shares, start = aggregation_point(process).shares, process.totals
    growth, slopes = linearise(lambda totals: process.growth(shares, totals), start)
    logs = solve_at_once(
        lambda time, logs: growth + slopes @ (np.exp(logs) - start),
        np.log(start),
        np.append(0.0, times),
        TOLERANCE,
    )
    # Far above the start, the rounding in a slope of 0 would act as crowding.
    if logs is None or (logs - logs[0]).max() > np.log(1e4):
        return None
    return np.broadcast_to(shares, (len(times), *shares.shape)), np.exp(logs[1:])


def aggregated(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    process, times = process_of(scenario), output_times(scenario, times)
    if not process.names:
        return np.zeros((len(times), len(scenario.variables)))
    shares, totals = _lotka_volterra_states(process, times) or aggregated_states(process, times)
    return process.densities(
        shares, np.where((times == 0)[:, None] & process.arriving, 0.0, totals)
    )
