"""Where Mesa's versions differ or misbehave, our models do not."""

import gc
import inspect
import multiprocessing
import pickle
import subprocess
import sys
import weakref
from collections import Counter
from importlib.util import find_spec

import numpy as np
import pytest

from abm.base.mesa_versions import MESA_3, Agent, DataCollector, mesa
from hawkdove import Animal, Contestant, ContestModel, SeasonsModel, SwitchingModel

TINY = {"scale": 100, "duration": 0.2, "samples": 5}


def test_loading_our_models_keeps_the_start_method_and_only_they_load_mesa():
    script = (
        "import multiprocessing, sys, abm, hawkdove\n"
        "assert 'mesa' not in sys.modules\n"
        "hawkdove.Contestant, hawkdove.ContestModel\n"
        "assert multiprocessing.get_start_method(allow_none=True) is None\n"
    )
    done = subprocess.run([sys.executable, "-W", "error", "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "start",
    [
        lambda: ContestModel(rng=1, **TINY),
        lambda: ContestModel(rng=1, network="lattice", mixing=1, **TINY),
        lambda: SwitchingModel(rng=1, **TINY),
        lambda: SeasonsModel(rng=1, scale=20, duration=2),
    ],
)
def test_a_finished_model_is_freed(start):
    model = start()
    model.run_model()
    references = [weakref.ref(model), *map(weakref.ref, model.agents)]
    del model
    gc.collect()
    assert not any(reference() for reference in references)


def test_every_agent_has_its_own_number_even_a_plain_mesa_agent():
    model = ContestModel(rng=1, **TINY)
    Agent(model)
    model.run_model()
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents)


def test_numpy_seeds_are_taken_like_plain_ones():
    def first_draw(rng):
        return ContestModel(rng=rng, **TINY).random.random()

    assert first_draw(np.int64(7)) == first_draw(7) != first_draw(8)
    assert first_draw(np.random.SeedSequence(7)) == first_draw(np.random.default_rng(7))


def steps_of(model):
    return model.steps if MESA_3 else model.time


def test_mesa_keeps_its_own_count_of_steps():
    model = ContestModel(rng=1, **TINY)
    model.run_model()
    assert (steps_of(model), model.clock) == (4, 0.2)


HAS_SCHEDULER = hasattr(mesa.Model, "schedule_event")


@pytest.mark.parametrize("go", [("step",), *[("run_for", 2), ("run_until", 2)] * HAS_SCHEDULER])
def test_a_model_steps_again_after_an_interrupt(go):
    class Interrupted(Contestant):
        def step(self):
            if self.model.fragile:
                raise KeyboardInterrupt
            super().step()

    class InterruptedModel(ContestModel):
        agent_class = Interrupted
        fragile = True

    model = InterruptedModel(rng=1, **TINY)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            getattr(model, go[0])(*go[1:])
    model.fragile = False
    model.step()
    model.step()
    assert (steps_of(model), model.clock) == (4, 0.1)


def test_removed_agents_neither_act_nor_are_met_even_if_still_referenced():
    class Watched(Contestant):
        def play(self, opponent):
            assert self.alive
            assert opponent.alive
            return super().play(opponent)

    class WatchedModel(ContestModel):
        agent_class = Watched

    model = WatchedModel(rng=1, scale=100, competition=10)
    held = list(model.agents)
    model.advance(1)
    assert not all(agent.alive for agent in held)


def test_an_adult_that_dies_in_a_fight_leaves_the_round():
    class Mortal(Animal):
        def play(self, opponent):
            assert self.alive
            assert opponent.alive
            if super().play(opponent) < 0:
                opponent.die()

    class MortalModel(SeasonsModel):
        agent_class = Mortal

    model = MortalModel(rng=1, scale=200)
    model.next_event()
    assert model.counts().sum() == len(model.agents) < model.parameters.initial_counts.sum()


@pytest.mark.skipif(not MESA_3, reason="Mesa 4 has no batch_run")
def test_a_users_own_batch_run_and_collector():
    class Collected(ContestModel):
        def __init__(self, **arguments):
            super().__init__(**TINY, **arguments)
            self.datacollector = DataCollector({"time": "clock"}, {"tactic": "tactic"})
            self.datacollector.collect(self)

    parameters, options = {"gain": [1, 3]}, {"display_progress": False}
    seeds = options if "rng" in inspect.signature(mesa.batch_run).parameters else parameters
    seeds["rng"] = [1, 2]
    start_method = multiprocessing.get_start_method(allow_none=True)
    rows = mesa.batch_run(Collected, parameters, data_collection_period=1, **options)
    multiprocessing.set_start_method(start_method, force=True)  # Mesa 3.5 sets it here
    assert {(row["gain"], row["rng"]) for row in rows} == {(1, 1), (1, 2), (3, 1), (3, 2)}
    assert {row["tactic"] for row in rows} == {"hawk", "dove"}
    assert all(row["time"] == pytest.approx(0.05 * row["Step"]) for row in rows)


