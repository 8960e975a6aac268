"""Where aggregation, or the mean field itself, does not describe the agents."""

from collections.abc import Iterator

import numpy as np

from mean_field import diagnoses
from mean_field.continuous.aggregated_model import aggregated_solution
from mean_field.continuous.attractor import attractor, attractor_from
from mean_field.continuous.complete_model import complete_states
from mean_field.continuous.equilibria import equilibria
from mean_field.continuous.fast.branch import JUMP, continued
from mean_field.continuous.fast.faces import fixed_points
from mean_field.continuous.fast.fixed_points import FixedPoint
from mean_field.continuous.fast.settling import reached, settle
from mean_field.continuous.numerics.calculus import attracts
from mean_field.continuous.numerics.coordinates import normalised
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from mean_field.diagnoses import Diagnosis
from mean_field.results import NoAggregation
from scenario import Array, ContinuousScenario, HawkdoveError

NEAR = 0.05
"""A start is near a separatrix if changing one density or total by this much crosses it."""

MOST_NUDGED = 8
"""Of more entries than this, only a few are changed, since each change is solved anew."""


def diagnose(scenario: ContinuousScenario) -> list[Diagnosis]:
    process = process_of(scenario)
    found: list[Diagnosis] = [] if scenario.well_mixed else [diagnoses.OnNetwork()]
    try:
        found.extend(_diagnoses(process) if process.names else ())
    except NoAggregation as error:
        found.append(diagnoses.NoFastEquilibrium(error))
    return found


def _diagnoses(process: Process) -> Iterator[Diagnosis]:
    fixed = reached(process)
    if fixed and not attracts(fixed.stability):
        yield diagnoses.OnFastSeparatrix()
        return
    end = attractor(process)
    assert fixed  # `attractor` refuses a fast part that cycles
    for check in (_not_hyperbolic, _near_fast_separatrix, _near_slow_separatrix, _changes_basin):
        try:
            found = check(process, fixed)
        except NoAggregation:
            raise
        except HawkdoveError:
            continue  # the path cannot be followed to the end, which `solve` reports
        if found:
            yield found
    if end.equilibrium and not end.equilibrium.totals.all():
        lost = [process.names[index] for index in np.flatnonzero(end.equilibrium.totals == 0)]
        game_shrinks = process.couples_shares and len(lost) < len(process.names)
        yield diagnoses.PopulationsVanish(lost, game_shrinks)


def _not_hyperbolic(process: Process, fixed: FixedPoint) -> Diagnosis | None:
    if fixed.stability == "non-hyperbolic":
        return diagnoses.NotHyperbolic(fixed.shares)
    if process.feels_totals:
        time = aggregated_solution(process, process.scenario.duration)[0].first_turn()
        if time is not None:
            return diagnoses.StateEntersOrLeaves(time)
    return None


def _has_rival(process: Process, fixed: FixedPoint) -> bool:
    """Whether the fast part has another basin at the initial totals."""
    return fixed.stability == "stable" and any(
        (attracts(other.stability) or other.shares[process.exists].all())
        and not other.is_at(fixed.shares)
        for other in fixed_points(process)
    )


def _nudged(values: Array) -> Iterator[Array]:
    """`values` with each entry that is not 0 in turn a little higher and a little lower."""
    entries = np.flatnonzero(values)
    if len(entries) > MOST_NUDGED:
        entries = entries[np.linspace(0, len(entries) - 1, MOST_NUDGED // 2).astype(int)]
    for index in entries:
        for factor in (1 + NEAR, 1 - NEAR):
            changed = values.copy()
            changed.flat[index] *= factor
            yield changed


def _near_fast_separatrix(process: Process, fixed: FixedPoint) -> Diagnosis | None:
    if not _has_rival(process, fixed):
        return None
    for densities in _nudged(process.shares):
        other = settle(process, normalised(densities), process.totals)
        if other is None or abs(other.shares - fixed.shares).max() > 1e-3:
            return diagnoses.NearFastSeparatrix(NEAR, fixed.shares, other.shares if other else None)
    return None


def _has_slow_rival(process: Process) -> bool:
    """Whether the aggregated model may have more than one basin."""
    known = equilibria(process)
    # A border between basins has a real direction of escape. A focus inside a cycle is none.
    barrier = any(
        one.totals.all() and (one.rates[one.rates.real > 0].imag == 0).any()
        for one in known
        if not attracts(one.stability)
    )
    return barrier or sum(one.stability == "stable" for one in known) > 1


def _near_slow_separatrix(process: Process, fixed: FixedPoint) -> Diagnosis | None:
    if not _has_slow_rival(process):
        return None
    for totals in _nudged(process.totals):
        other = attractor_from(process, fixed, totals)
        if not other.is_like(attractor(process)):
            return diagnoses.NearSlowSeparatrix(NEAR, attractor(process), other)
    return None


def _changes_basin(process: Process, fixed: FixedPoint) -> Diagnosis | None:
    duration = process.scenario.duration
    if process.feels_totals:
        time = aggregated_solution(process, duration)[0].first_jump()
        if time is not None:
            return diagnoses.FastEquilibriumEnds(time)
    if not (_has_rival(process, fixed) or _has_slow_rival(process)):
        return None

    (shares,), (totals,) = complete_states(process, np.array([duration]))
    totals = np.maximum(totals, 1e-100)
    late = aggregated_solution(process, duration)[0].latest
    expected = continued(process, late, totals).shares
    found = settle(process, shares, totals)
    if fixed.stability == "stable" and (not found or abs(found.shares - expected).max() > JUMP):
        return diagnoses.OtherFastBasin(expected, found.shares if found else None)
    if found and _has_slow_rival(process):
        other = attractor_from(process, found, totals)
        if not other.is_like(attractor(process)):
            return diagnoses.OtherSlowBasin(attractor(process), other)
    return None
