"""The bifurcations on branches: where an eigenvalue changes its sign, and where branches end."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mean_field.continuous.continuation.family import PARAMETER, Node
from mean_field.continuous.continuation.tracing import BranchTracer
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.numerics.orbits import NEUTRAL, STABLE

HOPF, FOLD, BRANCH_POINT, BORDER = "Hopf", "fold", "branch point", "border collision"


class BifurcationNode(NamedTuple):
    kind: str
    node: Node
    stable: bool
    """Whether a stable equilibrium is lost there."""


def eigenvalue_crossings(tracer: BranchTracer, nodes: list[Node]) -> list[BifurcationNode]:
    """Locate each crossing of the imaginary axis by an eigenvalue, and insert it into `nodes`."""
    bifurcations, added = [], {}
    signs = np.array([node.point.signs for node in nodes])
    for rank, own in enumerate(signs.T):
        for first, last in pairwise(np.flatnonzero(own).tolist()):
            if own[first] == own[last] or last - first > 3:
                continue
            one, other = nodes[first], nodes[last]
            node = tracer.locate(one, other, partial(_real_part, rank))
            if node is None:
                continue
            stable = STABLE in (one.point.stability, other.point.stability)
            bifurcations.append(
                BifurcationNode(_kind(tracer, one, node, other, rank), node, stable)
            )
            if last == first + 1:
                added[last] = node
    for index in sorted(added, reverse=True):
        nodes.insert(index, added[index])
    return bifurcations


def _real_part(rank: int, node: Node) -> float:
    return float(node.point.rates[rank].real)


def _kind(tracer: BranchTracer, one: Node, node: Node, other: Node, rank: int) -> str:
    """The kind of bifurcation at `node`, which lies between the neighbours `one` and `other`."""
    rate, sides = node.point.rates[rank], [x.point.rates[rank].real for x in (one, other)]
    if (fixed := tracer.coordinate_to_hold(one, other)) != PARAMETER:
        near = (tracer.family.between(tracer.level, node, x, 0.1, fixed) or x for x in (one, other))
        if np.prod([x.position - node.position for x in near]) > 0:
            return FOLD
    if not abs(rate.real) < 1e-3 * np.ptp(sides):  # the eigenvalue jumps over 0, on a kink
        return BORDER
    return HOPF if abs(rate.imag) > 1e-3 * np.ptp(sides) else BRANCH_POINT


class _End(NamedTuple):
    """The end of a branch inside the parameter's range. `inner` is a node a little way in."""

    node: Node
    side: float
    """+1 if the branch lies at higher values of the parameter, and −1 if at lower ones."""
    inner: Node


def bifurcations_at_ends(
    tracer: BranchTracer, branches: Sequence[list[Node]], known: Sequence[BifurcationNode]
) -> Iterator[BifurcationNode]:
    """The bifurcations where branches end, on a formula's kink or as the fast equilibrium changes.

    Two ends that meet from the same side make a fold. Two that meet from opposite sides make a
    border collision, if their stabilities differ. So does a lone end at which the fast part stops
    attracting.
    """
    ends = [end for nodes in branches for way in (nodes, nodes[::-1]) if (end := _end(tracer, way))]
    for end in ends:
        if any(coincide(end.node, bifurcation.node) for bifurcation in known):
            continue
        others = [other for other in ends if other is not end and coincide(end.node, other.node)]
        stabilities = {x.inner.point.stability for x in (end, *others)}
        if any(other.side != end.side for other in others):
            if len(stabilities) > 1:
                yield BifurcationNode(BORDER, end.node, STABLE in stabilities)
        elif others:
            yield BifurcationNode(FOLD, end.node, STABLE in stabilities)
        elif end.node.fast and _has_slowed(end.node.fast, end.inner.fast):
            yield BifurcationNode(BORDER, end.node, STABLE in stabilities)


def _has_slowed(at_end: Equilibrium, inner: Equilibrium | None) -> bool:
    """Whether the fast part relaxes at under half the rate that it has further in."""
    assert inner
    return abs(at_end.rate.real) < 0.5 * abs(inner.rate.real)


def _end(tracer: BranchTracer, nodes: list[Node]) -> _End | None:
    node = nodes[0]
    inner = next((x for x in nodes if abs(x.position - node.position) > 1e-4), None)
    if inner is None or node is nodes[-1] or not 1e-7 < node.position < 1 - 1e-7:
        return None
    side = np.sign(inner.position - node.position)
    if inner.point.stability == NEUTRAL:  # it may be a bifurcation itself, so look before it
        inner = tracer.halfway(node, inner) or inner
    return _End(node, side, inner)


def coincide(one: Node, other: Node) -> bool:
    """Whether two nodes, perhaps on different faces, are at the same position and densities."""
    first, second = one.point.densities, other.point.densities
    slack = 1e-2 * np.maximum(one.point.scales, other.point.scales) + 1e-4 * first.max() + 1e-6
    return abs(one.position - other.position) < 1e-5 and bool((abs(first - second) < slack).all())
