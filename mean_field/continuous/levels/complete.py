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

_PINNED = 5e-3


def complete(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    system, times = system_of(scenario), output_times(scenario, times)
    densities = system.expand(np.exp(complete_solution(system, times).logs))
    densities[times == 0] = scenario.initial_densities
    return densities


def complete_flow(system: System) -> DensityFlow:
    flow = DensityFlow(system, COMPLETE, system.start)
    flow.start = State(system.start_logs, system.start)
    return flow


def complete_solution(system: System, times: Array) -> Path:
    flow = complete_flow(system)
    path, _ = flow.solve(flow.start, times)
    if path.stop == TOO_LONG and system.model.is_discontinuous:
        path = _pinned(flow, path, times) or path
    raise_if_unfinished(system, path, system.membership)
    return path


def _pinned(flow: DensityFlow, unfinished: Path, times: Array) -> Path | None:
    """The solution, if a rule that jumps is taking the shares to the fast equilibrium.

    Under best response in rock-paper-scissors, the turns of a spiral get quicker without limit, so
    no solver can follow them all. Once they stay within `_PINNED`, the model is the aggregated one.
    """
    system, (moments, logs) = flow.system, unfinished.steps
    centre = settle(system.at(moments[-1]), flow.field.representable(logs[-1]))
    if not centre or centre.stability != STABLE:
        return None
    far = abs(system.shares(np.exp(logs)) - system.shares(centre.point)).max(axis=1) > _PINNED
    if far[-1]:
        return None
    since = moments[np.flatnonzero(np.r_[True, far])[-1]]
    early, _ = flow.solve(flow.start, np.r_[times[times <= since], since])
    rest = AggregatedFlow(system.at(since), centre.point, system.weights @ np.exp(early.logs[-1]))
    late = times[times > since]
    densities = rest.on(rest.follow(rest.start, late), late)
    return Path(np.r_[early.logs[:-1], flow.field.logs(densities)], None, 0, early.stretches)
