"""Where an eigenvalue changes its sign along a branch, and where branches end."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mean_field.continuous.continuation.family import PLACE, Node
from mean_field.continuous.continuation.tracing import Curves
from mean_field.continuous.numerics.orbits import STABLE

HOPF, FOLD, BRANCH_POINT, BORDER = "Hopf", "fold", "branch point", "border collision"


class Event(NamedTuple):
    kind: str
    node: Node
    stable: bool
    """Whether a stable equilibrium is lost there."""


def crossings(curves: Curves, nodes: list[Node]) -> list[Event]:
    """Each place where an eigenvalue crosses the imaginary axis. It is added to the nodes."""
    events, added = [], {}
    signs = np.array([node.point.signs for node in nodes])
    for rank, own in enumerate(signs.T):
        for first, last in pairwise(np.flatnonzero(own).tolist()):
            if own[first] == own[last] or last - first > 3:
                continue
            one, other = nodes[first], nodes[last]
            node = curves.located(one, other, partial(_real_part, rank))
            if node is None:
                continue
            stable = STABLE in (one.point.stability, other.point.stability)
            events.append(Event(_kind(curves, one, node, other, rank), node, stable))
            if last == first + 1:
                added[last] = node
    for index in sorted(added, reverse=True):
        nodes.insert(index, added[index])
    return events


def _real_part(rank: int, node: Node) -> float:
    return float(node.point.rates[rank].real)


def _kind(curves: Curves, one: Node, node: Node, other: Node, rank: int) -> str:
    rate, sides = node.point.rates[rank], [x.point.rates[rank].real for x in (one, other)]
    if (fixed := curves.leader(one, other)) != PLACE:
        near = (curves.family.between(curves.level, node, x, 0.1, fixed) or x for x in (one, other))
        if np.prod([x.place - node.place for x in near]) > 0:
            return FOLD
    if not abs(rate.real) < 1e-3 * np.ptp(sides):  # it jumps, on a kink
        return BORDER
    return HOPF if abs(rate.imag) > 1e-3 * np.ptp(sides) else BRANCH_POINT


class _End(NamedTuple):
    node: Node
    side: float
    """Whether the branch lies above or below it."""
    inner: Node


def endings(branches: Sequence[list[Node]], known: Sequence[Event]) -> Iterator[Event]:
    """Where a branch stops on a kink: of a formula, or where the fast equilibrium changes."""
    ends = [end for nodes in branches for way in (nodes, nodes[::-1]) if (end := _end(way))]
    for end in ends:
        if any(meet(end.node, event.node) for event in known):
            continue
        others = [other for other in ends if other is not end and meet(end.node, other.node)]
        stabilities = {x.inner.point.stability for x in (end, *others)}
        if any(other.side != end.side for other in others):
            if len(stabilities) > 1:
                yield Event(BORDER, end.node, STABLE in stabilities)
        elif others:
            yield Event(FOLD, end.node, STABLE in stabilities)
        elif end.node.fast and abs(end.node.fast.rate.real) < _small(end.inner):
            yield Event(BORDER, end.node, STABLE in stabilities)


def _small(inner: Node) -> float:
    assert inner.fast
    return 0.5 * abs(inner.fast.rate.real)


def _end(nodes: list[Node]) -> _End | None:
    node = nodes[0]
    inner = next((x for x in nodes if abs(x.place - node.place) > 1e-4), None)
    if inner is None or node is nodes[-1] or not 1e-7 < node.place < 1 - 1e-7:
        return None
    return _End(node, np.sign(inner.place - node.place), inner)


def meet(one: Node, other: Node) -> bool:
    first, second = one.point.densities, other.point.densities
    slack = 1e-2 * np.maximum(one.point.scales, other.point.scales) + 1e-4 * first.max() + 1e-6
    return abs(one.place - other.place) < 1e-5 and bool((abs(first - second) < slack).all())
