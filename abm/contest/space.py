"""The places of a `network`, as a Mesa discrete space over a networkx graph."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from random import Random
from typing import Any

import networkx as nx
import numpy as np

from abm.base.mesa_networks import Cell, Network
from abm.base.mesa_versions import CellAgent
from abm.contest.layout import Layout
from abm.contest.places import lattice_sides, places_wanted
from scenario import Array, Contest, InputError

MOST_PLACES = 500_000
"""A place takes about 2 kB, between Mesa and networkx."""

_CACHED_DISTANCES = 10_000_000


class Place(Cell):
    """A Mesa cell that holds any number of agents.

    Its `label` is (x, y) on a lattice, the name in an edge list, and otherwise the `index`.
    """

    layout: Layout

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.residents: list[Any] = []
        """The live list, where Mesa's `agents` is a copy."""

    def add_agent(self, agent: Any) -> None:
        super().add_agent(agent)
        self.residents.append(agent)

    def remove_agent(self, agent: Any) -> None:
        super().remove_agent(agent)
        self.residents.remove(agent)

    @property
    def adjacent(self) -> Iterable[Any]:
        """The places next to this one. Mesa's `neighborhood` has a cache that is never freed."""
        return self.connections.values()

    @cached_property
    def position(self) -> Array:
        """Where Mesa 4 draws it."""
        return np.array(self.layout.position(self.label), dtype=float)


class Space(Network):
    """About one place for each initial agent, or the places of an edge list."""

    def __init__(self, scenario: Contest, random: Random) -> None:
        super().__init__(_graph(scenario, random), random, Place)
        self.family = scenario.network
        self.places: list[Any] = list(self)
        self._layout = Layout(self.G, self.family)
        for place in self.places:
            place.layout = self._layout
        self._distances: dict[int, Array] = {}

    def find_nearest_cell(self, position: Array) -> Place:
        """The place whose `position` is nearest."""
        return min(self.places, key=lambda place: math.dist(place.position, position))

    def scatter(self, agents: Sequence[CellAgent]) -> None:
        """Deal the agents out at random, as evenly as their number allows."""
        places = self.random.sample(self.places, len(self.places))
        for turn, agent in enumerate(self.random.sample(agents, len(agents))):
            agent.cell = places[turn % len(places)]

    def can_map(self, sources: int) -> bool:
        """Whether `distances_from` remembers its answers for this many places."""
        return sources * len(self.places) <= _CACHED_DISTANCES

    def distances_from(self, place: Place) -> Array:
        """The number of edges to each of `places`; infinite where there is no path."""
        if place.index not in self._distances:
            from scipy.sparse.csgraph import dijkstra

            if len(self._distances) * len(self.places) > _CACHED_DISTANCES:
                del self._distances[next(iter(self._distances))]
            found = dijkstra(self._adjacency, indices=place.index, unweighted=True)
            self._distances[place.index] = found.astype(np.float32)
        return self._distances[place.index]

    @property
    def positions(self) -> dict[Hashable, tuple[float, float]]:
        """Where to draw each place, by its `coordinate`: a point in the unit square."""
        return self._layout.in_unit_square

    @cached_property
    def _adjacency(self) -> Any:
        return nx.to_scipy_sparse_array(self.G, dtype=float)


def _graph(scenario: Contest, random: Random) -> Any:
    if not isinstance(scenario.network, str):
        graph = nx.Graph(list(scenario.network))
        graph.add_nodes_from(scenario.network.isolated)
        return graph
    size = places_wanted(scenario)
    if size > MOST_PLACES:
        raise InputError(
            f"network: it would have {size:,} places, one for each initial individual, and the "
            f'limit is {MOST_PLACES:,}. Lower `scale`, or use engine "individuals".'
        )
    if scenario.network == "small-world":  # Watts and Strogatz 1998
        return nx.watts_strogatz_graph(size, scenario.neighbours, scenario.rewiring, seed=random)
    if scenario.network == "scale-free":  # Barabási and Albert 1999
        return nx.barabasi_albert_graph(size, scenario.neighbours // 2, seed=random)
    width, height = lattice_sides(scenario)
    torus = nx.grid_2d_graph(width, height, periodic=True)
    if scenario.neighbours == 8:
        torus.add_edges_from(
            ((x, y), ((x + 1) % width, (y + step) % height))
            for x, y in list(torus)
            for step in (-1, 1)
        )
    return torus
