"""The attractor that a start leads to: an equilibrium, a cycle, or growth without bound."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.levels.aggregated import AggregatedFlow, aggregated_flow
from mean_field.continuous.levels.complete import complete_flow
from mean_field.continuous.levels.density_flow import DensityFlow
from mean_field.continuous.numerics import orbits
from mean_field.continuous.numerics.orbits import NEUTRAL, UNDETERMINED, Orbit, State
from mean_field.continuous.system import System
from scenario import Array

MOST_CALLS = 150_000


@dataclass(frozen=True)
class Cycle:
    """The densities over one period, or over the last oscillations seen; 0 for what dies out."""

    period: float
    densities: Array

    def range_of(self, weights: Array) -> tuple[Array, Array]:
        """The lowest and the highest value of each of these weighted sums."""
        sums = self.densities @ weights.T
        return sums.min(axis=0), sums.max(axis=0)


@dataclass(frozen=True)
class Attractor:
    """`kind` is that of a `LimitSet`, and `last` has the last densities that were solved for."""

    kind: str
    last: Array
    equilibrium: Equilibrium | None = None
    cycle: Cycle | None = None

    def may_equal(self, other: "Attractor") -> bool:
        """Whether nothing shows that the two attractors differ."""
        if self.equilibrium and other.equilibrium:
            one, two = self.equilibrium, other.equilibrium
            return not (one.isolated or two.isolated) or one.is_at(two) or _same_densities(one, two)
        return self.kind == other.kind or UNDETERMINED in (self.kind, other.kind)


def _same_densities(one: Equilibrium, other: Equilibrium) -> bool:
    """Compare two equilibria, ignoring the shares within absent populations."""
    precision = 1e-3 if NEUTRAL in (one.stability, other.stability) else 1e-5
    return bool(np.allclose(one.densities, other.densities, rtol=precision, atol=0.0))


@lru_cache(maxsize=16)
def attractor(system: System) -> Attractor:
    """The aggregated model's attractor, from the scenario's initial state."""
    flow = aggregated_flow(system)
    return attractor_from(flow, flow.start)


@lru_cache(maxsize=16)
def complete_attractor(system: System) -> Attractor:
    """The complete model's attractor, from the scenario's initial state."""
    if not system.has_fast_part:
        return attractor(system)
    flow = complete_flow(system)
    return attractor_from(flow, flow.start)


def attractor_from(
    flow: AggregatedFlow | DensityFlow, start: State, most_calls: int = MOST_CALLS
) -> Attractor:
    orbit = orbits.long_run(flow, start, most_calls)
    return Attractor(orbit.kind, orbit.state.densities, orbit.equilibrium, _cycle(flow, orbit))


def _cycle(flow: AggregatedFlow | DensityFlow, orbit: Orbit[Equilibrium]) -> Cycle | None:
    if not orbit.period:
        return None
    path, _ = flow.solve(orbit.state, np.array([orbit.period]), 1e-9, MOST_CALLS)
    steps = path.steps[0][: -10 if path.stop else None]
    # An extreme may lie between two steps.
    times = np.interp(np.linspace(0, len(steps) - 1, 1500), np.arange(len(steps)), steps)
    densities = flow.densities(orbit.state, times, 1e-9)
    if orbit.dying_out is not None:
        contains = (
            flow.system.slow_membership
            if isinstance(flow, AggregatedFlow)
            else np.eye(len(orbit.dying_out))
        )
        densities = densities * (orbit.dying_out @ contains == 0)
    return Cycle(orbit.period, densities)
