"""What a Mesa user can do with each of the three models."""

import copy
import pickle
from collections import Counter

import numpy as np
import pytest

import hawkdove
from abm import limits
from abm.base.mesa_versions import Agent, Model
from abm.engines import mesa
from hawkdove import ContestModel, InputError, SeasonsModel, SwitchingModel

SMALL = {
    "contest": (ContestModel, {"scale": 200, "duration": 1, "samples": 5}),
    "lattice": (ContestModel, {"scale": 200, "duration": 0.4, "samples": 5, "network": "lattice"}),
    "switching": (SwitchingModel, {"scale": 100, "duration": 1, "samples": 5}),
    "ecosystem": (hawkdove.EcosystemModel, {"scale": 100, "duration": 1, "samples": 5}),
    "seasons": (SeasonsModel, {"scale": 50, "duration": 4, "rounds": 3}),
}


@pytest.fixture(params=SMALL)
def make(request):
    model_class, changes = SMALL[request.param]
    return lambda **more: model_class(**{"rng": 1, **changes, **more})


def head_count(model):
    found = Counter((agent.population.name, agent.state_name) for agent in model.agents)
    return [found[variable] for variable in model.parameters.variables]


def test_the_collector_has_a_row_for_each_output_time(make):
    model = make()
    model.run_model()
    table = model.datacollector.get_model_vars_dataframe()
    assert isinstance(model, Model)
    assert all(isinstance(agent, Agent) for agent in model.agents)
    assert list(table) == ["time", *(".".join(pair) for pair in model.parameters.variables)]
    assert table["time"].tolist() == model.parameters.times.tolist()
    assert table.iloc[0, 1:].tolist() == model.parameters.initial_counts.tolist()
    assert table.iloc[-1, 1:].tolist() == model.counts().tolist() == head_count(model)


def test_steps_keep_their_spacing_after_the_duration(make):
    model = make()
    for _ in range(6):
        model.step()
    assert not model.running
    assert model.clock == pytest.approx(1.5 * model.parameters.duration)


def test_the_path_depends_on_the_seed_and_not_on_how_it_is_cut(make):
    whole, pieces, other = make(), make(), make(rng=2)
    whole.advance(whole.parameters.duration)
    for _ in range(5):
        pieces.next_event()
    pieces.run_model()
    other.run_model()
    assert (whole.events, head_count(whole)) == (pieces.events, head_count(pieces))
    assert whole.events != other.events


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_goes_on_as_the_original_does(make, clone):
    model = make()
    model.step()
    twin = clone(model)
    model.step()
    twin.step()
    assert (twin.clock, twin.events) == (model.clock, model.events)
    assert twin.counts().tolist() == head_count(model)


def test_users_may_add_change_and_remove_agents(make):
    model = make()
    first, second, *_ = model.populations[-1].members
    first.state = len(first.population.state_names) - 1
    second.remove()
    second.remove()
    second.state = 1
    model.agent_class(model, model.populations[-1], 1)
    assert model.counts().tolist() == head_count(model)
    model.step()
    assert model.counts().tolist() == head_count(model)
    with pytest.raises(InputError, match="not a state"):
        first.state = "hawk"


@pytest.mark.parametrize("model_class", [ContestModel, SeasonsModel])
def test_a_tactic_may_be_assigned_by_name(model_class):
    model = model_class(scale=100)
    model.agents.set("tactic", "dove")
    assert {agent.tactic for agent in model.agents} == {"dove"}
    assert model.counts().tolist() == head_count(model)
    with pytest.raises(InputError, match="Did you mean 'hawk'"):
        model.agents.set("tactic", "hwak")


def test_an_empty_model_gives_rows_of_zeros(make):
    model = make()
    model.remove_all_agents()
    model.next_event()
    model.run_model()
    assert model.datacollector.get_model_vars_dataframe().iloc[1:, 1:].eq(0).all(axis=None)


def test_retuning_keeps_the_agents_and_changes_their_rates():
    model = ContestModel(rng=1, scale=200)
    model.advance(0.5)
    before = set(model.agents)
    model.retune(model.parameters.replace(growth=0, competition=0))
    model.advance(1)
    assert set(model.agents) == before
    for changes in ({"scale": 100}, {"network": "lattice"}, {"populations": ["a", "b"]}):
        with pytest.raises(InputError, match="Start a new one"):
            model.retune(model.parameters.replace(changes))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ContestModel(seed=1), "rng=1"),
        (lambda: ContestModel(rng="1"), "not a seed"),
        (lambda: ContestModel(rng=-1), "not a seed"),
        (lambda: ContestModel(scale=5e6, network="lattice"), "Lower `scale`"),
        (lambda: ContestModel(gian=1), "Did you mean 'gain'"),
        (lambda: ContestModel("marva-holling"), "Use SeasonsModel"),
        (lambda: ContestModel(scale=10).advance(-1), "Give a time from 0"),
        (lambda: ContestModel(scale=10).advance(float("nan")), "Give a time from 0"),
        (lambda: SeasonsModel(scale=10).advance(0.5), "whole number of years"),
    ],
)
def test_bad_arguments_name_the_fix(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "start",
    [
        lambda: ContestModel(rng=1, scale=100, competition=0, growth=20),
        lambda: ContestModel(scale=10**9),
        lambda: SwitchingModel("poggiale-malthus", rng=1, scale=100, birth=[[9, 9]]),
        lambda: SeasonsModel(rng=1, scale=20, max_fecundity=1e9),
    ],
)
def test_a_population_that_explodes_is_stopped(monkeypatch, start):
    monkeypatch.setattr(limits.MESA, "agents", 1000)
    with pytest.raises(limits.BeyondLimits, match=r"[Ll]ower `scale`"):
        start().run_model()


def test_too_many_events_are_refused_early():
    model = ContestModel(rng=1, scale=100, epsilon=1e-9, mutation=1)
    with pytest.raises(limits.BeyondLimits, match="raise `epsilon`"):
        model.step()
    assert model.events < 10**6


def test_the_engine_runs_a_users_subclass():
    class Barren(hawkdove.Contestant):
        def reproduce(self):
            pass

    class BarrenModel(ContestModel):
        agent_class = Barren

    class Hasty(ContestModel):
        def step(self):
            super().step()
            super().step()

    scenario = hawkdove.read_scenario("auger-coexistence", set=SMALL["contest"][1])
    seeds = np.random.SeedSequence(1).spawn(3)
    totals = mesa.simulate(scenario, seeds, BarrenModel).counts.sum(axis=2)
    assert (np.diff(totals) <= 0).all()
    assert (np.diff(mesa.simulate(scenario, seeds, None).counts.sum(axis=2)) > 0).any()
    with pytest.raises(InputError, match=r"subclass of hawkdove\.ContestModel"):
        mesa.simulate(scenario, seeds, SeasonsModel)
    with pytest.raises(InputError, match=r"super\(\).step\(\)` once"):
        mesa.simulate(scenario, seeds, Hasty)
