"""The bifurcation diagram: every branch through the equilibria found at a few sample values."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise, product

import numpy as np

from mean_field.continuous.continuation.bifurcations import (
    BRANCH_POINT,
    BifurcationNode,
    bifurcations_at_ends,
    coincide,
    eigenvalue_crossings,
)
from mean_field.continuous.continuation.family import Family, Node
from mean_field.continuous.continuation.tracing import BranchTracer
from mean_field.continuous.equilibria.newton import AGGREGATED, COMPLETE
from mean_field.continuous.long_run.equilibrium_lists import complete_equilibria, search_equilibria
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.limit_set import Bifurcation, Branch, Diagram
from mean_field.results import NoAggregation
from scenario import ContinuousScenario

_SEED_POSITIONS = (0.001, *((np.arange(12) + 0.4142136) / 12).tolist(), 0.999)
"""Where to search for equilibria. Round values are avoided, as bifurcations often lie there."""

_BESIDE = 1e-3  # how far from a branch point, or a branch's end, to search for new branches
MOST_BRANCHES = 40  # for each level
_MOST_EFFORT = 8_000  # for each level, in runs of Newton's method


def diagram(
    scenario_at: Callable[[float], ContinuousScenario], low: float, high: float, log: bool
) -> Diagram:
    family = Family(scenario_at, low, high, log)
    result = Diagram([], [])
    if not family.system(0.5).size:
        return result
    found = {AGGREGATED: _trace_all(family, AGGREGATED)}
    fast = family.system(0.5).has_fast_part
    found[COMPLETE] = _trace_all(family, COMPLETE) if fast else found[AGGREGATED]
    members = family.system(0.5).membership
    for level in (COMPLETE, AGGREGATED):
        branches, bifurcations, _ = found[level]
        for nodes in branches:
            values = np.array([family.value(node.position) for node in nodes])
            totals = np.array([members @ node.point.densities for node in nodes])
            stabilities = [node.point.stability for node in nodes]
            result.branches.append(Branch(level, values, totals, stabilities))
        for kind, node, stable in _distinct(bifurcations):
            result.bifurcations.append(
                Bifurcation(level, kind, family.value(node.position), stable)
            )
    return result._replace(is_partial=any(is_partial for *_, is_partial in found.values()))


def _trace_all(family: Family, level: str) -> tuple[list[list[Node]], list[BifurcationNode], bool]:
    """One level's branches, their bifurcations, and whether the search stopped at its limit.

    Stable equilibria are followed first.
    """
    searched = set[float]()
    seeds = _seeds(family, level, _SEED_POSITIONS, searched)
    seeds.sort(key=lambda seed: seed.point.stability != STABLE)
    smallest = 1e-9 * family.system(0.5).typical_densities
    sizes = np.max([smallest, *(seed.point.densities for seed in seeds)], axis=0)
    tracer = BranchTracer(family, level, sizes)
    branches: list[list[Node]] = []
    bifurcations: list[BifurcationNode] = []
    limit = family.effort + _MOST_EFFORT

    def is_on_a_branch(seed: Node) -> bool:
        alike = (nodes for nodes in branches if nodes[0].face == seed.face)
        return any(tracer.lies_between(*pair, seed) for nodes in alike for pair in pairwise(nodes))

    while seeds and len(branches) < MOST_BRANCHES and family.effort < limit:
        seed = seeds.pop(0)
        if is_on_a_branch(seed) or len(nodes := tracer.trace(seed)) < 2:
            continue
        branches.append(nodes)
        crossings = eigenvalue_crossings(tracer, nodes)
        bifurcations += crossings
        # Another branch may begin at a branch point, or where this one ends.
        for node in (nodes[0], nodes[-1], *(x.node for x in crossings if x.kind == BRANCH_POINT)):
            if 2 * _BESIDE < node.position < 1 - 2 * _BESIDE:
                beside = [round(node.position + side, 5) for side in (-_BESIDE, _BESIDE)]
                seeds += _seeds(family, level, beside, searched)
    is_partial = not all(map(is_on_a_branch, seeds))
    if not family.system(0.5).model.couples_shares:
        branches, bifurcations = _without_repeats(branches, bifurcations)
    at_ends = bifurcations_at_ends(tracer, branches, bifurcations)
    return branches, [*bifurcations, *at_ends], is_partial


def _without_repeats(
    branches: list[list[Node]], bifurcations: list[BifurcationNode]
) -> tuple[list[list[Node]], list[BifurcationNode]]:
    """Of two branches that differ only in an absent population's shares, keep the attracting part.

    Nothing happens to the densities where they meet, so that is no bifurcation. This cannot be
    decided while tracing: where no second branch is found, the first is the only record of those
    densities, and must be kept whole.
    """
    ends = [end for nodes in branches for end in (nodes[0], nodes[-1])]
    joints = {
        node
        for (_, node, _), end in product(bifurcations, ends)
        if coincide(node, end)
        and end.face != node.face
        and np.array_equal(end.point.densities > 0, node.point.densities > 0)
    }
    kept = []
    for nodes in branches:
        for joint in joints.intersection(nodes[1:-1]):
            if joint in nodes[1:-1]:  # an earlier cut may have removed it
                at = nodes.index(joint)
                repels_after = nodes[at + 1].point.signs.sum() > nodes[at - 1].point.signs.sum()
                nodes = nodes[: at + 1] if repels_after else nodes[at:]
        kept.append(nodes)
    dropped = {node for nodes in branches for node in nodes}.difference(*kept) | joints
    return kept, [one for one in bifurcations if one.node not in dropped]


def _seeds(
    family: Family, level: str, positions: Sequence[float], searched: set[float]
) -> list[Node]:
    """The isolated equilibria at those positions that are not yet in `searched`, which grows."""
    seeds = []
    for position in (x for x in positions if x not in searched):
        searched.add(position)
        system = family.system(position)
        with suppress(NoAggregation):
            if level == AGGREGATED:
                found = search_equilibria(system).equilibria
            else:
                found = complete_equilibria(system)
            seeds += [family.node(level, position, one) for one in found if one.isolated]
    return seeds


def _distinct(bifurcations: list[BifurcationNode]) -> list[BifurcationNode]:
    """One of each kind at each position, in order.

    Both eigenvalues of a complex pair cross at once, and so may the branches of several faces.
    """
    kept: list[BifurcationNode] = []
    for bifurcation in sorted(bifurcations, key=lambda bifurcation: not bifurcation.stable):
        position = bifurcation.node.position
        if not any(
            x.kind == bifurcation.kind and abs(x.node.position - position) < 1e-6 for x in kept
        ):
            kept.append(bifurcation)
    return sorted(kept, key=lambda bifurcation: bifurcation.node.position)
