"""The fast part of a scenario as others see it: with a row for every population, empty or not."""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.fast.faces import fixed_points, is_isolated
from mean_field.continuous.fast.fixed_points import classify
from mean_field.continuous.fast.settling import reached
from mean_field.continuous.rates.kinds import process_of
from mean_field.results import FastEquilibrium
from scenario import Array, ContinuousScenario


def fast_equilibria(scenario: ContinuousScenario) -> list[FastEquilibrium]:
    process = process_of(scenario)
    if not process.names:
        return []
    points_found, end = list(fixed_points(process)), reached(process)
    if end and not any(fixed.is_at(end.shares) for fixed in points_found):
        # It stands for its continuum, if it lies in one.
        points_found = [
            fixed
            for fixed in points_found
            if ((fixed.shares > 0) != (end.shares > 0)).any()
            or is_isolated(process, fixed.shares, process.totals)
        ]
        points_found.append(classify(process, end.shares, process.totals, process.exists))
    return [
        FastEquilibrium(
            process.with_empty(fixed.shares), fixed.stability, bool(end and fixed.is_at(end.shares))
        )
        for fixed in points_found
    ]


def fast_flow(scenario: ContinuousScenario, shares: ArrayLike) -> Array:
    """Leading axes of `shares` are kept, so that a whole grid takes one call."""
    process, shares = process_of(scenario), np.asarray(shares, dtype=float)
    flow = np.zeros_like(shares)
    if process.names:
        flow[..., process.present, :] = process.fast(
            shares[..., process.present, :], process.totals
        )
    return flow


def fast_rate(scenario: ContinuousScenario) -> float | None:
    """Where there is nothing to relax, as with a single state, the rate is infinite."""
    process = process_of(scenario)
    if not process.names:
        return np.inf
    fixed = reached(process)
    if fixed is None or fixed.stability != "stable":
        return None
    return float(min(-fixed.rates.real, default=np.inf))
