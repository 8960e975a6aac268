"""Lists of equilibria, with how certain it is that none is missing."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mean_field.continuous.equilibria.intervals import enclosed_roots
from mean_field.continuous.equilibria.newton import (
    AGGREGATED,
    COMPLETE,
    FAST,
    EquilibriumSolver,
    Root,
)
from mean_field.continuous.equilibria.stability import (
    UNSTABLE,
    Equilibrium,
    aggregated_jacobian,
    analyse_root,
    equilibrium_near,
)
from mean_field.continuous.equilibria.starting_points import aggregated_starts, closure, fast_starts
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.levels.fast import (
    aggregation_point,
    reached_fast_equilibrium,
    seeded_start,
)
from mean_field.continuous.long_run.attractors import Attractor
from mean_field.continuous.long_run.perturbations import attractor_from_totals, perturbations_decay
from mean_field.continuous.numerics.orbits import NEUTRAL, STABLE, UNBOUNDED, UNDETERMINED
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from mean_field.results import NoAggregation
from scenario import Array, HawkdoveError

PROVED, CHECKED, UNKNOWN = "proved", "checked", "unknown"

# Without a proof, the aggregated model is also solved from a few other starts, briefly.
_OTHER_STARTS, _CALLS_PER_START = 4, 2_500


class EquilibriumList(NamedTuple):
    equilibria: tuple[Equilibrium, ...]
    complete: str
    """PROVED by interval arithmetic, CHECKED by a search of every face, or else UNKNOWN.

    For the aggregated model, CHECKED also means that the equilibria's indices add up.
    """


@lru_cache(maxsize=16)
def list_fast_equilibria(system: System) -> EquilibriumList:
    """The fast part's equilibria at the initial slow variables.

    A continuum of them is represented by one member on each face.
    """
    totals = system.weights @ seeded_start(system)
    starts, found = fast_starts(system, totals), list[Equilibrium]()
    for root in EquilibriumSolver(system, FAST).roots(starts.points, starts.held):
        occupied = root.densities > 0
        if not root.isolated and (
            (root.densities < 1e-9 * system.sizes(root.densities))[occupied].any()
            or any(not x.isolated and ((x.point > 0) == occupied).all() for x in found)
        ):
            continue
        found.append(analyse_root(system, FAST, root))
    found.sort(key=lambda one: tuple(-(one.point / one.scales).round(9)))
    return EquilibriumList(tuple(found), CHECKED if starts.on_every_face else UNKNOWN)


@lru_cache(maxsize=64)
def search_equilibria(system: System) -> EquilibriumList:
    """The aggregated model's isolated equilibria that Newton's method finds, before any check."""
    shares, every_branch = None, True
    if system.has_constant_shares:
        own, (others, complete) = aggregation_point(system), list_fast_equilibria(system)
        points = [own, *(x for x in others if x.stability == STABLE and not x.is_at(own))]
        shares = [
            x.point / x.scales if system.has_fast_part else system.typical_densities for x in points
        ]
        every_branch = complete == CHECKED
    starts = aggregated_starts(system, shares)
    found = _admissible(
        system, EquilibriumSolver(system, AGGREGATED).roots(starts.points, starts.held)
    )
    return EquilibriumList(
        tuple(found), CHECKED if starts.on_every_face and every_branch else UNKNOWN
    )


def _admissible(system: System, roots: Iterable[Root]) -> Iterator[Equilibrium]:
    """The roots that are isolated, and at which the fast part does not repel."""
    for root in roots:
        if root.isolated and (
            not system.has_fast_part or analyse_root(system, FAST, root).attracts
        ):
            yield analyse_root(system, AGGREGATED, root)


def list_equilibria(system: System, reached: Attractor) -> EquilibriumList:
    """The aggregated model's isolated equilibria, and the one that is `reached`."""
    found, complete = search_equilibria(system)
    known = list(found)
    proved = _completed_by_proof(system, known)
    ends = [reached, *(() if proved else _other_attractors(system))]
    for index, end in enumerate(x.equilibrium for x in ends):
        if end and (end.isolated or not index) and not any(end.is_at(x) for x in known):
            known.append(end)
    bounded = all(end.kind != UNBOUNDED for end in ends)
    if proved or not (bounded and _indices_add_up(system, known)):
        complete = PROVED if proved else UNKNOWN
    known = [with_tested_stability(system, one) for one in known]
    known.sort(key=lambda x: (np.count_nonzero(~x.absent), tuple(x.absent), x.densities.sum()))
    return EquilibriumList(tuple(known), complete)


