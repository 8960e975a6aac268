"""Where aggregation, or the mean field itself, does not describe the agents."""

from collections.abc import Iterator

import numpy as np

from mean_field.continuous import phrases
from mean_field.continuous.aggregated_model import aggregated_solution
from mean_field.continuous.branch import LEAP, continued
from mean_field.continuous.calculus import attracts
from mean_field.continuous.complete_model import complete_states
from mean_field.continuous.equilibria import equilibria
from mean_field.continuous.faces import rest_points
from mean_field.continuous.fast import Rest, reached, settle
from mean_field.continuous.fate import fate, fate_from
from mean_field.continuous.kinds import process_of
from mean_field.continuous.process import Process, normalised
from mean_field.results import Diagnosis, NoAggregation
from scenario import Array, Contest, ContinuousScenario, HawkdoveError

NEAR = 0.05
"""A start is near a separatrix if changing one density or total by this much crosses it."""


def diagnose(scenario: ContinuousScenario) -> list[Diagnosis]:
    process, found = process_of(scenario), []
    if not scenario.well_mixed:
        message = (
            "Agents on a network meet only their neighbours, while the mean field lets anyone meet "
            "anyone. It describes them only when `mixing` is high."
        )
        found.append(Diagnosis("network", message))
    try:
        found.extend(_diagnoses(process) if process.names else ())
    except NoAggregation as error:
        found.append(Diagnosis("no-fast-equilibrium", phrases.sentence(str(error))))
    return found


def _diagnoses(process: Process) -> Iterator[Diagnosis]:
    rest = reached(process)
    if rest and not attracts(rest.stability):
        yield Diagnosis(
            "fast-separatrix",
            "The initial shares lie exactly on a border between basins of the fast part. Chance "
            "decides where the agents settle. Change `initial` a little.",
        )
        return
    end = fate(process)
    assert rest  # `fate` refuses a fast part that cycles
    checks = {
        "non-hyperbolic": _not_hyperbolic,
        "fast-separatrix": _near_fast_separatrix,
        "slow-separatrix": _near_slow_separatrix,
        "basin-change": _changes_basin,
    }
    for code, check in checks.items():
        try:
            message = check(process, rest)
        except NoAggregation:
            raise
        except HawkdoveError:
            continue  # the path cannot be followed to the end, which `solve` reports
        if message:
            yield Diagnosis(code, message)
    if end.equilibrium and not end.equilibrium.totals.all():
        lost = [process.names[index] for index in np.flatnonzero(end.equilibrium.totals == 0)]
        message = (
            f"{phrases.populations(lost)} {phrases.verb('tend', lost)} to 0. The equations never "
            "get there, but the agents die out in a finite time, and their noise is large by then."
        )
        if process.couples_shares and len(lost) < len(process.names):
            message += (
                " After that the survivors no longer play against them, so their shares can "
                "differ from the equations'."
            )
        yield Diagnosis("extinction", phrases.sentence(message))


def _not_hyperbolic(process: Process, rest: Rest) -> str | None:
    if rest.stability == "non-hyperbolic":
        return (
            f"The fast equilibrium ({phrases.mixture(process, rest.shares)}) is not hyperbolic: in "
            "some direction nothing pulls the shares back at a steady rate. Births, deaths and "
            "chance can then move them, and the aggregated model's error need not be of order ε."
        )
    if process.feels_totals:
        time = aggregated_solution(process, process.scenario.duration)[0].first_turn()
        if time is not None:
            state = "tactic" if isinstance(process.scenario, Contest) else "state"
            return (
                f"At t = {time:.3g} the changing totals make a {state} enter or leave the fast "
                "equilibrium, which is not hyperbolic there. The complete model follows late, and "
                f"agents that have lost the {state} may never regain it."
            )
    return None


def _has_rival(process: Process, rest: Rest) -> bool:
    """Whether the fast part has another basin at the initial totals."""
    return rest.stability == "stable" and any(
        (attracts(other.stability) or other.shares.all()) and not other.is_at(rest.shares)
        for other in rest_points(process)
    )


def _nudged(values: Array) -> Iterator[Array]:
    """`values` with each entry that is not 0 in turn a little higher and a little lower."""
    for index in np.flatnonzero(values):
        for factor in (1 + NEAR, 1 - NEAR):
            changed = values.copy()
            changed.flat[index] *= factor
            yield changed


def _near_fast_separatrix(process: Process, rest: Rest) -> str | None:
    if not _has_rival(process, rest):
        return None
    for densities in _nudged(process.shares):
        other = settle(process, normalised(densities), process.totals)
        if other is None or abs(other.shares - rest.shares).max() > 1e-3:
            result = phrases.mixture(process, other.shares) if other else "a cycle"
            return (
                f"The initial shares are near a border between basins of the fast part: a change "
                f"of {NEAR:.0%} in one density leads to {result}, not to "
                f"{phrases.mixture(process, rest.shares)}. Some replicates will go each way."
            )
    return None


def _has_slow_rival(process: Process) -> bool:
    """Whether the aggregated model may have more than one basin."""
    known = equilibria(process)
    barrier = any(one.totals.all() and not attracts(one.stability) for one in known)
    return barrier or sum(one.stability == "stable" for one in known) > 1


def _near_slow_separatrix(process: Process, rest: Rest) -> str | None:
    if not _has_slow_rival(process):
        return None
    for totals in _nudged(process.totals):
        other = fate_from(process, rest, totals)
        if not other.is_like(fate(process)):
            return (
                "The initial totals are near a border between basins of the aggregated model. "
                f"From them, {phrases.ending(process, fate(process))}; after a change of "
                f"{NEAR:.0%} in one, {phrases.ending(process, other)}. Some replicates will go "
                "each way."
            )
    return None


def _changes_basin(process: Process, rest: Rest) -> str | None:
    duration = process.scenario.duration
    if process.feels_totals:
        time = aggregated_solution(process, duration)[0].first_jump()
        if time is not None:
            return (
                f"At t = {time:.3g} the changing totals end the fast equilibrium, and the shares "
                "jump to another. The complete model jumps later, and the agents at random times."
            )
    if not (_has_rival(process, rest) or _has_slow_rival(process)):
        return None

    (shares,), (totals,) = complete_states(process, np.array([duration]))
    totals = np.maximum(totals, 1e-100)
    late = aggregated_solution(process, duration)[0].stops[-1].rest
    expected = continued(process, late, totals).shares
    found = settle(process, shares, totals)
    opening = f"At ε = {process.epsilon:g}, births and deaths carry the complete model into another"
    if rest.stability == "stable" and (not found or abs(found.shares - expected).max() > LEAP):
        result = phrases.mixture(process, found.shares) if found else "a cycle"
        return (
            f"{opening} basin of the fast part: it heads for {result}, not for "
            f"{phrases.mixture(process, expected)}. Lower epsilon."
        )
    if found and _has_slow_rival(process):
        other = fate_from(process, found, totals)
        if not other.is_like(fate(process)):
            return (
                f"{opening} basin of the aggregated model: {phrases.ending(process, other)}, "
                f"whereas for small ε {phrases.ending(process, fate(process))}. Lower epsilon."
            )
    return None
