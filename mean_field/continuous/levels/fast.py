"""The fast part, with the slow variables held constant: for `contest`, Auger 1998, (4)."""

from functools import lru_cache

import numpy as np

from mean_field.continuous.equilibria.newton import FAST, Root
from mean_field.continuous.equilibria.stability import Equilibrium, analyse_root
from mean_field.continuous.levels.density_flow import DensityFlow
from mean_field.continuous.numerics.orbits import (
    EQUILIBRIUM,
    STABLE,
    UNBOUNDED,
    UNDETERMINED,
    Orbit,
    long_run,
)
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from mean_field.results import NoAggregation
from scenario import Array

SEED = 1e-9
"""The starting share of an empty state that only the slow part fills."""

_MOST_CALLS = 40_000


def settle(system: System, densities: Array) -> Equilibrium | None:
    """The equilibrium that the fast part leads to from these densities; None if there is none."""
    return orbit_from(system, densities).equilibrium


def orbit_from(system: System, densities: Array) -> Orbit[Equilibrium]:
    """What the fast part does in the long run, from these densities."""
    flow = DensityFlow(system, FAST, densities * (TRACE / system.sizes(densities)).clip(1))
    if system.has_fast_part:
        return long_run(flow, flow.start, _MOST_CALLS)
    root = Root(densities, np.ones(system.size, dtype=bool), 1.0)
    return Orbit(EQUILIBRIUM, flow.start, analyse_root(system, FAST, root))


def seeded_start(system: System) -> Array:
    """The initial densities, with a tiny amount in each state that the slow part is about to fill.

    Without it, the fast part could rest at an equilibrium that the complete model leaves at once.
    """
    start = system.start
    if start.all():
        return start
    order = np.array([system.equations.fill_order[variable] for variable in system.active])
    first = (
        np.where(system.slow_membership > 0, order, system.size).min(axis=1)
        @ system.slow_membership
    )
    empty = (system.weights @ start == 0) @ system.slow_membership > 0
    filled = system.fast(start) > 0
    seeds = np.where(empty, TRACE * np.where(order <= first, 1.0, SEED), SEED * system.sizes(start))
    seeded = np.where((start > 0) | filled, start, seeds)
    return system.rescaled(seeded, system.weights @ np.where(empty, seeded, start))


@lru_cache(maxsize=16)
def fast_orbit(system: System) -> Orbit[Equilibrium]:
    """What the fast part does from the scenario's initial state."""
    return orbit_from(system, seeded_start(system))


def reached_fast_equilibrium(system: System) -> Equilibrium | None:
    """The equilibrium that the fast part reaches from the scenario's initial state, if any."""
    return fast_orbit(system).equilibrium


def relaxes_exponentially(system: System, point: Equilibrium) -> bool:
    """Whether the fast equilibrium is stable, at a rate that is more than a rounding error."""
    lifetimes = -point.rate.real * system.scenario.duration / system.scenario.epsilon
    return point.stability == STABLE and (lifetimes > 1e-5 or not system.scenario.depends_on_time)


def aggregation_point(system: System) -> Equilibrium:
    """The fast equilibrium that the aggregated model starts from. May raise `NoAggregation`."""
    point = reached_fast_equilibrium(system)
    if point is None:
        raise not_settled_error(fast_orbit(system))
    if not point.attracts:
        raise NoAggregation(
            "the fast part starts on a border between its basins, so aggregation does not apply. "
            "The least disturbance decides where it settles. Change `initial` a little, or use "
            "the complete model."
        )
    return point


def not_settled_error(orbit: Orbit[Equilibrium], when: str = "") -> NoAggregation:
    """The error for a fast part that reaches no equilibrium."""
    motion = "grows without bound" if orbit.kind == UNBOUNDED else "cycles without settling"
    reason = f"{motion}, so aggregation does not apply"
    if orbit.kind == UNDETERMINED:
        reason = "had not settled when the search ended, so the aggregated model is not determined"
    return NoAggregation(f"{when}the fast part {reason}. Use the complete model.")
