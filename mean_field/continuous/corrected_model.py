"""The aggregated model to first order in ε, with its initial layer.

Write the complete model as dp/dt = f(p, n)/ε + g(p, n) for the shares and d(log n)/dt = h(p, n) for
the totals, with the fast equilibrium p₀(n). After the initial layer the shares are p₀ + ε·p₁, where
(∂f/∂p)·p₁ = dp₀/dt − g. The layer itself adds ε ∫ (h(p(τ), n) − h(p₀, n)) dτ to log n.
"""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.aggregated_model import follow
from mean_field.continuous.complete_model import complete_states, trajectory
from mean_field.continuous.fast.branch import Branch
from mean_field.continuous.fast.fixed_points import FixedPoint, transfers
from mean_field.continuous.fast.settling import aggregation_point, fast_equations
from mean_field.continuous.numerics.calculus import Indices, linearise
from mean_field.continuous.numerics.coordinates import flat, normalised, totals_from
from mean_field.continuous.numerics.solver import Equations, follow_to_equilibrium, solve
from mean_field.continuous.rates.process import Process
from mean_field.results import NoAggregation
from scenario import Array, ContinuousScenario

_LAYER = 10
"""The relaxation times after which the initial layer is over."""


def corrected(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    return trajectory(scenario, times, _corrected_states)


def _corrected_states(process: Process, times: Array) -> tuple[Array, Array]:
    fixed, epsilon = aggregation_point(process), process.epsilon
    if fixed.stability != "stable":
        raise NoAggregation(
            "the fast equilibrium is not hyperbolic, so the error has no expansion in powers of "
            "ε. Use the complete or the aggregated model."
        )
    branch = Branch(process, fixed, process.totals)
    directions, free = transfers(process.support)

    def shares_at(time: float, logs: Array) -> Array:
        totals = totals_from(logs)
        shares = branch.at(time, totals).shares
        lag = directions @ _lag(process, shares, totals, directions, free)
        return normalised(shares + epsilon * lag.reshape(process.shape))

    def rate(time: float, logs: Array) -> Array:
        return process.growth(shares_at(time, logs), totals_from(logs))

    def outer(start: Array, times: Array) -> tuple[Array, Array]:
        equations = Equations(rate, start, np.full(len(start), True), analytic=False)
        logs = follow(branch, equations, float(times[-1]))(times).T
        return np.array([shares_at(t, row) for t, row in zip(times, logs, strict=True)]), logs

    relaxation = min(-fixed.rates.real, default=np.inf) / epsilon
    if process.arriving.any():
        # The layer of a population that starts empty has no expansion, so it is solved in full.
        end = min(_LAYER / relaxation, times[-1]) or epsilon
        shares, totals = complete_states(process, np.append(times[times <= end], end))
        if end >= times[-1]:
            return shares[:-1], totals[:-1]
        later, logs = outer(np.log(totals[-1]), times[times > end] - end)
        return np.concatenate([shares[:-1], later]), np.concatenate([totals[:-1], np.exp(logs)])

    inner_shares, gains = _initial_layer(process, fixed, np.append(times / epsilon, np.inf))
    start = np.log(process.totals) + epsilon * gains[-1]
    outer_shares, logs = outer(start, times)
    # The lag builds up over the layer, so that the shares start where they should.
    fading = np.exp(-min(relaxation, 1e100) * times)[:, None, None]
    layer = inner_shares[:-1] - fixed.shares - fading * (shares_at(0.0, start) - fixed.shares)
    return normalised(outer_shares + layer), totals_from(logs + epsilon * (gains[:-1] - gains[-1]))


def _lag(process: Process, shares: Array, totals: Array, directions: Array, free: Indices) -> Array:
    """p₁, as sizes of the `directions`: how far births, deaths and a moving p₀ hold the shares."""
    rise = totals * process.growth(shares, totals)

    def fast(points: Array) -> Array:
        moved = (points[..., 1:] @ directions.T).reshape(points.shape[:-1] + process.shape)
        return flat(process.fast(shares + moved, totals + points[..., :1] * rise))[..., free]

    slopes = linearise(fast, np.zeros(1 + len(free)))[1]
    inverse = np.linalg.pinv(slopes[:, 1:])
    motion = -inverse @ slopes[:, 0]
    return inverse @ (motion - flat(process.slow_share_change(shares, totals))[free])


def _initial_layer(process: Process, fixed: FixedPoint, fast_times: Array) -> tuple[Array, Array]:
    """The shares at each fast time τ, and ∫ (h(p, n) − h(p₀, n)) dτ up to it."""
    totals, count = process.totals, len(process.totals)
    coordinates, fast = fast_equations(process, _seeded(process), totals)
    at_equilibrium = process.growth(fixed.shares, totals)

    def rate(time: float, point: Array) -> Array:
        gain = process.growth(coordinates.decode(point[..., count:]), totals) - at_equilibrium
        return np.concatenate([gain, fast.rate(time, point[..., count:])], axis=-1)

    end = follow_to_equilibrium(fast, process.speed(totals)).times[-1]
    equations = Equations(
        rate,
        np.concatenate([np.zeros(count), fast.start]),
        np.concatenate([np.full(count, True), fast.logarithmic]),
    )
    points = solve(equations, end)(np.minimum(fast_times, end)).T
    shares = np.where(
        (fast_times < end)[:, None, None], coordinates.shares(points[:, count:]), fixed.shares
    )
    return shares, points[:, :count]


def _seeded(process: Process) -> Array:
    """The initial shares, with each absent tactic that births bring in and that then spreads.

    Fed at the rate ε·b and growing at the rate λ, it behaves as if it had started at ε·b/λ.
    """
    shares, totals = process.shares, process.totals
    growth = process.reduced_fast(shares, totals)
    invades = process.keeps_faces & (shares == 0) & (growth > 0)
    seeds = process.epsilon * process.slow(shares, totals) / np.where(invades, growth, np.inf)
    return normalised(shares + np.minimum(seeds, 0.5))
