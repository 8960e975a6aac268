"""One period of the forcing, as the map in which `mean_field.periodic` seeks the long run."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mean_field.continuous.forced.levels import (
    LevelSolver,
    aggregated_logs,
    complete_logs,
    solve_stages,
    system_in,
)
from mean_field.continuous.system.critical_times import subdivided
from mean_field.continuous.system.stoichiometry import invariants
from mean_field.periodic import Mask, PeriodMap, one_period, reached_through
from mean_field.stages import initial_logs
from scenario import Array, ContinuousScenario, Stage

_POINTS = 2000  # evenly spaced in a period, besides those near critical times


def period_map(scenario: ContinuousScenario, *, aggregated: bool) -> PeriodMap:
    level = aggregated_logs if aggregated else complete_logs
    before, stages = one_period(scenario)
    return PeriodMap(
        stages,
        _logs_after(level, before, initial_logs(scenario)),
        partial(_logs_after, level, stages),
        partial(_densities_over, level, stages),
        partial(reached_through, stages, within=_filled),
        partial(_conserved, stages),
    )


def stationary_covariance(scenario: ContinuousScenario) -> None:
    """None, since a forced scenario has no equilibrium."""


def _logs_after(level: LevelSolver, stages: Sequence[Stage], logs: Array) -> Array:
    """The log densities at the end of these stages, from those before their first pulses."""
    return [*solve_stages(level, stages, logs, np.empty(0))][-1].logs[-1] if stages else logs


def _densities_over(
    level: LevelSolver, stages: Sequence[Stage], logs: Array
) -> tuple[Array, Array]:
    """A fine grid of times over these stages, and the densities at each."""
    first, last = stages[0].start, stages[-1].stop
    *_, last_stage = solve_stages(level, stages[-1:], logs, np.empty(0))
    critical = subdivided(last_stage.system.critical_times, first, last, 40)
    times = np.union1d(np.linspace(first, last, _POINTS + 1), critical)
    found = list(solve_stages(level, stages, logs, times))
    return np.concatenate([x.times for x in found]), np.exp(np.vstack([x.logs for x in found]))


def _filled(stage: Stage, occupied: Mask) -> Mask:
    """The variables that a stage's own events can fill from the `occupied` ones."""
    return np.isin(np.arange(len(occupied)), system_in(stage, occupied).active)


def _conserved(stages: Sequence[Stage], occupied: Mask) -> Array:
    """A row for each sum that no event and no pulse changes while these variables are occupied."""
    size, changes = len(occupied), []
    for stage in stages:
        system = system_in(stage, occupied)
        changes += [system.expand(system.equations.stoichiometry(fast=x)) for x in (True, False)]
        changes += [x.changes(size)[occupied] for x in stage.pulses if x.chance]
        changes += [x.arrivals(size)[None] for x in stage.pulses if x.amount]
    sums = invariants(map(tuple, np.vstack(changes).astype(int).tolist()), size)
    return sums[(sums[:, occupied] != 0).any(axis=1)]
