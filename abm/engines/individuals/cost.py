"""What a replicate costs on `individuals`."""

from abm.contest.places import count_edges, count_places, places_searched
from abm.engines.agent_events import agent_events
from abm.engines.engine import Cost
from scenario import Array, Contest, Seasons

_DRAW, _SEARCH, _SWAP, _PLACE = 2e-8, 1.2e-8, 3e-8, 2e-8
"""Seconds to draw a neighbour, search a place further off, swap, and set up a place or edge."""

_CACHED_EDGES = 600_000
"""A network of this size takes twice as long an event, as it outgrows the CPU's caches."""


def of_seasons(scenario: Seasons, path: Array) -> Cost:
    return Cost(agent_events(scenario, path), 6e-9)


def of_contest(scenario: Contest, path: Array) -> Cost:
    events = agent_events(scenario, path)
    places, swaps = count_places(scenario), scenario.mixing / 2
    each = (_revision_seconds(scenario, path) + swaps * _SWAP) / (1 + swaps)
    edges = count_edges(scenario)
    each *= 1 + 2 * edges / (edges + _CACHED_EDGES)
    return Cost(events, each + _PLACE * (places + edges) / max(events, 1.0))


def _revision_seconds(scenario: Contest, path: Array) -> float:
    searched = places_searched(scenario, path)
    draws = _DRAW * (1 + len(searched) / 2) + _SEARCH * (searched - 1).clip(0)
    return float(draws.mean() + draws.sum())
