"""All the branches of both levels, from the equilibria that a search finds at a few values."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise, product

import numpy as np

from mean_field.continuous.continuation.bifurcations import (
    BRANCH_POINT,
    Event,
    crossings,
    endings,
    meet,
)
from mean_field.continuous.continuation.family import Family, Node
from mean_field.continuous.continuation.tracing import Curves
from mean_field.continuous.equilibria.newton import AGGREGATED, COMPLETE, Root
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.long_run.equilibrium_lists import complete_equilibria, search_equilibria
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.limit_set import Bifurcation, Branch, Diagram
from mean_field.results import NoAggregation
from scenario import ContinuousScenario

_PLACES = (0.001, *((np.arange(12) + 0.4142136) / 12).tolist(), 0.999)
"""At no round values, since a bifurcation may lie on one."""

_BESIDE = 1e-3
MOST_BRANCHES, _MOST_EFFORT = 40, 8_000


def diagram(
    scenario_at: Callable[[float], ContinuousScenario], low: float, high: float, log: bool
) -> Diagram:
    family = Family(scenario_at, low, high, log)
    result = Diagram([], [])
    if not family.system(0.5).size:
        return result
    found = {AGGREGATED: _followed(family, AGGREGATED)}
    fast = family.system(0.5).has_fast_part
    found[COMPLETE] = _followed(family, COMPLETE) if fast else found[AGGREGATED]
    members = family.system(0.5).membership
    for level in (COMPLETE, AGGREGATED):
        branches, events = found[level]
        for nodes in branches:
            values = np.array([family.value(node.place) for node in nodes])
            totals = np.array([members @ node.point.densities for node in nodes])
            stabilities = [node.point.stability for node in nodes]
            result.branches.append(Branch(level, values, totals, stabilities))
        for kind, node, stable in _distinct(events):
            result.bifurcations.append(Bifurcation(level, kind, family.value(node.place), stable))
    return result


def _followed(family: Family, level: str) -> tuple[list[list[Node]], list[Event]]:
    seeds = [seed for place in _PLACES for seed in _seeds(family, level, place)]
    seeds.sort(key=lambda seed: seed.point.stability != STABLE)
    sizes = np.max(
        [family.system(0.5).typical_densities * 1e-9, *(x.point.densities for x in seeds)], axis=0
    )
    curves, branches, events = Curves(family, level, sizes), list[list[Node]](), list[Event]()
    limit = family.effort + _MOST_EFFORT
    while seeds and len(branches) < MOST_BRANCHES and family.effort < limit:
        seed = seeds.pop(0)
        pairs = (
            pair for nodes in branches if nodes[0].face == seed.face for pair in pairwise(nodes)
        )
        if any(curves.passes(*pair, seed) for pair in pairs):
            continue
        if len(nodes := curves.through(seed)) < 2:
            continue
        branches.append(nodes)
        events += (own := crossings(curves, nodes))
        # Another branch may begin at a branch point, or where this one ends.
        for node in (nodes[0], nodes[-1], *(x.node for x in own if x.kind == BRANCH_POINT)):
            places = (round(node.place + side, 5) for side in (-_BESIDE, _BESIDE))
            if 2 * _BESIDE < node.place < 1 - 2 * _BESIDE:
                seeds += [new for place in places for new in _seeds(family, level, place)]
    if not family.system(0.5).model.couples_shares:
        branches, events = _without_repelling_shares(branches, events)
    return branches, [*events, *endings(branches, events)]


def _without_repelling_shares(
    branches: list[list[Node]], events: list[Event]
) -> tuple[list[list[Node]], list[Event]]:
    """Branches that differ only in the shares of the absent are one, with the shares that attract.

    Where they meet, nothing happens to the densities.
    """
    ends = [end for nodes in branches for end in (nodes[0], nodes[-1])]
    joints = {
        event.node
        for event, end in product(events, ends)
        if meet(event.node, end)
        and end.face != event.node.face
        and np.array_equal(end.point.densities > 0, event.node.point.densities > 0)
    }
    kept = []
    for nodes in branches:
        for joint in joints.intersection(nodes[1:-1]):
            if joint in nodes[1:-1]:
                at = nodes.index(joint)
                rising = nodes[at + 1].point.signs.sum() > nodes[at - 1].point.signs.sum()
                nodes = nodes[: at + 1] if rising else nodes[at:]
        kept.append(nodes)
    dropped = {node for nodes in branches for node in nodes}.difference(*kept) | joints
    return kept, [event for event in events if event.node not in dropped]


def _seeds(family: Family, level: str, place: float) -> Iterator[Node]:
    system, known = family.system(place), tuple[Equilibrium, ...]()
    with suppress(NoAggregation):
        known = (
            search_equilibria(system).equilibria
            if level == AGGREGATED
            else complete_equilibria(system)
        )
    for one in known:
        if one.isolated:
            yield family.node(level, place, Root(one.point, one.absent, 1.0))


def _distinct(events: list[Event]) -> list[Event]:
    """Both of a complex pair cross at once, and so may the branches of several faces."""
    kept: list[Event] = []
    for event in sorted(events, key=lambda event: not event.stable):
        place = event.node.place
        if not any(x.kind == event.kind and abs(x.node.place - place) < 1e-6 for x in kept):
            kept.append(event)
    return sorted(kept, key=lambda event: event.node.place)
