"""The fast part of a scenario as others see it: with a row for every population, empty or not."""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.faces import is_isolated, rest_points
from mean_field.continuous.fast import classify, reached
from mean_field.continuous.kinds import process_of
from mean_field.results import FastEquilibrium
from scenario import Array, ContinuousScenario


def fast_equilibria(scenario: ContinuousScenario) -> list[FastEquilibrium]:
    process = process_of(scenario)
    if not process.names:
        return []
    rests, end = list(rest_points(process)), reached(process)
    if end and not any(rest.is_at(end.shares) for rest in rests):
        # It stands for its continuum, if it lies in one.
        rests = [
            rest
            for rest in rests
            if ((rest.shares > 0) != (end.shares > 0)).any()
            or is_isolated(process, rest.shares, process.totals)
        ]
        rests.append(classify(process, end.shares, process.totals, np.full(process.shape, True)))
    return [
        FastEquilibrium(
            process.with_empty(rest.shares), rest.stability, bool(end and rest.is_at(end.shares))
        )
        for rest in rests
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
    rest = reached(process)
    if rest is None or rest.stability != "stable":
        return None
    return float(min(-rest.rates.real, default=np.inf))
