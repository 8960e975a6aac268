"""Contestants on networks."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import hawkdove
from abm.contest import space
from abm.engines import mesa
from hawkdove import ContestModel

LEVEL = 1e-3
ONE = {"cost": 4, "initial": [0.5, 0.5], "growth": 0, "competition": 0}


@pytest.mark.parametrize("network", ["lattice", "small-world", "scale-free"])
@pytest.mark.parametrize("neighbours", [4, 8])
def test_each_agent_starts_in_a_place_of_its_own(network, neighbours):
    model = ContestModel(rng=1, scale=400, network=network, neighbours=neighbours, **ONE)
    assert [len(cell.agents) for cell in model.space] == [1] * 400
    degrees = [len(cell.connections) for cell in model.space]
    assert np.mean(degrees) == pytest.approx(neighbours, rel=0.02)


@pytest.mark.parametrize("network", ["lattice", "small-world", "scale-free", [["a", "b"]]])
@pytest.mark.parametrize("scale", [1, 100])
def test_every_agent_has_a_place_to_be_drawn_at(network, scale):
    model = ContestModel(rng=1, scale=scale, network=network, mixing=0.5, duration=1)
    model.run_model()
    positions = model.space.positions
    assert len(set(positions.values())) == len(model.space.places)
    assert all(0 <= x <= 1 for position in positions.values() for x in position)
    assert all(agent.cell.coordinate in positions for agent in model.agents)
    assert sum(len(cell.agents) for cell in model.space) == len(model.agents)


@pytest.mark.parametrize(
    ("network", "initial"),
    [
        ("lattice", [[20, 20], [20, 20]]),
        ("small-world", [[60, 60], [10, 10]]),
        ("scale-free", [[60, 60], [2, 1]]),
        ([["a", "b"], ["b", "c"], ["d", "e"]], [[60, 60], [1, 0]]),
    ],
)
def test_a_draw_reaches_just_the_nearest_of_the_population(network, initial):
    model = ContestModel(rng=1, scale=1, network=network, initial=initial)
    for agent in model.populations[0].members[::8]:
        steps = nx.shortest_path_length(model.space.G, agent.cell.coordinate)
        for population in model.populations:
            reach = {
                other: max(steps[other.cell.coordinate], 1)
                for other in population.members
                if other is not agent and other.cell.coordinate in steps
            }
            nearest = {other for other in reach if reach[other] == min(reach.values())} or {None}
            draws = range(20 * len(nearest))
            assert {model.arena.nearby(agent, population, [agent]) for _ in draws} == nearest


@pytest.mark.parametrize("size", [9, 60])
def test_neighbours_are_drawn_uniformly_however_they_are_spread(size):
    model = ContestModel(rng=1, scale=size, network=[["a", "b"], ["a", "c"]], **ONE)
    agent, *others = model.agents
    for other in [agent, *others[: size // 2]]:
        other.cell = model.space["a"]
    drawn = Counter(model.arena.role_model(agent) for _ in range(100 * size))
    assert stats.chisquare([drawn[other] for other in others]).pvalue > LEVEL


def test_nobody_takes_two_parts_in_a_revision():
    model = ContestModel(rng=1, scale=500, network="lattice", neighbours=8)
    for agent in model.agents:
        peer = model.arena.role_model(agent)
        cast = [agent, peer, *model.arena.opponents(peer), *model.arena.opponents(agent)]
        assert len(set(cast)) == 6


def test_a_newborn_takes_the_least_crowded_place_nearby_and_needs_no_vacancy():
    model = ContestModel(rng=1, scale=25, network="lattice", cost=4, initial=[1, 0])
    parent = model.community.members[0]
    assert {parent.reproduce().cell for _ in range(5)} == {parent.cell, *parent.cell.adjacent}


def test_mixing_counts_changes_of_place_per_revision():
    model = ContestModel(rng=1, scale=100, network="lattice", mixing=3, **ONE)
    revisions = 4000
    for _ in range(revisions):
        model.next_event()
    moves = 2 * (model.events - revisions) / revisions
    error = 2 * stats.geom(2 / 5).std() / np.sqrt(revisions)
    assert abs(moves - 3) < stats.norm.isf(LEVEL / 2) * error
    assert [len(cell.agents) for cell in model.space] == [1] * 100


@pytest.mark.parametrize(("mixing", "alike"), [(0, False), (10, True)])
@pytest.mark.slow
def test_strong_mixing_gives_the_well_mixed_results(mixing, alike):
    changes = {**ONE, "cost": 8, "scale": 100, "epsilon": 1, "duration": 3, "samples": 2}
    mixed = hawkdove.read_scenario("auger-coexistence", set={**changes, "imitation": "better"})
    lattice = mixed.replace(network="lattice", mixing=mixing)
    seeds = np.random.SeedSequence(1).spawn(100)
    hawks = [
        mesa.simulate(scenario, own, None).counts[:, -1, 0]
        for scenario, own in ((mixed, seeds[:70]), (lattice, seeds[70:]))
    ]
    assert (stats.ttest_ind(*hawks, equal_var=False).pvalue > LEVEL) == alike


@pytest.mark.parametrize(("network", "coordinate"), [("lattice", (2, 1)), ([["b", "a"]], "a")])
def test_a_places_coordinate_is_its_node_and_keys_the_space(network, coordinate):
    own = ContestModel(rng=1, scale=16, network=network, **ONE).space
    assert own[coordinate].coordinate == coordinate
    assert [place.coordinate for place in own.places] == list(own.G) == list(own.positions)
    assert set(own[coordinate].connections) == set(own.G[coordinate])


def test_a_network_too_large_to_map_is_searched_instead_with_the_same_numbers(monkeypatch):
    def run():
        model = ContestModel(rng=1, scale=6, network=nx.grid_2d_graph(12, 12), **ONE)
        model.advance(0.5)
        return model.random.getstate(), [agent.state for agent in model.agents], model.space

    *mapped, mapped_space = run()
    monkeypatch.setattr(space, "_CACHED_DISTANCES", 5 * 144)
    *searched, searched_space = run()
    assert searched == mapped
    assert mapped_space._distances
    assert not searched_space._distances
