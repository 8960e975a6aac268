"""The compiled networks are those that networkx gives the Mesa agents."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from abm.engines.individuals.graphs import network_factory
from hawkdove import ContestModel
from tests.abm.engines.cases import AUGER
from tests.abm.engines.test_exact_law import LEVEL


def on(network, agents, **keys):
    return AUGER.replace(cost=4, initial=[[1, 0]], scale=agents, network=network, **keys)


def ours(scenario, seed=1):
    starts, places = network_factory(scenario)(np.random.default_rng(seed))
    rows = [row.tolist() for row in np.split(places, starts[1:-1])]
    assert [row[0] for row in rows] == list(range(len(rows)))
    graph = nx.Graph({row[0]: row[1:] for row in rows})
    assert not nx.number_of_selfloops(graph)
    assert [graph.degree[row[0]] for row in rows] == [len(row) - 1 for row in rows]
    return graph


def mesas(scenario, seed=1):
    return ContestModel(scenario, rng=seed).space.G


@pytest.mark.parametrize(
    "scenario",
    [
        on("lattice", 1),
        on("lattice", 1, neighbours=8),
        on("lattice", 19, neighbours=8),
        on("small-world", 12, rewiring=0),
        on("small-world", 3, rewiring=1),
        on([["a", "b"], ["b", "a"], ["b", "c"], ["lone"]], 2),
    ],
)
def test_a_network_that_is_not_random_is_mesas(scenario):
    assert nx.is_isomorphic(ours(scenario), mesas(scenario))


def least_p_value(some, others):
    def measures(graph):
        degrees = [degree for _, degree in graph.degree]
        return np.var(degrees), max(degrees), nx.transitivity(graph)

    samples = ([measures(graph) for graph in graphs] for graphs in (some, others))
    return 3 * stats.ttest_ind(*samples, equal_var=False).pvalue.min()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "fault"),
    [
        (on("small-world", 24, rewiring=0.3), {"rewiring": 0.2}),
        (on("scale-free", 24, neighbours=6), {"scale": 30}),
    ],
)
def test_a_random_network_has_the_law_of_mesas(scenario, fault):
    seeds = range(200)
    theirs, right = [mesas(scenario, s) for s in seeds], [ours(scenario, s) for s in seeds]
    assert {len(graph.edges) for graph in right} == {len(theirs[0].edges)}
    assert least_p_value(right, theirs) > LEVEL
    assert least_p_value([ours(scenario.replace(fault), s) for s in seeds], theirs) < LEVEL
