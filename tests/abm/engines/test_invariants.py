"""What holds on every path, whatever the values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from scenario import read_scenario
from tests.abm.engines.cases import AUGER, CHAMBON, PATCHES

RATES = st.sampled_from([0, 0.1, 1, 5])
DENSITIES = st.sampled_from([0, 1e-6, 0.01, 0.3, 1])
SCALES = {"counts": st.sampled_from([1, 3, 100]), "leap": st.sampled_from([3, 100, 10**4, 10**7])}


def table(entries, rows, columns):
    row = st.lists(entries, min_size=columns, max_size=columns)
    return st.lists(row, min_size=rows, max_size=rows)


@st.composite
def runs(draw, *, living):
    """A continuous scenario and an engine. Unless it is `living`, it has only its fast part."""
    engine = draw(st.sampled_from(list(SCALES)))
    slow = RATES if living else st.just(0)
    scale, initial = draw(SCALES[engine]), draw(table(DENSITIES, 2, 2))
    common = {"scale": scale, "initial": initial, "epsilon": 0.2, "duration": 0.5, "samples": 6}
    if draw(st.booleans()):
        keys = {key: draw(table(slow, 2, 2)) for key in ("birth", "death")}
        return PATCHES.replace(common | keys, crowding=draw(table(slow, 4, 4))), engine
    keys = {
        "imitation": draw(st.sampled_from(["proportional", "fermi", "better", "best-response"])),
        "mutation": draw(st.sampled_from([0, 0.1, 1])),
        "cost": draw(table(RATES, 2, 2)),
    }
    return AUGER.replace(common | keys, growth=draw(slow), competition=draw(slow)), engine


@given(runs(living=True))
def test_counts_are_never_negative_and_the_extinct_stay_so(run):
    scenario, engine = run
    counts = abm.simulate(scenario, engine, 1, range(3)).counts
    assert counts.min() >= 0
    assert (counts[:, 0] == scenario.initial_counts).all()
    extinct = counts @ scenario.summing.T == 0
    assert (extinct[:, 1:] >= extinct[:, :-1]).all()


@given(runs(living=False))
def test_the_fast_part_conserves_totals(run):
    scenario, engine = run
    totals = abm.simulate(scenario, engine, 1, range(3)).counts @ scenario.summing.T
    assert (totals == totals[:, :1]).all()


@given(table(DENSITIES, 1, 3), st.sampled_from([1, 5, 10**12]), RATES)
def test_rounds_of_the_game_conserve_adults(initial, scale, cost):
    immortal = {"adult_survival": 1, "injury": 0, "juvenile_survival": 0, "duration": 3}
    scenario = CHAMBON.replace(immortal, initial=initial[0], scale=scale, cost=cost)
    counts = abm.simulate(scenario, "counts", 1, range(3)).counts
    assert counts.min() >= 0
    assert (counts[..., 1:].sum(axis=2) == scenario.initial_counts[1:].sum()).all()


@pytest.mark.parametrize("engine", ["counts", "leap"])
def test_a_population_that_dies_out_or_starts_empty_gives_rows_of_zeros(engine):
    doomed = read_scenario("poggiale-malthus").replace(birth=[[0, 0]], duration=300, epsilon=1)
    counts = abm.simulate(doomed, engine, 1, range(9)).counts
    assert counts.shape == (9, 41, 2)
    assert counts[:, 0].all()
    assert not counts[:, -10:].any()
    empty = abm.simulate(AUGER.replace(initial=[[0, 0], [0, 0]]), engine, 1, range(2))
    assert not empty.counts.any()
    one = abm.simulate(AUGER.replace(initial=[[0, 0], [0.1, 0.1]]), engine, 1, range(2))
    assert not one.counts[..., :2].any()
    assert one.counts[..., 2:].all()


@pytest.mark.parametrize("kind", ["contest", "switching"])
def test_the_largest_structures_run(kind):
    names = [f"s{index}" for index in range(8)]
    square = np.random.default_rng(1).random((64, 64)).tolist()
    common = {"kind": kind, "initial": [[1] * 8] * 8, "scale": 5, "epsilon": 1, "duration": 0.02}
    felt = {str(population): 0.1 for population in range(1, 9)}
    switches = [
        {"population": population, "from": source, "to": target, "per_density": felt}
        for population in felt
        for source in names
        for target in names
        if source != target
    ]
    rates = {"birth": [[1] * 8] * 8, "death": [[1] * 8] * 8, "crowding": square}
    keys = {
        "contest": {"tactics": names, "payoffs": square},
        "switching": {"states": names, "switch": switches, **rates},
    }
    scenario = read_scenario(common | keys[kind])
    batch = abm.simulate(scenario, "counts", 1, range(20))
    expected = abm.expected_events(scenario, "counts", batch.counts.mean(axis=0) / scenario.scale)
    assert batch.counts.min() >= 0
    assert batch.events.mean() == pytest.approx(expected, rel=0.1)