def _completed_by_proof(system: System, known: list[Equilibrium]) -> bool:
    """Add to `known` the roots that interval arithmetic finds, and say whether it now has all."""
    # In a contest the shares of absent populations matter, and the densities do not give those.
    if system.model.couples_shares and len(system.groups) > 1:
        return False
    if (roots := enclosed_roots(system)) is None:
        return False
    proved = True
    for root in roots:
        if _fast_part_repels(system, root) or any(_has_densities(one, root) for one in known):
            continue
        near = equilibrium_near(system, AGGREGATED, root, root == 0)
        new = list(_admissible(system, [Root(near.point, near.absent, 1.0)] if near else []))
        if new and _has_densities(new[0], root):
            known += new
        else:
            proved = False
    return proved


def _has_densities(point: Equilibrium, densities: Array) -> bool:
    return bool(np.allclose(point.densities, densities, rtol=1e-5, atol=0.0))


def _fast_part_repels(system: System, root: Array) -> bool:
    """Whether the fast part is clearly unstable at a root, within the slow variables present."""
    present = (system.weights @ root == 0) @ system.slow_membership == 0
    if not (system.has_fast_part and present.any()):
        return False
    slopes = system.fast.jacobian(np.where(present, root, TRACE))[np.ix_(present, present)]
    if not np.isfinite(slopes).all():
        return False
    return bool(np.linalg.eigvals(slopes).real.max() > 1e-5 * abs(slopes).max())


def with_tested_stability(system: System, point: Equilibrium) -> Equilibrium:
    """If an equilibrium has no Jacobian, decide its stability by solving from nearby starts."""
    if point.stability != UNDETERMINED:
        return point
    with suppress(HawkdoveError):
        decays = perturbations_decay(system, point)
        if False in decays or all(decays):
            return replace(point, stability=STABLE if all(decays) else UNSTABLE)
    return point


def _other_attractors(system: System) -> Iterator[Attractor]:
    """The attractors of a few other starts, as far as a short solution shows them."""
    near, random = aggregation_point(system).point, np.random.default_rng(0)
    typical_densities = system.weights @ system.generic_point
    for power in np.linspace(-2, 1.5, _OTHER_STARTS):
        totals = typical_densities * 10 ** (
            power + random.uniform(-0.7, 0.7, len(typical_densities))
        )
        with suppress(HawkdoveError):  # a rate need not make sense so far from the start
            yield attractor_from_totals(system, near, totals, _CALLS_PER_START)


def _indices_add_up(system: System, known: list[Equilibrium]) -> bool:
    """Test Hofbauer's index theorem: Σ sign det(−J) = 1 over equilibria that cannot be invaded."""
    if any(one.stability in (NEUTRAL, UNDETERMINED) for one in known):
        return False
    sums: dict[bytes, int] = {}
    for one in known:
        # Where the shares stay as they are, each fast equilibrium has a model of its own.
        shares = (one.point / one.scales).round(4) + 0.0
        key = shares.tobytes() if system.has_constant_shares else b""
        index = (-1) ** int(np.count_nonzero(one.rates.real > 0))
        sums[key] = sums.get(key, 0) + index * (not _can_be_invaded(system, one))
    return set(sums.values()) == {1}


def _can_be_invaded(system: System, point: Equilibrium) -> bool:
    block = aggregated_jacobian(system, point.point)[np.ix_(point.absent, point.absent)]
    return bool(np.linalg.eigvals(np.nan_to_num(block)).real.max(initial=-1.0) > 0)


def complete_counterpart(system: System, point: Equilibrium) -> Equilibrium | None:
    """The complete model's equilibrium next to one of the aggregated model."""
    if not system.has_fast_part:
        return point
    lost, sizes = point.absent @ system.slow_membership > 0, point.scales
    occupied = closure(
        system.drift, sizes * system.generic_point / system.typical_densities, point.point[None] > 0
    )
    seeded = np.maximum(point.point, 1e-3 * system.scenario.epsilon * sizes * (point.point == 0))
    return equilibrium_near(system, COMPLETE, seeded * occupied[0], lost | ~occupied[0])


def complete_equilibria(system: System) -> tuple[Equilibrium, ...]:
    """The complete model's equilibria next to the aggregated model's.

    If none of those attracts, one more is sought with every variable present.
    """
    known: tuple[Equilibrium, ...] = ()
    with suppress(NoAggregation):
        known = search_equilibria(system).equilibria
    found = tuple(filter(None, (complete_counterpart(system, one) for one in known)))
    if any(one.attracts for one in found):
        return found
    inside = equilibrium_near(
        system, COMPLETE, system.generic_point, np.zeros(system.size, dtype=bool)
    )
    return found + tuple(x for x in [inside] if x and not any(map(x.is_at, found)))


def is_on_initial_branch(system: System, point: Equilibrium) -> bool:
    """Whether the fast equilibrium that the start leads to continues to this one."""
    start = reached_fast_equilibrium(system)
    if not system.has_fast_part or start is None:
        return True
    flow = AggregatedFlow(system, start.point, system.weights @ point.point)
    with suppress(HawkdoveError):
        return bool(
            (
                abs(flow.at_fast_equilibrium(flow.start).densities - point.point)
                < 1e-3 * point.scales
            ).all()
        )
    return False
