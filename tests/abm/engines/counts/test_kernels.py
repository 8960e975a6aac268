"""The generated kernels: their rates, their paths, and what those must not depend on."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.engines.counts import kernels, lockstep
from abm.engines.counts.gillespie import DRAWN
from abm.engines.jit import processor
from abm.kinds import describe
from scenario import InputError, read_scenario
from scenario.imitation import Rule
from tests.abm.engines.cases import AUGER, CHAMBON, CONTINUOUS, PATCHES, ecosystem
from tests.abm.engines.counts import reference
from tests.abm.engines.master import moves

CROWD = AUGER.replace(cost=np.full((5, 5), 4.0).tolist(), initial=[[0.1, 0.1]] * 5, duration=0.1)

ONE_OF_EACH = {
    "lockstep": (AUGER.replace(scale=200), "counts"),
    "averaged": (AUGER.replace(scale=200, opponents="all"), "counts"),
    "one by one": (CROWD.replace(scale=50), "counts"),
    "years": (CHAMBON.replace(duration=3), "counts"),
    "leap": (AUGER.replace(scale=10**6, duration=0.5), "leap"),
    "network": (
        AUGER.replace(scale=200, network="small-world", mixing=1, duration=1),
        "individuals",
    ),
    "experience": (CHAMBON.replace(duration=3, scale=200, vital_rates="experience"), "individuals"),
    "mesa": (AUGER.replace(scale=60, duration=0.2, samples=11), "mesa"),
}


@pytest.mark.parametrize("name", CONTINUOUS)
@pytest.mark.slow
def test_a_lane_takes_the_plain_algorithms_path(name):
    scenario = CONTINUOUS[name].replace(samples=9, duration=3 * CONTINUOUS[name].duration)
    batch = abm.simulate(scenario, "counts", 5, range(9), stream=(2,))
    for replicate in (0, 7, 8):
        seed = np.random.SeedSequence(5, spawn_key=(2, replicate))
        path, events = reference.simulate(scenario, seed)
        assert np.array_equal(batch.counts[replicate], path)
        assert batch.events[replicate] == events
    alone = abm.simulate(scenario, "counts", 5, range(8, 9), stream=(2,))
    assert np.array_equal(alone.counts, batch.counts[8:])
    assert np.array_equal(alone.events, batch.events[8:])


@given(st.sampled_from(sorted(CONTINUOUS)), st.lists(st.integers(0, 3), min_size=4, max_size=4))
def test_the_total_rate_is_the_rules_even_when_states_are_empty(name, counts):
    scenario = CONTINUOUS[name]
    state = tuple(counts[: len(scenario.variables)])
    densities = np.tile(state, (scenario.samples, 1)) / scenario.scale
    events = sum(moves(scenario, state).values()) * scenario.duration
    assert abm.expected_events(scenario, "counts", densities) == pytest.approx(events, abs=1e-12)


@pytest.mark.parametrize("name", ONE_OF_EACH)
@pytest.mark.slow
def test_a_replicate_has_the_same_numbers_in_any_batch(name):
    scenario, engine = ONE_OF_EACH[name]
    everyone = abm.simulate(scenario, engine, 3, range(70))
    for part in (range(1), range(13, 14), range(5, 22), range(60, 70)):
        batch = abm.simulate(scenario, engine, 3, part)
        assert np.array_equal(batch.counts, everyone.counts[part])
        assert np.array_equal(batch.events, everyone.events[part])
    for other in ({"seed": 4}, {"seed": 3, "stream": (1,)}):
        batch = abm.simulate(scenario, engine, replicates=range(1), **other)
        assert not np.array_equal(batch.counts, everyone.counts[:1])
    assert len(np.unique(everyone.counts, axis=0)) == 70


@pytest.mark.parametrize("scenario", [AUGER, CROWD.replace(scale=500)])
def test_an_exact_path_does_not_depend_on_the_output_times(scenario):
    coarse = abm.simulate(scenario.replace(duration=0.5, samples=3), "counts", 1, range(2))
    fine = abm.simulate(scenario.replace(duration=1, samples=1025), "counts", 1, range(2))
    assert np.array_equal(coarse.counts, fine.counts[:, :513:256])


@pytest.mark.parametrize("scenario", [PATCHES, read_scenario("poggiale-refuge")])
def test_the_kernel_for_long_runs_takes_the_same_path(monkeypatch, scenario):
    scenario = scenario.replace(scale=300, duration=2)
    plain = abm.simulate(scenario, "counts", 1, range(11))
    monkeypatch.setattr(kernels, "_built", {})
    monkeypatch.setattr(lockstep, "_TERMS_A_SLICE", 20_000)
    sparse = abm.simulate(scenario, "counts", 1, range(11))
    assert any(key[-1] for key in kernels._built if key[0] == "emit_vector_steps")  # its zeros
    assert np.array_equal(sparse.counts, plain.counts)
    assert np.array_equal(sparse.events, plain.events)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("features", "lanes"),
    [("+avx,+avx2,+avx512f", 16), ("+avx2,-avx512f", 8), ("+neon", 4)],
)
def test_every_processors_lanes_take_the_same_path(monkeypatch, features, lanes):
    other = processor.target()._replace(features=features)
    monkeypatch.setattr(lockstep, "processor", SimpleNamespace(target=lambda: other))
    assert lockstep._width(19) == lanes
    scenario = PATCHES.replace(scale=100, duration=1, samples=200)
    batch, alone = (abm.simulate(scenario, "counts", 5, range(n)) for n in (19, 1))
    for ours, replicate in [(alone, 0), (batch, 0), (batch, 15), (batch, 18)]:
        seed = np.random.SeedSequence(5, spawn_key=[replicate])
        path, events = reference.simulate(scenario, seed)
        assert np.array_equal(ours.counts[replicate], path)
        assert ours.events[replicate] == events > 8 * DRAWN


def test_a_population_whose_only_event_takes_a_pair_can_die_out():
    """Its one rate is then 0 × −1, which is −0."""
    scenario = ecosystem({"x": 1.0}, [("2 x ->", 50)], duration=10)
    assert not abm.simulate(scenario, "counts", 1, range(2)).counts[:, -1].any()


def test_new_values_and_names_need_no_new_kernel():
    def code(scenario):
        return kernels.event_kernel(describe(scenario), lookahead=False).address

    assert code(AUGER) == code(AUGER.replace(growth=0, competition=0, mutation=0.1, G=9, scale=7))
    assert code(AUGER) == code(AUGER.replace(imitation="fermi", populations=["x'); a", "b"]))
    switches = [{**switch, "rate": 0} for switch in PATCHES.to_dict()["switch"]]
    idle = PATCHES.replace(switch=switches, death=[[1, 2], [3, 4]], crowding=[[0] * 4] * 4)
    assert code(PATCHES) == code(idle) != code(AUGER)


def _too_eager(advantage, payoff_range, selection):
    return 1.5


def _divides_by_zero(advantage, payoff_range, selection):
    return 1 / (selection - 1)


@pytest.mark.parametrize("weight", [_too_eager, _divides_by_zero])
@pytest.mark.parametrize(
    ("name", "replicates"),
    [("lockstep", 2), ("averaged", 2), ("averaged", 1), ("one by one", 2), ("leap", 2)],
)
def test_a_faulty_rule_is_named(name, replicates, weight):
    scenario, engine = ONE_OF_EACH[name]
    changes = {"opponents": "all"} if engine == "leap" else {}
    faulty = scenario.replace(changes, imitation=Rule("mine", weight))
    with pytest.raises(InputError, match=r"rule 'mine' .* from 0 to 1"):
        abm.simulate(faulty, engine, 1, range(replicates))


def test_a_rule_that_numba_cannot_compile_is_sent_to_mesa():
    table = {True: 1.0, False: 0.0}
    scenario = AUGER.replace(imitation=Rule("looked-up", lambda a, r, s: table[a > 0]), scale=100)
    assert abm.simulate(scenario, "counts", 1, range(1)).events[0] > 0
    with pytest.raises(InputError, match=r"cannot compile .* engine \"mesa\""):
        abm.simulate(scenario.replace(opponents="all"), "counts", 1, range(1))