@pytest.mark.skipif(not HAS_SCHEDULER, reason="Mesa schedules events from 3.5 on")
def test_mesas_own_events_warn_that_they_count_steps():
    from mesa.time import Schedule

    model, fired = ContestModel(rng=1, **TINY), []

    def note():
        fired.append(steps_of(model))

    with pytest.warns(UserWarning, match="counts steps.*call_at"):
        model.schedule_event(note, at=1)
    with pytest.warns(UserWarning, match="counts steps.*call_at"):
        model.schedule_recurring(note, Schedule(interval=2))
    model.run_for(4)
    assert fired == [1, 2, 4]


@pytest.mark.parametrize("network", ["none", "lattice"])
def test_a_pickled_model_collects_its_own_counts(network):
    model = pickle.loads(pickle.dumps(ContestModel(rng=1, network=network, **TINY | {"scale": 20})))
    model.run_model()
    last = model.datacollector.get_model_vars_dataframe().iloc[-1]
    assert last.tolist() == [0.2, *model.counts()]


def test_a_place_knows_its_residents_and_its_position():
    model = ContestModel(rng=1, network="small-world", mixing=1, **TINY)
    model.run_model()
    space = model.space
    assert all(place.residents == place.agents for place in space.places)
    assert "in_unit_square" not in vars(space[7].layout)
    assert tuple(space[7].position) == space.positions[7]
    assert space.find_nearest_cell(space[7].position + 1e-3) is space[7]


def drawing(test):
    """Mesa's drawing needs libraries of its own, which warn of each other."""
    test = pytest.mark.skipif(not find_spec("altair"), reason="it needs mesa[viz]")(test)
    return pytest.mark.slow(pytest.mark.filterwarnings("ignore")(test))


@drawing
@pytest.mark.parametrize("network", ["lattice", [["b", "a"], ["a", "c"]], [[7, 3], [3, 5]]])
def test_mesa_draws_each_agent_at_its_place(network):
    from matplotlib.figure import Figure
    from mesa.visualization import draw_space
    from mesa.visualization.components import AgentPortrayalStyle

    model, axes = ContestModel(rng=1, scale=20, network=network), Figure().subplots()
    positions = model.space.positions
    layout = {"layout_alg": lambda graph, seed: positions} if MESA_3 else {}
    draw_space(model.space, lambda agent: AgentPortrayalStyle(color="red"), ax=axes, **layout)
    if network == "lattice" and not MESA_3:
        positions = {node: node for node in positions}
    agents = axes.collections[0 if MESA_3 else -1]  # the others are edges and empty places
    drawn = sorted(map(tuple, agents.get_offsets().tolist()))
    assert drawn == sorted(positions[agent.cell.coordinate] for agent in model.agents)


@drawing
@pytest.mark.parametrize("network", ["lattice", [["b", "a"], ["a", "c"]]])
def test_mesas_renderer_draws_the_residents_of_a_place_together(network):
    from mesa.visualization import SpaceRenderer
    from mesa.visualization.components import AgentPortrayalStyle

    model = ContestModel(rng=1, scale=20, network=network)
    renderer = SpaceRenderer(model, backend="matplotlib")
    axes = renderer.draw_agents(lambda agent: AgentPortrayalStyle(color="red"))
    points = Counter(map(tuple, axes.collections[-1].get_offsets().tolist()))
    places = Counter(agent.cell for agent in model.agents)
    assert sorted(points.values()) == sorted(places.values())


@drawing
def test_solaravizs_reset_starts_the_same_scenario_again():
    import ipyvuetify
    import solara
    from mesa.visualization import SolaraViz

    settings = {"scenario": "auger-exclusion", "rng": 1, **TINY}
    first = ContestModel(**settings)
    first.step()
    shown = solara.reactive(first)
    page = SolaraViz(shown, components=[], model_params=settings)
    _, screen = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    screen.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    screen.close()
    assert (shown.value.clock, shown.value.parameters) == (0, first.parameters)
