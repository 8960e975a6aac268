"""The complete model: fast and slow parts together (Auger 1998 and Sánchez 1997, (7))."""

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import COMPLETE
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.levels.density_flow import DensityFlow, raise_if_unfinished
from mean_field.continuous.levels.fast import settle
from mean_field.continuous.numerics.orbits import STABLE, State
from mean_field.continuous.numerics.solver import TOO_LONG, Path, output_times
from mean_field.continuous.system import System, system_of
from scenario import Array, ContinuousScenario

_SPIRAL_RADIUS = 5e-3
"""Shares that stay this close to the fast equilibrium are taken to have reached it."""


def complete(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    system, times = system_of(scenario), output_times(scenario, times)
    densities = system.expand(np.exp(complete_solution(system, times).logs))
    densities[times == 0] = scenario.initial_densities
    return densities


def complete_flow(system: System) -> DensityFlow:
    """The complete model's flow, from the system's start."""
    flow = DensityFlow(system, COMPLETE, system.start)
    flow.start = State(system.start_logs, system.start)
    return flow


def complete_solution(system: System, times: Array) -> Path:
    """The complete model's path, in the active variables. Raises if it cannot be finished."""
    flow = complete_flow(system)
    path, _ = flow.solve(flow.start, times)
    if path.stop == TOO_LONG and system.model.is_discontinuous:
        path = _continue_as_aggregated(flow, path, times) or path
    raise_if_unfinished(system, path, system.membership)
    return path


def _continue_as_aggregated(flow: DensityFlow, unfinished: Path, times: Array) -> Path | None:
    """Finish a solution whose shares spiral into the fast equilibrium; None if they do not.

    Under best response in rock-paper-scissors, the turns get quicker without limit, so no solver
    can follow them all. Once they stay within `_SPIRAL_RADIUS`, the aggregated model takes over.
    """
    system, (step_times, logs) = flow.system, unfinished.steps
    centre = settle(system.at(step_times[-1]), flow.field.representable(logs[-1]))
    if not centre or centre.stability != STABLE:
        return None
    far = (
        abs(system.shares(np.exp(logs)) - system.shares(centre.point)).max(axis=1) > _SPIRAL_RADIUS
    )
    if far[-1]:
        return None
    since = step_times[np.flatnonzero(np.r_[True, far])[-1]]
    early, _ = flow.solve(flow.start, np.r_[times[times <= since], since])
    rest = AggregatedFlow(system.at(since), centre.point, system.weights @ np.exp(early.logs[-1]))
    late = times[times > since]
    densities = rest.densities_of(rest.follow(rest.start, late), late)
    return Path(np.r_[early.logs[:-1], flow.field.logs(densities)], None, 0, early.segments)
