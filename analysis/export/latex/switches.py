"""The stationary distribution of a Markov chain whose rates are expressions."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import networkx as nx
import sympy
from sympy import Expr

Rates = Mapping[tuple[int, int], Expr]
"""By the state left and the state entered."""

_MOST_CHOICES = 5_000
_MOST_FACTORS = 700


def stationary_weights(states: Sequence[int], rates: Rates) -> list[Expr] | None:
    """The shares up to a common factor. None if they are not unique, or too long to write."""
    graph = nx.DiGraph(list(rates))
    graph.add_nodes_from(states)
    if nx.number_attracting_components(graph) > 1:
        return None
    net: dict[int, list[Expr]] = defaultdict(list)
    for (old, new), rate in rates.items():
        net[old].append(-rate)
        net[new].append(rate)
    if all(sympy.Add(*terms) == 0 for terms in net.values()):
        return [sympy.S.One] * len(states)
    return _by_spanning_trees(graph, states, rates) or _by_detailed_balance(graph, states, rates)


def _by_spanning_trees(graph: nx.DiGraph, states: Sequence[int], rates: Rates) -> list[Expr] | None:
    """The Markov chain tree theorem: a state weighs the sum over the trees that lead into it."""
    if math.prod(max(graph.out_degree(state), 1) for state in states) * len(states) > _MOST_CHOICES:
        return None
    forests = []
    for root in states:
        others = [state for state in states if state != root]
        choices = itertools.product(*map(graph.successors, others))
        ways = (dict(zip(others, choice, strict=True)) for choice in choices)
        forests.append([way for way in ways if _has_no_loop(way)])
    if sum(map(len, forests)) * (len(states) - 1) > _MOST_FACTORS:
        return None
    return [
        sympy.Add(*(sympy.Mul(*map(rates.get, way.items())) for way in trees)) for trees in forests
    ]


def _has_no_loop(way: dict[int, int]) -> bool:
    moving = set(way)
    for _ in way:
        moving = {way[state] for state in moving} & way.keys()
    return not moving


def _by_detailed_balance(
    graph: nx.DiGraph, states: Sequence[int], rates: Rates
) -> list[Expr] | None:
    """Where the flows between each two states balance, as they do along a chain of patches."""
    if any((new, old) not in rates for old, new in rates):
        return None
    weights = {states[0]: sympy.S.One}
    for old, new in nx.bfs_edges(graph, states[0]):
        weights[new] = weights[old] * rates[old, new] / rates[new, old]
    if any(weights[s] * rate != weights[v] * rates[v, s] for (s, v), rate in rates.items()):
        return None
    return [weights[state] for state in states]
