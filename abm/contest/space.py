"""The places of a `network`, as a Mesa discrete space over a networkx graph."""

import inspect
import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from abm.base.mesa_versions import Cell, CellAgent, Network
from scenario import Array, Contest, InputError

MOST_PLACES = 500_000
"""A place takes about 2 kB, between Mesa and networkx."""

_CACHED_DISTANCES = 10_000_000
_MOST_FOR_SPRINGS = 1000
"""A force-directed layout takes a time that grows with the square of the number of places."""


class Place(Cell):
    """A Mesa cell that holds any number of agents.

    Its `coordinate` is its `index`, since Mesa draws only networks whose nodes are 0, 1, 2 and so
    on. Its `label` is (x, y) on a lattice, and its name in an edge list.
    """

    index: int
    label: Any

    @property
    def adjacent(self) -> Iterable[Any]:
        """The places next to this one. Mesa's `neighborhood` has a cache that is never freed."""
        return self.connections.values()

    @property
    def residents(self) -> list[Any]:
        """The live list, where Mesa's `agents` is a copy."""
        return self._agents


class Space(Network):
    """About one place for each initial agent, or the places of an edge list."""

    def __init__(self, scenario: Contest, random: Random) -> None:
        graph = _graph(scenario, random)
        # Mesa 3.5 would lay the graph out at once, which is slow and which few runs need.
        options: Any = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}
        super().__init__(_numbered(graph), random=random, cell_klass=Place, **options)
        self.family = scenario.network
        self.places: list[Any] = list(self)
        for index, (place, label) in enumerate(zip(self.places, graph, strict=True)):
            place.index, place.label = index, label
        self._distances: dict[int, Array] = {}

    def __getitem__(self, key: Any) -> Any:
        """The place with this label or, failing that, with this coordinate."""
        return self._labelled.get(key) or super().__getitem__(key)

    def scatter(self, agents: Sequence[CellAgent]) -> None:
        """Deal the agents out at random, as evenly as their number allows."""
        places = self.random.sample(self.places, len(self.places))
        for turn, agent in enumerate(self.random.sample(agents, len(agents))):
            agent.cell = places[turn % len(places)]

    def distances_from(self, place: Place) -> Array:
        """The number of edges to each of `places`; infinite where there is no path."""
        if place.index not in self._distances:
            from scipy.sparse.csgraph import dijkstra

            if len(self._distances) * len(self.places) > _CACHED_DISTANCES:
                del self._distances[next(iter(self._distances))]
            found = dijkstra(self._adjacency, indices=place.index, unweighted=True)
            self._distances[place.index] = found.astype(np.float32)
        return self._distances[place.index]

    @cached_property
    def positions(self) -> dict[Hashable, tuple[float, float]]:
        """Where to draw each place, by its `coordinate`: a point in the unit square."""
        import networkx as nx

        if self.family == "lattice":
            layout = {place.index: place.label for place in self.places}
        elif self.family == "small-world" or len(self.G) > _MOST_FOR_SPRINGS:
            layout = nx.circular_layout(self.G)
        else:
            layout = nx.spring_layout(self.G, seed=0)
        points = np.array(list(layout.values()), dtype=float)
        points -= points.min(axis=0)
        points /= points.max() or 1.0
        return {node: (x, y) for node, (x, y) in zip(layout, points.tolist(), strict=True)}

    @cached_property
    def _labelled(self) -> dict[Hashable, Place]:
        return {place.label: place for place in self.places}

    @cached_property
    def _adjacency(self) -> Any:
        import networkx as nx

        return nx.to_scipy_sparse_array(self.G, dtype=float)


def _numbered(graph: Any) -> Any:
    """The graph on nodes 0, 1, 2 and so on. Neighbours keep their order, on which a run depends."""
    import networkx as nx

    numbers = {label: number for number, label in enumerate(graph)}
    numbered = nx.empty_graph(len(graph))
    for label, neighbours in graph.adjacency():  # `add_edge` would fill in both ends at once
        numbered._adj[numbers[label]].update((numbers[n], edge) for n, edge in neighbours.items())
    return numbered


def _graph(scenario: Contest, random: Random) -> Any:
    import networkx as nx

    if not isinstance(scenario.network, str):
        graph = nx.Graph(list(scenario.network))
        graph.add_nodes_from(scenario.network.isolated)
        return graph
    size = max(int(scenario.initial_counts.sum()), scenario.neighbours + 1)
    if size > MOST_PLACES:
        raise InputError(
            f"network: it would have {size:,} places, one for each initial individual, and the "
            f"limit is {MOST_PLACES:,}. Lower `scale`."
        )
    if scenario.network == "small-world":  # Watts and Strogatz 1998
        return nx.watts_strogatz_graph(size, scenario.neighbours, scenario.rewiring, seed=random)
    if scenario.network == "scale-free":  # Barabási and Albert 1999
        return nx.barabasi_albert_graph(size, scenario.neighbours // 2, seed=random)
    width = max(3, round(math.sqrt(size)))
    height = max(3, math.ceil(size / width))
    torus = nx.grid_2d_graph(width, height, periodic=True)
    if scenario.neighbours == 8:
        torus.add_edges_from(
            ((x, y), ((x + 1) % width, (y + step) % height))
            for x, y in list(torus)
            for step in (-1, 1)
        )
    return torus
