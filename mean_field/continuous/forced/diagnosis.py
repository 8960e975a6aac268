"""The checks for where the fast part fails to keep up with the forcing."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from mean_field import diagnoses
from mean_field.continuous.forced.levels import StageSolution, aggregated_logs, solve_from_start
from mean_field.continuous.levels.aggregated import aggregated_solution
from mean_field.continuous.levels.fast import aggregation_point, relaxes_exponentially, settle
from mean_field.continuous.levels.fast_branch import FastBranch
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.continuous.system.system import GOLDEN
from mean_field.deadline import OutOfTime
from mean_field.diagnoses import Diagnosis
from mean_field.results import NoAggregation
from scenario import ContinuousScenario, HawkdoveError

_SAMPLED_TIMES = 24


def diagnose(scenario: ContinuousScenario) -> list[Diagnosis]:
    """The reasons why the theory may not apply, each with the first time at which it holds."""
    found: list[Diagnosis] = [] if scenario.well_mixed else [diagnoses.OnNetwork()]
    try:
        for solution in solve_from_start(aggregated_logs, scenario, scenario.times):
            found += [x for x in _diagnoses(solution) if type(x) not in map(type, found)]
    except NoAggregation as error:
        found.append(diagnoses.NoFastEquilibrium(error))
    except OutOfTime:
        raise
    except HawkdoveError:
        pass  # the path cannot be followed to the end, which `solve` reports
    return found


def _diagnoses(solution: StageSolution) -> Iterator[Diagnosis]:
    system, start = solution.system, solution.stage.start
    if not system.has_fast_part:
        return
    point = aggregation_point(system)
    if not relaxes_exponentially(system, point):
        yield diagnoses.StartsNotHyperbolic(start)
    empty = (system.start < 1e-9 * system.sizes(system.start)) & (
        system.fast(system.start) < 1e-9 * system.fast_speed * system.sizes(system.start)
    )
    occupied = system.weights @ system.start @ system.slow_membership > 0
    if start and (empty & occupied & (point.point > 1e-6 * point.scales)).any():
        yield diagnoses.StateEntersOrLeaves(start)
    branch = aggregated_solution(system, tuple(solution.times.tolist()))[0].branch
    if isinstance(branch, FastBranch):
        if (time := branch.first_change_of_support()) is not None:
            yield diagnoses.StateEntersOrLeaves(time)
        if (time := branch.first_jump()) is not None:
            yield diagnoses.FastEquilibriumEnds(time)


def fast_rate(scenario: ContinuousScenario) -> float | None:
    """The fast part's slowest rate of relaxation, over a sample of times in the run."""
    return _fast_rate(scenario, scenario.rules)


@lru_cache(maxsize=4)
def _fast_rate(scenario: ContinuousScenario, rules: object) -> float | None:
    # Irregular times cannot all fall in the same phase of a period.
    times = np.sort(np.arange(_SAMPLED_TIMES) * GOLDEN % 1) * scenario.duration
    least = np.inf
    try:
        for _, system, own, logs in solve_from_start(aggregated_logs, scenario, times):
            if not system.has_fast_part:
                continue
            for time, row in zip(own[1:-1], logs[1:-1], strict=True):
                point = settle(system.at(time), np.exp(row[system.active]))
                if not (point and point.stability == STABLE):
                    return None
                least = min(least, -point.rate.real)
    except NoAggregation:
        return None
    return least
