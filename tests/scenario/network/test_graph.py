"""A network of one's own, given in Python and kept in a scenario."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest

import hawkdove
from scenario import limits, read_scenario
from scenario.network import graph as graphs

CLUB = nx.karate_club_graph()


def on(network):
    return read_scenario("auger-coexistence", set={"network": network})


@pytest.mark.parametrize(
    "given",
    [
        CLUB,
        nx.MultiGraph(CLUB),
        CLUB.edges,
        CLUB.edges(data=True),
        CLUB.edges(data="weight"),
        (edge for edge in CLUB.edges),
        np.array(CLUB.edges),
        nx.to_pandas_edgelist(CLUB),
    ],
    ids=range(8),
)
def test_a_networkx_graph_or_its_edges(given):
    assert on(given).network == tuple((str(u), str(v)) for u, v in CLUB.edges)


def test_an_error_below_a_long_network_names_its_own_line(tmp_path):
    rows = (json.dumps([[str(k), str(k + 1)] for k in range(x, x + 900)]) for x in (0, 900, 1800))
    network = ",\n".join(row[1:-1] for row in rows)
    text = f'kind = "contest"\nnetwork = [{network}]\nepsilom = 0.1\n'
    (tmp_path / "long.toml").write_text(text)
    with pytest.raises(hawkdove.InputError, match="line 5: epsilom"):
        read_scenario(tmp_path / "long.toml")


def test_an_error_below_a_long_xml_prolog_names_its_own_line(tmp_path):
    text = '<?xml\nversion="1.0"\n?>\n<graphml>\n<graph></node></graphml>\n'
    (tmp_path / "bad.graphml").write_text(text)
    with pytest.raises(hawkdove.InputError, match="Fix line 5"):
        on(str(tmp_path / "bad.graphml"))


def test_nodes_of_any_type_become_places():
    assert on(nx.grid_2d_graph(2, 2)).network.places[0] == "(0, 0)"
    assert on(nx.Graph([(1, "1"), (1, frozenset())])).network.places == ("1", "2", "3")


def test_a_list_is_stored_as_given_and_its_arrays_hold_each_edge_once():
    pairs = [["b", "a"], ["a", "c"], ["a", "b"], ["lone"]]
    scenario = on(pairs)
    assert scenario.to_dict()["network"] == pairs
    assert scenario.network.places == ("b", "a", "c", "lone")
    assert scenario.network.edges.tolist() == [[0, 1], [1, 2]]
    assert scenario.replace(gain=3).network is scenario.network
    assert scenario.replace({"network[2,2]": "d"}).network.places == ("b", "a", "d", "lone")
    assert scenario != on(pairs[:3])


@pytest.mark.parametrize("most_listed", [10, 100_000])
def test_a_large_network_is_shown_stored_and_pickled(tmp_path, monkeypatch, most_listed):
    monkeypatch.setattr(graphs, "MOST_LISTED", most_listed)
    monkeypatch.setattr(limits, "SCENARIO_BYTES", 5000)
    scenario = on([*([f'"é.{k}', f"\\{k + 1}"] for k in range(2000)), ["lone"]])
    (tmp_path / "shown.toml").write_text(hawkdove.show(scenario), encoding="utf-8")
    assert read_scenario(tmp_path / "shown.toml") == scenario
    assert read_scenario(json.loads(json.dumps(scenario.to_dict()))) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_the_limit_counts_distinct_edges(monkeypatch):
    monkeypatch.setattr(limits, "EDGES", 78)
    assert len(on(nx.DiGraph(CLUB)).network.edges) == 78
    with pytest.raises(hawkdove.InputError, match="it has 79 edges"):
        on([*CLUB.edges, (0, 99)])


def test_a_command_says_once_what_it_read(cli, tmp_path):
    (tmp_path / "ring.txt").write_text("1 2 0.5\n2 3 1\n3 1 2\n")
    (tmp_path / "study.toml").write_text(
        'scenario = "auger-coexistence"\nreplicates = 2\nset = { scale = 50, duration = 0.1 }\n'
        'vary = { network = ["ring.txt", "lattice"], mixing = [0, 1] }'
    )
    done = cli("sweep", "study.toml", "--workers", 1)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("ring.txt: 3 places, 3 edges; weights are not used.") == 1


def test_agents_live_in_isolated_places_too():
    model = hawkdove.ContestModel(rng=1, scale=100, network=[["a", "b"], ["lone"]])
    assert {agent.cell.label for agent in model.agents} == {"a", "b", "lone"}
    model.step()
    assert model.clock > 0
