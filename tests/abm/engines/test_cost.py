"""Estimates of cost, by which work is planned. `benchmarks/` compares them with the clock."""

import networkx as nx
import pytest

import abm
import mean_field
from analysis.validation.design.counting import counting_step
from tests.abm.engines.cases import AUGER


def test_mesas_estimate_grows_with_all_that_a_network_adds():
    path = mean_field.complete(AUGER)

    def each(**changes):
        scenario = AUGER.replace(scale=600, **changes)
        events = abm.expected_events(scenario, "mesa", path)
        return abm.expected_seconds(scenario, "mesa", path) / events

    lattice = each(network="lattice")
    assert 3 * each() < lattice < each(network="lattice", neighbours=8)
    assert each() < each(network="lattice", mixing=10) < lattice  # a swap is cheap
    assert each(network=nx.grid_2d_graph(70, 70)) > 5 * lattice  # mostly empty places


def test_a_validation_counts_fewer_events_on_a_network_to_keep_its_budget():
    mixed, lattice = (counting_step(AUGER.replace(network=each)) for each in ("none", "lattice"))
    assert lattice.scenario.scale < mixed.scenario.scale / 3
    seconds = abm.expected_seconds(lattice.scenario, "mesa", mean_field.complete(lattice.scenario))
    assert seconds * lattice.replicates == pytest.approx(25, rel=0.1)
