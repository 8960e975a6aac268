"""The checks for where aggregation, or the mean field itself, does not describe the agents."""

from collections.abc import Iterator

import numpy as np

from mean_field import diagnoses
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.levels.aggregated import AggregatedFlow, aggregated_solution
from mean_field.continuous.levels.complete import complete_flow, complete_solution
from mean_field.continuous.levels.fast import (
    aggregation_point,
    reached_fast_equilibrium,
    seeded_start,
    settle,
)
from mean_field.continuous.levels.fast_branch import JUMP_SIZE, FastBranch
from mean_field.continuous.long_run.attractors import attractor
from mean_field.continuous.long_run.equilibrium_lists import list_fast_equilibria, search_equilibria
from mean_field.continuous.long_run.perturbations import attractor_from_totals
from mean_field.continuous.numerics.orbits import NEUTRAL, STABLE
from mean_field.continuous.system import System, system_of
from mean_field.deadline import OutOfTime
from mean_field.diagnoses import Diagnosis
from mean_field.results import NoAggregation
from scenario import Array, ContinuousScenario, HawkdoveError

NUDGE = 0.05
"""A start is near a separatrix if changing one density or total by this fraction crosses it."""

MOST_NUDGED = 8
"""With more entries than this, only a few are changed, since each change needs a new solution."""


def diagnose(scenario: ContinuousScenario) -> list[Diagnosis]:
    system = system_of(scenario)
    found: list[Diagnosis] = [] if scenario.well_mixed else [diagnoses.OnNetwork()]
    try:
        found.extend(_diagnoses(system) if system.size else ())
    except NoAggregation as error:
        found.append(diagnoses.NoFastEquilibrium(error))
    return found


def _diagnoses(system: System) -> Iterator[Diagnosis]:
    if (point := reached_fast_equilibrium(system)) and not point.attracts:
        yield diagnoses.OnFastSeparatrix()
        return
    point = aggregation_point(system)
    end = attractor(system).equilibrium
    for check in (_not_hyperbolic, _near_fast_separatrix, _near_slow_separatrix, _changes_basin):
        try:
            found = check(system, point)
        except (NoAggregation, OutOfTime):
            raise
        except HawkdoveError:
            continue  # the path cannot be followed to the end, which `solve` reports
        if found:
            yield found
    if end:
        present = system.membership.any(axis=1)
        gone = present & (system.membership @ end.densities == 0)
        if gone.any():
            lost = [system.scenario.population_names[index] for index in np.flatnonzero(gone)]
            shrinks = system.model.couples_shares and bool((present != gone).any())
            yield diagnoses.PopulationsVanish(lost, shrinks)


def _fast_branch(system: System) -> tuple[FastBranch | None, Array]:
    """The fast equilibrium over the duration (None for constant shares), and its last densities."""
    solution, _ = aggregated_solution(system, tuple(system.scenario.times.tolist()))
    if isinstance(solution.branch, FastBranch):
        return solution.branch, np.array(solution.branch.waypoints[-1].densities)
    return None, aggregation_point(system).point


def _not_hyperbolic(system: System, point: Equilibrium) -> Diagnosis | None:
    if point.stability == NEUTRAL:
        return diagnoses.NotHyperbolic(point.point)
    branch = None if system.has_constant_shares else _fast_branch(system)[0]
    if branch and (time := branch.first_change_of_support()) is not None:
        return diagnoses.StateEntersOrLeaves(time)
    return None


def _may_have_other_fast_basin(system: System, point: Equilibrium) -> bool:
    """Whether the fast part may have another basin at the initial slow variables."""
    return (
        system.has_fast_part
        and point.stability == STABLE
        and any(
            (other.attracts or other.point.all()) and not other.is_at(point)
            for other in list_fast_equilibria(system).equilibria
        )
    )


def _nudged(values: Array) -> Iterator[Array]:
    """`values` with each entry that is not 0 in turn a little higher and a little lower."""
    entries = np.flatnonzero(values)
    if len(entries) > MOST_NUDGED:
        entries = entries[np.linspace(0, len(entries) - 1, MOST_NUDGED // 2).astype(int)]
    for index in entries:
        for factor in (1 + NUDGE, 1 - NUDGE):
            changed = values.copy()
            changed[index] *= factor
            yield changed


def _near_fast_separatrix(system: System, point: Equilibrium) -> Diagnosis | None:
    if not _may_have_other_fast_basin(system, point):
        return None
    start = seeded_start(system)
    for densities in _nudged(start):
        other = settle(system, system.rescaled(densities, system.weights @ start))
        if other is None or not other.is_at(point, 1e-3):
            return diagnoses.NearFastSeparatrix(NUDGE, point.point, other.point if other else None)
    return None


def _may_have_other_slow_basin(system: System) -> bool:
    """Whether the aggregated model may have more than one basin."""
    known = search_equilibria(system).equilibria
    # A point on a separatrix has a real positive eigenvalue. A focus inside a cycle has none.
    has_saddle = any(
        not (one.attracts or one.absent.any()) and (one.rates[one.rates.real > 0].imag == 0).any()
        for one in known
    )
    return has_saddle or sum(one.attracts for one in known) > 1


def _near_slow_separatrix(system: System, point: Equilibrium) -> Diagnosis | None:
    if not _may_have_other_slow_basin(system):
        return None
    for totals in _nudged(system.weights @ system.start):
        other = attractor_from_totals(system, point.point, totals)
        if not other.may_equal(attractor(system)):
            return diagnoses.NearSlowSeparatrix(NUDGE, attractor(system), other)
    return None


def _changes_basin(system: System, point: Equilibrium) -> Diagnosis | None:
    """Whether the fast equilibrium jumps, or the complete model leaves for another basin."""
    if not system.has_fast_part:
        return None
    branch, late = (None, point.point) if system.has_constant_shares else _fast_branch(system)
    if branch and (time := branch.first_jump()) is not None:
        return diagnoses.FastEquilibriumEnds(time)
    if not (_may_have_other_fast_basin(system, point) or _may_have_other_slow_basin(system)):
        return None

    (logs,) = complete_solution(system, np.array([system.scenario.duration])).logs
    found = settle(system, complete_flow(system).field.representable(logs))
    if found:
        flow = AggregatedFlow(system, late, system.weights @ found.point)
        late = flow.at_fast_equilibrium(flow.start).densities
    if point.stability == STABLE and not (
        found and (abs(found.point - late) < JUMP_SIZE * found.scales).all()
    ):
        return diagnoses.OtherFastBasin(late, found.point if found else None)
    if found and _may_have_other_slow_basin(system):
        other = attractor_from_totals(system, found.point, system.weights @ found.point)
        if not other.may_equal(attractor(system)):
            return diagnoses.OtherSlowBasin(attractor(system), other)
    return None
