"""The moment at which a population dies out, on every engine."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import abm
import hawkdove
from tests.abm.engines.cases import CONTINUOUS, ecosystem
from tests.abm.engines.test_exact_law import LEVEL

slow = pytest.mark.slow
VISITED = ecosystem(
    {"x": {"a": 0.0, "b": 0.0}, "y": 100.0, "z": 0.0},
    [("-> x.a", 0.1), ("x.b ->", 2), ("y ->", 2), ("2 z ->", 1)],
    [("x.a <-> x.b", [1, 1])],
    duration=4,
)
FIGHTING = CONTINUOUS["proportional"].replace(
    initial=[[2, 3], [2, 1]], growth=0.1, competition=0.3, duration=2
)
CULL = [{"at": 1.5, "event": "y ->", "chance": 0.99}, {"at": 3, "event": "-> z", "amount": 0.5}]


@pytest.mark.parametrize(
    ("scenario", "engine", "batch"),
    [
        (VISITED, "counts", 40),
        pytest.param(VISITED, "counts", 1, marks=slow),
        pytest.param(VISITED, "mesa", 20, marks=slow),
        pytest.param(VISITED.replace(pulse=CULL), "mesa", 20, marks=slow),
        pytest.param(
            VISITED.replace({"slow[2].rate": "t", "pulse": CULL}), "counts", 40, marks=slow
        ),
        pytest.param(
            VISITED.replace({"slow[2].rate": "t", "pulse": CULL}), "counts", 1, marks=slow
        ),
        pytest.param(
            FIGHTING.replace(cost=np.eye(5) + 3, initial=[[1, 1]] * 5), "counts", 9, marks=slow
        ),
    ],
)
def test_the_moment_lies_between_the_outputs_of_a_far_finer_run(scenario, engine, batch):
    found = []
    for seed in range(1 if batch > 1 else 20):
        emptied = abm.simulate(scenario, engine, seed, range(batch)).emptied
        fine = scenario.replace(samples=2001)
        alive = abm.simulate(fine, engine, seed, range(batch)).counts @ fine.membership.T > 0
        after = np.r_[-np.inf, fine.times[1:], np.inf][
            (alive * np.arange(1, 2002)[:, None]).max(axis=1)
        ]
        np.testing.assert_allclose(emptied, after, atol=1.0001 * fine.times[1], rtol=0)
        found += emptied[np.isfinite(emptied)].tolist()
    assert len(set(found)) > 10


@slow
def test_twenty_agents_die_out_at_the_latest_of_their_lifetimes_on_leap():
    scenario = ecosystem({"x": 1.0}, [("x ->", 1)], scale=20, duration=50)
    moments = abm.simulate(scenario, "leap", 1, range(2000)).emptied[:, 0]
    assert stats.kstest(moments, lambda t: (1 - np.exp(-t)) ** 20).pvalue > LEVEL
    assert stats.kstest(moments, lambda t: (1 - np.exp(-t)) ** 25).pvalue < LEVEL


@slow
def test_individuals_on_a_network_die_out_when_the_mesa_agents_do():
    ring = FIGHTING.replace(network=nx.cycle_graph(8))
    mesa, ours = (
        abm.simulate(ring, engine, 1, range(count)).emptied.min(axis=1)
        for engine, count in (("mesa", 600), ("individuals", 4000))
    )
    mesa, ours = mesa[mesa < np.inf], ours[ours < np.inf]
    assert stats.ks_2samp(ours, mesa).pvalue > LEVEL
    assert stats.ks_2samp(np.ceil(ours * 2) / 2, mesa).pvalue < LEVEL


def test_a_sweeps_extinction_times_do_not_depend_on_the_output_times():
    scenario = ecosystem({"x": 1.0}, [("x ->", 1)], scale=20, samples=41)
    rows = [
        hawkdove.sweep(
            {"scenario": scenario.replace(duration=end), "vary": {"scale": [20]}}
            | {"replicates": 2000, "seed": 1},
            workers=1,
        )
        .table.set_index("measure")
        .loc["extinction_time"]
        for end in (30, 200)
    ]
    assert rows[0].estimate == rows[1].estimate
    error = (rows[0].high - rows[0].low) / (2 * 1.96)
    assert rows[0].estimate == pytest.approx(sum(1 / np.arange(1, 21)), abs=3.3 * error)
    assert [row.predicted for row in rows] == pytest.approx([np.log(40)] * 2, rel=1e-5)
