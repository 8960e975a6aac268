"""The aggregated model to first order in ε, by matched asymptotic expansions.

Write the complete model as dx/dt = f(x)/ε + g(x), with the slow variables y = L·x and the fast
equilibrium x₀(y). After the initial layer the densities are x₀ + ε·x₁, where L·x₁ = 0 and
(∂f/∂x)·x₁ = dx₀/dt − g. The layer itself adds ε ∫ L·(g(x(τ)) − g(x₀)) dτ to y. Where f follows the
time, x₀ moves with it as well as with y.
"""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import FAST
from mean_field.continuous.equilibria.stability import (
    Equilibrium,
    fast_sensitivity,
    solve_fast_linearised,
)
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.levels.complete import complete, complete_solution
from mean_field.continuous.levels.density_flow import DensityFlow, raise_if_unfinished
from mean_field.continuous.levels.fast import aggregation_point, relaxes_exponentially, seeded_start
from mean_field.continuous.numerics.coordinates import VectorField
from mean_field.continuous.numerics.solver import integrate, output_times
from mean_field.continuous.system import System, system_of
from mean_field.results import NoAggregation
from scenario import Array, ContinuousScenario

_LAYER_LENGTH = 10
"""After so many relaxation times, the initial layer is taken to be over."""


def corrected(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    system, times = system_of(scenario), output_times(scenario, times)
    if not system.has_fast_part:
        return complete(scenario, times)
    densities = system.expand(corrected_solution(system, times))
    densities[times == 0] = scenario.initial_densities
    return densities


def corrected_solution(system: System, times: Array) -> Array:
    """The outer solution plus the initial layer, in the active variables."""
    point, epsilon = aggregation_point(system), system.scenario.epsilon
    if not relaxes_exponentially(system, point):
        raise NoAggregation(
            "the fast equilibrium is not hyperbolic, so the error has no expansion in powers of "
            "ε. Use the complete or the aggregated model."
        )
    relaxation, totals = -point.rate.real / epsilon, system.weights @ system.start
    if not totals[~system.signed].all():
        # The layer of a slow variable that starts at 0 has no expansion, so it is solved in full.
        end = min(system.since + _LAYER_LENGTH / relaxation, times[-1]) or epsilon
        early = np.exp(complete_solution(system, np.append(times[times <= end], end)).logs)
        if end >= times[-1]:
            return early[:-1]
        late = _outer_solution(
            system.at(end), point, system.weights @ early[-1], times[times > end]
        )
        return np.concatenate([early[:-1], late])

    elapsed = times - system.since
    inner, integrals = _initial_layer(system, point, np.append(elapsed / epsilon, np.inf))

    def shifted(values: Array, integrals: Array) -> Array:
        """Add ε·integrals to the slow variables: as a factor, for those that cannot be negative."""
        factors = np.exp(epsilon * integrals / np.where(system.signed, np.inf, totals))
        return np.where(system.signed, values + epsilon * integrals, values * factors)

    found = _outer_solution(
        system, point, shifted(totals, integrals[-1]), np.append(system.since, times)
    )
    start, outer = found[0], found[1:]
    # The lag builds up over the layer, so that the shares start where they should.
    unbounded = ~system.slow_membership.any(axis=0)

    def units(densities: Array) -> Array:
        return np.where(unbounded, 1.0, system.sizes(densities))

    decay = np.exp(-min(relaxation, 1e100) * elapsed)[:, None]
    at_rest = point.point / units(point.point)
    layer = inner[:-1] / units(point.point) - at_rest - decay * (start / units(start) - at_rest)
    targets = shifted(outer @ system.weights.T, integrals[:-1] - integrals[-1])
    return np.array(list(map(system.rescaled, (outer + layer * units(outer)).clip(0.0), targets)))


def _outer_solution(system: System, point: Equilibrium, totals: Array, times: Array) -> Array:
    """The densities x₀ + ε·x₁ after the initial layer, from the slow variables `totals`."""

    def change(time: float, densities: list[float]) -> list[float]:
        return system.aggregated.at(
            time, _first_order_densities(system, np.array(densities), time).tolist()
        )

    flow = AggregatedFlow(system, point.point, totals)
    found = flow.densities_of(flow.follow(flow.start, times, change=change), times)
    return np.array(
        [_first_order_densities(system, x, t) for x, t in zip(found, times.tolist(), strict=True)]
    )


def _first_order_densities(system: System, point: Array, time: float) -> Array:
    """x₀ + ε·x₁ for the fast equilibrium x₀ = `point`. The term in ε is the lag behind it."""
    totals = system.weights @ point
    positive = point * np.maximum(1e-140 / system.sizes(point), 1.0)
    slow = system.slow(positive, time)
    forcing = fast_sensitivity(system, positive, time) @ (system.weights @ slow) - slow
    if system.equations.fast_code.follows_time:
        change = system.function(system.equations.fast_time_derivative)(positive, time)[:, None]
        forcing += solve_fast_linearised(
            system, positive, -change, np.zeros((len(totals), 1)), time
        )[:, 0]
    lag = solve_fast_linearised(
        system, positive, forcing[:, None], np.zeros((len(totals), 1)), time
    )[:, 0]
    lag *= (
        system.sizes(point) / system.sizes(positive) * ((totals == 0) @ system.slow_membership == 0)
    )
    at_fast_equilibrium = point + system.scenario.epsilon * np.nan_to_num(lag)
    return (
        at_fast_equilibrium
        if at_fast_equilibrium.min() >= 0
        else system.rescaled(at_fast_equilibrium.clip(0.0), totals)
    )


def _initial_layer(system: System, point: Equilibrium, fast_times: Array) -> tuple[Array, Array]:
    """The densities at each fast time τ, and ∫ L·(g(x) − g(x₀)) dτ up to it."""
    flow, size = DensityFlow(system, FAST, _seeded_for_layer(system)), system.size
    at_rest, sizes = system.aggregated(point.point), abs(system.weights) @ system.sizes(point.point)

    def rate(time: float, values: list[float]) -> list[float]:
        integrals = np.subtract(system.aggregated.at(system.since, values[:size]), at_rest)
        return flow.field.rate(time, values[:size]) + integrals.tolist()

    integrals = range(size, size + len(sizes))
    field = VectorField(
        rate,
        None,
        np.r_[flow.field.sizes, sizes * system.slow_speed / system.fast_speed],
        [*system.groups, *([index] for index in integrals)],
        np.arange(integrals.stop) >= size,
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


def _seeded_for_layer(system: System) -> Array:
    """The initial densities, with each absent state that the slow part fills and that then spreads.

    Fed at the rate ε·b and growing at the rate λ, it behaves as if it had started at ε·b/λ.
    """
    start = system.start
    growth = system.fast.jacobian(start).diagonal()
    invades = (start == 0) & (growth > 0) & (system.fast(start) == 0)
    seeds = system.scenario.epsilon * system.slow(start) / np.where(invades, growth, np.inf)
    seeded = np.where(seeds > 0, np.minimum(seeds, 0.5 * system.sizes(start)), seeded_start(system))
    return system.rescaled(seeded, system.weights @ start)
