"""The aggregated model to first order in ε, with its initial layer.

Write the complete model as dx/dt = f(x)/ε + g(x), with the slow variables y = L·x and the fast
equilibrium x₀(y). After the initial layer the densities are x₀ + ε·x₁, where L·x₁ = 0 and
(∂f/∂x)·x₁ = dx₀/dt − g. The layer itself adds ε ∫ L·(g(x(τ)) − g(x₀)) dτ to y. Where f follows the
time, x₀ moves with it as well as with y.
"""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import FAST
from mean_field.continuous.equilibria.stability import Equilibrium, fast_solve, response
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.levels.complete import complete, complete_solution
from mean_field.continuous.levels.density_flow import DensityFlow, raise_if_unfinished
from mean_field.continuous.levels.fast import aggregation_point, relaxes, seeded_start
from mean_field.continuous.numerics.coordinates import VectorField
from mean_field.continuous.numerics.solver import integrate, output_times
from mean_field.continuous.system import System, system_of
from mean_field.results import NoAggregation
from scenario import Array, ContinuousScenario

_LAYER = 10
"""The relaxation times after which the initial layer is over."""


def corrected(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    system, times = system_of(scenario), output_times(scenario, times)
    if not system.has_fast_part:
        return complete(scenario, times)
    densities = system.expand(corrected_solution(system, times))
    densities[times == 0] = scenario.initial_densities
    return densities


def corrected_solution(system: System, times: Array) -> Array:
    point, epsilon = aggregation_point(system), system.scenario.epsilon
    if not relaxes(system, point):
        raise NoAggregation(
            "the fast equilibrium is not hyperbolic, so the error has no expansion in powers of "
            "ε. Use the complete or the aggregated model."
        )
    relaxation, totals = -point.rate.real / epsilon, system.weights @ system.start
    if not totals[~system.signed].all():
        # The layer of a slow variable that starts at 0 has no expansion, so it is solved in full.
        end = min(system.since + _LAYER / relaxation, times[-1]) or epsilon
        early = np.exp(complete_solution(system, np.append(times[times <= end], end)).logs)
        if end >= times[-1]:
            return early[:-1]
        late = _outer(system.at(end), point, system.weights @ early[-1], times[times > end])
        return np.concatenate([early[:-1], late])

    elapsed = times - system.since
    inner, gains = _initial_layer(system, point, np.append(elapsed / epsilon, np.inf))

    def shifted(values: Array, gains: Array) -> Array:
        """In proportion where they are sizes, so that none turns negative."""
        factors = np.exp(epsilon * gains / np.where(system.signed, np.inf, totals))
        return np.where(system.signed, values + epsilon * gains, values * factors)

    found = _outer(system, point, shifted(totals, gains[-1]), np.append(system.since, times))
    start, outer = found[0], found[1:]
    # The lag builds up over the layer, so that the shares start where they should.
    unheld = ~system.slow_membership.any(axis=0)

    def units(densities: Array) -> Array:
        return np.where(unheld, 1.0, system.sizes(densities))

    fading = np.exp(-min(relaxation, 1e100) * elapsed)[:, None]
    usual = point.point / units(point.point)
    layer = inner[:-1] / units(point.point) - usual - fading * (start / units(start) - usual)
    targets = shifted(outer @ system.weights.T, gains[:-1] - gains[-1])
    return np.array(list(map(system.rescaled, (outer + layer * units(outer)).clip(0.0), targets)))


def _outer(system: System, point: Equilibrium, totals: Array, times: Array) -> Array:
    def change(time: float, densities: list[float]) -> list[float]:
        return system.aggregated.at(time, _lagging(system, np.array(densities), time).tolist())

    flow = AggregatedFlow(system, point.point, totals)
    found = flow.on(flow.follow(flow.start, times, change=change), times)
    return np.array([_lagging(system, x, t) for x, t in zip(found, times.tolist(), strict=True)])


def _lagging(system: System, point: Array, time: float) -> Array:
    """x₀ + ε·x₁: how far births, deaths and a moving equilibrium hold the densities from it."""
    totals = system.weights @ point
    lifted = point * np.maximum(1e-140 / system.sizes(point), 1.0)
    slow = system.slow(lifted, time)
    push = response(system, lifted, time) @ (system.weights @ slow) - slow
    if system.equations.fast_code.follows_time:
        change = system.function(system.equations.fast_time_derivative)(lifted, time)[:, None]
        push += fast_solve(system, lifted, -change, np.zeros((len(totals), 1)), time)[:, 0]
    lag = fast_solve(system, lifted, push[:, None], np.zeros((len(totals), 1)), time)[:, 0]
    lag *= (
        system.sizes(point) / system.sizes(lifted) * ((totals == 0) @ system.slow_membership == 0)
    )
    moved = point + system.scenario.epsilon * np.nan_to_num(lag)
    return moved if moved.min() >= 0 else system.rescaled(moved.clip(0.0), totals)


def _initial_layer(system: System, point: Equilibrium, fast_times: Array) -> tuple[Array, Array]:
    """The densities at each fast time τ, and ∫ L·(g(x) − g(x₀)) dτ up to it."""
    flow, size = DensityFlow(system, FAST, _seeded(system)), system.size
    usual, sizes = system.aggregated(point.point), abs(system.weights) @ system.sizes(point.point)

    def rate(time: float, values: list[float]) -> list[float]:
        gains = np.subtract(system.aggregated.at(system.since, values[:size]), usual)
        return flow.field.rate(time, values[:size]) + gains.tolist()

    gains = range(size, size + len(sizes))
    field = VectorField(
        rate,
        None,
        np.r_[flow.field.sizes, sizes * system.slow_speed / system.fast_speed],
        [*system.groups, *([index] for index in gains)],
        np.arange(gains.stop) >= size,
    )
    end = 30 / -point.rate.real
    for _ in range(8):
        start = np.r_[flow.start.logs, 0 * sizes]
        path = integrate(field, start, np.minimum(fast_times, end))
        raise_if_unfinished(system, path, np.pad(system.membership, [(0, 0), (0, len(sizes))]))
        values = field.values(path.logs)
        if (abs(values[-1, :size] - point.point) < 1e-9 * system.sizes(point.point)).all():
            break
        end *= 3
    return np.where((fast_times < end)[:, None], values[:, :size], point.point), values[:, size:]


def _seeded(system: System) -> Array:
    """The initial densities, with each absent state that the slow part fills and that then spreads.

    Fed at the rate ε·b and growing at the rate λ, it behaves as if it had started at ε·b/λ.
    """
    start = system.start
    growth = system.fast.jacobian(start).diagonal()
    invades = (start == 0) & (growth > 0) & (system.fast(start) == 0)
    seeds = system.scenario.epsilon * system.slow(start) / np.where(invades, growth, np.inf)
    seeded = np.where(seeds > 0, np.minimum(seeds, 0.5 * system.sizes(start)), seeded_start(system))
    return system.rescaled(seeded, system.weights @ start)
