"""The complete, aggregated and corrected models, restarted at every pulse and jump of the rates.

After each the fast part settles again, so the aggregated model jumps to a new fast equilibrium and
the corrected one has a new initial layer.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.levels.aggregated import aggregated_solution
from mean_field.continuous.levels.complete import complete_solution
from mean_field.continuous.levels.corrected import corrected_solution
from mean_field.continuous.model import derive
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.solver import output_times
from mean_field.continuous.system import System
from mean_field.continuous.system.critical_times import (
    PRECISION,
    CriticalTimes,
    find_critical_times,
)
from mean_field.deadline import check_deadline
from mean_field.results import NoAggregation
from mean_field.stages import after_pulses, initial_logs, logs_after_pulses, times_by_stage
from scenario import Array, ContinuousScenario, Stage

LevelSolver = Callable[[System, Array], Array]
"""Takes a system and some times, and gives the log densities of one level at those times."""

_LOG_EMPTY = -800.0
"""The log density given to a state that is empty at the fast equilibrium, but may come back."""


class StageSolution(NamedTuple):
    """The solution through one stage. `logs` has a row for each time, and all the variables."""

    stage: Stage
    system: System
    times: Array
    logs: Array


def complete(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    return _densities(complete_logs, scenario, output_times(scenario, times))


def aggregated(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    return _densities(aggregated_logs, scenario, output_times(scenario, times))


def corrected(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    return _densities(corrected_logs, scenario, output_times(scenario, times))


def _densities(level: LevelSolver, scenario: ContinuousScenario, times: Array) -> Array:
    densities = np.exp(np.vstack([x.logs[1:-1] for x in solve_from_start(level, scenario, times)]))
    if level is not aggregated_logs:
        densities[times == 0] = after_pulses(scenario.initial_densities, scenario.stages[0].pulses)
    return densities


def complete_logs(system: System, times: Array) -> Array:
    return complete_solution(system, times).logs


def aggregated_logs(system: System, times: Array) -> Array:
    if not system.has_fast_part:
        return complete_logs(system, times)
    return _logs(aggregated_solution(system, tuple(times.tolist()))[1])


def corrected_logs(system: System, times: Array) -> Array:
    if not system.has_fast_part or times[-1] == system.since:
        return complete_logs(system, times)
    logs = _logs(corrected_solution(system, times))
    logs[times == system.since] = system.start_logs
    return logs


def _logs(densities: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(densities).clip(_LOG_EMPTY)


def solve_from_start(
    level: LevelSolver, scenario: ContinuousScenario, times: Array
) -> Iterator[StageSolution]:
    """The solution in each stage, from the scenario's initial densities."""
    return solve_stages(
        level, scenario.stages_until(float(times[-1])), initial_logs(scenario), times
    )


def solve_stages(
    level: LevelSolver, stages: Sequence[Stage], logs: Array, times: Array
) -> Iterator[StageSolution]:
    """The solution in each stage, from the log densities before the first stage's pulses."""
    end = stages[-1].stop
    for stage, own in times_by_stage(smooth_stages(stages), times):
        check_deadline()
        scenario, logs = stage.scenario, logs_after_pulses(logs, stage.pulses)
        critical, system = (
            _critical_times(scenario, scenario.rules, end),
            system_in(stage, logs > -np.inf),
        )
        if scenario.depends_on_time:  # right at a jump, a comparison could come out either way
            margin = min(PRECISION * end, (stage.stop - stage.start) / 4)
            own = own.clip(stage.start + margin, stage.stop - margin)
        system = system.at(float(own[0]), logs[system.active])
        system.critical_times, found = critical.times, np.full((len(own), len(logs)), -np.inf)
        try:
            found[:, system.active] = level(system, own) if system.size else 0.0
        except NoAggregation as error:
            raise NoAggregation(
                (f"from t = {stage.start:g} on, " if stage.start else "") + str(error)
            ) from None
        yield StageSolution(stage, system, own, found)
        logs = found[-1]


def smooth_stages(stages: Sequence[Stage]) -> list[Stage]:
    """The stages, cut again wherever a rate jumps. An output right at a jump comes after it."""
    end, found = stages[-1].stop, []
    margin = PRECISION * end
    for stage in stages:
        jumps = _critical_times(stage.scenario, stage.scenario.rules, end).jumps
        first, last = jumps.searchsorted([stage.start + 4 * margin, stage.stop - 4 * margin])
        cuts = [stage.start, *(jumps[first:last] - margin / 2).tolist(), stage.stop]
        found += [
            Stage(start, stop, stage.pulses * (start == stage.start), stage.scenario)
            for start, stop in pairwise(cuts)
        ]
    return found


def system_in(stage: Stage, occupied: Mask) -> System:
    """The system of a stage that starts with these variables occupied."""
    return _system(stage.scenario, stage.scenario.rules, tuple(occupied.tolist()))


# A user can register another rule under the same name, and scenarios compare by name.
@lru_cache(maxsize=64)
def _system(scenario: ContinuousScenario, rules: object, occupied: tuple[bool, ...]) -> System:
    return System(derive(scenario, present=scenario.membership @ occupied > 0), occupied)


@lru_cache(maxsize=256)
def _critical_times(scenario: ContinuousScenario, rules: object, end: float) -> CriticalTimes:
    if not (scenario.depends_on_time and end):
        return CriticalTimes(np.empty(0), np.empty(0))
    return find_critical_times(derive(scenario), end)
