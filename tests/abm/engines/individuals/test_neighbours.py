"""Whom a draw reaches, and where a newborn goes. These run the compiled helpers as plain Python."""

import networkx as nx
import numpy as np
import pytest

from abm.engines.individuals import community as rows
from abm.engines.individuals import contest, neighbours
from abm.engines.individuals.graphs import network_factory
from tests.abm.engines.cases import AUGER


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    random = np.random.default_rng(1)
    for module in (contest, neighbours):
        monkeypatch.setattr(module, "below", lambda stream, stop: int(random.integers(stop)))
    monkeypatch.setattr(neighbours, "next_word", lambda stream: random.bit_generator.random_raw())
    monkeypatch.setattr(neighbours, "scaled", lambda word, stop: int(word) * int(stop) >> 64)
    with np.errstate(over="ignore"):
        yield


def start(network, initial):
    scenario, random = (
        AUGER.replace(scale=1, network=network, initial=initial),
        np.random.default_rng(1),
    )
    graph = network_factory(scenario)(random)
    return scenario, graph, rows.scatter(scenario, len(graph.starts) - 1, random)


@pytest.mark.parametrize("cached", [10**7, 1], ids=["with every map kept", "with few"])
@pytest.mark.parametrize(
    ("network", "initial"),
    [
        (nx.grid_2d_graph(6, 6), [[8, 8], [2, 2]]),
        (nx.disjoint_union(nx.path_graph(15), nx.star_graph(20)), [[15, 15], [1, 0]]),
    ],
)
def test_a_draw_reaches_just_the_nearest_of_a_crowd(monkeypatch, network, initial, cached):
    monkeypatch.setattr(neighbours, "_CACHED_DISTANCES", cached)
    scenario, graph, community = start(network, initial)
    search = neighbours.new_search(len(network), 2)
    steps = dict(nx.all_pairs_shortest_path_length(nx.Graph(scenario.network.edges.tolist())))
    agents = [tuple(row) for row in community.agents[: community.starts[-1]].tolist()]
    for home in range(0, len(network), 3):
        for crowd, variables in enumerate([(0, 1), (2, 3), (0, 1, 2, 3)]):
            reach = {
                (place, variable): max(steps[home][place], 1)
                for place, variable in agents
                if variable in variables and place in steps[home]
            }
            nearest = {one for one in reach if reach[one] == min(reach.values())} or {(-1, -1)}
            drawn = {
                neighbours.nearby(None, graph, community, search, home, crowd, 2)
                for _ in range(15 * len(nearest))
            }
            assert drawn == nearest
    assert not search.seen.any()


def test_a_newborn_takes_one_of_the_least_crowded_places_nearby():
    _, graph, community = start(nx.path_graph(5), [[5, 0], [0, 0]])

    def cradles():
        return {contest._least_crowded(None, graph, community, 2) for _ in range(40)}

    assert cradles() == {1, 2, 3}
    community.tallies[2] *= 2
    assert cradles() == {1, 3}
    community.tallies[[0, 3]] = 0
    assert cradles() == {3}
