"""The places of a `network`, as a Mesa discrete space over a networkx graph."""

import inspect
import sys
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from abm.base.mesa_versions import Cell, CellAgent, Network
from abm.contest.places import lattice_sides, places_wanted
from scenario import Array, Contest, InputError

MOST_PLACES = 500_000
"""A place takes about 2 kB, between Mesa and networkx."""

_CACHED_DISTANCES = 10_000_000
_MOST_FOR_SPRINGS = 1000
"""A force-directed layout takes a time that grows with the square of the number of places."""


class Place(Cell):
    """A Mesa cell that holds any number of agents."""

    index: int
    label: Any
    """(x, y) on a lattice, the name in an edge list, and otherwise the `index`."""

    @property
    def coordinate(self) -> Any:
        return self.index if _asked_for_drawing() else self.label

    @coordinate.setter
    def coordinate(self, label: Any) -> None:
        self.label = label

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
        # Mesa 3.5 would lay the graph out at once, which is slow and which few runs need.
        options: Any = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}
        super().__init__(_graph(scenario, random), random=random, cell_klass=Place, **options)
        self.family = scenario.network
        self.places: list[Any] = list(self)
        for index, place in enumerate(self.places):
            place.index = index
        self._distances: dict[int, Array] = {}

    @property
    def G(self) -> Any:
        """The networkx graph, whose nodes are the places' coordinates."""
        import networkx as nx

        return (
            nx.convert_node_labels_to_integers(self._graph) if _asked_for_drawing() else self._graph
        )

    @G.setter
    def G(self, graph: Any) -> None:
        self._graph = graph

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

    @cached_property
    def positions(self) -> dict[Hashable, tuple[float, float]]:
        """Where to draw each place, by its `coordinate`: a point in the unit square."""
        import networkx as nx

        if self.family == "lattice":
            layout = {node: node for node in self.G}
        elif self.family == "small-world" or len(self.G) > _MOST_FOR_SPRINGS:
            layout = nx.circular_layout(self.G)
        else:
            layout = nx.spring_layout(self.G, seed=0)
        points = np.array(list(layout.values()), dtype=float)
        points -= points.min(axis=0)
        points /= points.max() or 1.0
        return {node: (x, y) for node, (x, y) in zip(layout, points.tolist(), strict=True)}

    @cached_property
    def _adjacency(self) -> Any:
        import networkx as nx

        return nx.to_scipy_sparse_array(self.G, dtype=float)


def _asked_for_drawing() -> bool:
    """Whether it is Mesa's drawing code that reads the property which calls this.

    That code uses a network's nodes as indices into an array, and has no hook for other names.
    """
    return sys._getframe(2).f_globals.get("__name__", "").startswith("mesa.visualization")


def _graph(scenario: Contest, random: Random) -> Any:
    import networkx as nx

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
