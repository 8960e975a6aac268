"""Events on real agents and in compiled kernels. Their law is tested with the engines'."""

import numpy as np
import pytest
from scipy import stats

import abm
import hawkdove
import mean_field
from abm.engines.counts import kernels, scalar
from abm.engines.counts.estimates import rate_function
from abm.kinds import describe
from hawkdove import EcosystemModel, InputError, Organism
from mean_field.continuous.noise.expansion import Expansion
from mean_field.continuous.system import system_of
from scenario import presets, read_scenario
from tests.abm.engines.cases import ECOSYSTEMS, ecosystem
from tests.abm.engines.counts import reference
from tests.abm.engines.master import law_at_the_end, moves, p_value

POGGIALE = [name for name in presets.FILES if read_scenario(name).kind == "switching"]


def as_ecosystem(switching):
    """The same model, as a user would rewrite it."""
    names = [
        f"n{p}.{state.replace('-', '_').replace(' ', '_')}" for p, state in switching.variables
    ]
    initial, slow, fast = {}, [], []
    for own, name in enumerate(names):
        population, state = name.split(".")
        initial.setdefault(population, {})[state] = switching.initial_densities[own]
        slow += [(f"{name} -> 2 {name}", switching.birth_rates[own])]
        slow += [(f"{name} ->", switching.death_rates[own])]
        slow += [
            (f"{name} + {met} -> {met}", rate)
            for met, rate in zip(names, switching.crowding_matrix[own], strict=True)
        ]
        for new, target in enumerate(names):
            fast += [(f"{name} -> {target}", switching.switch_rates[own, new])]
            fast += [
                (f"{name} + {met} -> {target} + {met}", rate)
                for met, rate in zip(names, switching.switch_coefficients[own, new], strict=True)
            ]
    keys = {key: getattr(switching, key) for key in ("epsilon", "scale", "duration", "samples")}
    return ecosystem(initial, *([x for x in part if x[1]] for part in (slow, fast)), **keys)


@pytest.mark.parametrize("name", POGGIALE)
def test_a_switching_rewritten_as_events_has_the_same_equations_and_law(name):
    switching = read_scenario(name).replace(duration=2)
    events = as_ecosystem(switching)
    for level in (mean_field.complete, mean_field.aggregated):
        assert level(events) == pytest.approx(level(switching), rel=1e-8)
    # Equal rates out of every state are one law.
    rates_at = rate_function(describe(events))
    for counts in np.random.default_rng(1).integers(0, 5, (5, len(events.variables))):
        state, found = tuple(counts.tolist()), {}
        for jump, rate in zip(
            describe(events).structure.jumps, rates_at(counts * 1.0), strict=True
        ):
            after = reference.after(state, jump)
            found[after] = found.get(after, 0) + rate
        assert {k: v for k, v in found.items() if v} == pytest.approx(moves(switching, state))


@pytest.mark.parametrize("name", ECOSYSTEMS)
def test_the_mean_field_has_the_agents_drift_and_noise_at_any_counts(name):
    scenario = ECOSYSTEMS[name].replace(scale=7)
    if "choice" in name and "averaged" in name:
        scenario = scenario.replace({"game.imitation": "logit"})  # the ODE smooths a jump
    ours, counts = mean_field.event_rates(scenario), np.arange(len(scenario.variables)) + 3
    jumps = moves(scenario, tuple(counts.tolist()))
    steps, rates = np.array(list(jumps)) - counts, np.array(list(jumps.values()))
    changes = [[dict(kind.changes).get(x, 0) for x in range(len(counts))] for kind in ours.kinds]
    assert ours.at(counts[None])[0] @ changes == pytest.approx(rates @ steps)

    many = scenario.replace(scale=7 * 10**7)
    jumps = moves(many, tuple((counts * 10**7).tolist()))
    steps, rates = np.array(list(jumps)) - counts * 10**7, np.array(list(jumps.values()))
    system = system_of(scenario)
    assert system.drift(counts / 7) == pytest.approx(rates @ steps / many.scale, rel=1e-5)
    expected = (steps.T * rates) @ steps / many.scale
    assert Expansion(system).diffusion(counts / 7) == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_the_scalar_method_takes_immigrants_and_several_changes():
    events = [("-> a", 0.5), ("2 a -> b", 1.0), ("a + b -> 2 a", 0.7), ("b ->", 0.5)]
    scenario = ecosystem({"a": 1.5, "b": 0.5}, events)
    seeds = np.random.SeedSequence(1).spawn(3000)
    last = scalar.simulate(scenario, seeds).counts[:, -1]
    assert p_value(last, law_at_the_end(scenario, 16)) > 1e-4
    assert p_value(last, law_at_the_end(scenario.replace({"slow[1].rate": 0.7}), 18)) < 1e-4


def test_new_values_need_no_new_kernel():
    def code(scenario):
        return kernels.event_kernel(describe(scenario), lookahead=False).address

    predators = read_scenario("auger-predators")
    changes = {"K": 7, "mu": 0, "scale": 9, "game.mutation": 0.1, "slow[1].rate": "2 * r"}
    assert code(predators) == code(predators.replace(changes))


@pytest.mark.parametrize(
    ("engine", "replicates"), [("counts", 1), ("counts", 3), ("mesa", 1), ("leap", 1), (None, 0)]
)
@pytest.mark.parametrize(
    ("rate", "told"),
    [
        ("2 - n", r"is -\S+ at the densities n = 2"),
        ("sqrt(2 - n)", "has no finite value at .* n = 2"),
    ],
)
@pytest.mark.slow
def test_a_rate_that_goes_wrong_names_its_event_and_the_state(engine, replicates, rate, told):
    scenario = ecosystem({"n": 1.0}, [("-> n", 3.0), ("n ->", rate)], scale=1000, duration=5)
    with pytest.raises(InputError, match=f"event 'n ->' for n {told}"):
        abm.simulate(scenario, engine, 1, range(replicates)) if engine else hawkdove.solve(scenario)


@pytest.mark.parametrize("engine", ["counts", "mesa"])
def test_a_rate_needs_no_value_where_it_has_no_agents(engine):
    scenario = ecosystem({"n": 1.0, "idle": 1.0}, [("n ->", "1 / n")], duration=50)
    assert abm.simulate(scenario, engine, 1, range(2)).counts[:, -1].tolist() == [[0, 4]] * 2


def test_an_agent_keeps_its_identity_in_another_population_and_a_subclass_sees_it():
    seen = []

    class Traced(Organism):
        def take_part(self, event, partner):
            seen.append((event.name, self.population.name, partner and partner.population.name))
            super().take_part(event, partner)

    model = type("Tracing", (EcosystemModel,), {"agent_class": Traced})(
        "epidemic-patches", rng=1, scale=50
    )
    before = {agent: agent.population for agent in model.agents}
    model.advance(1)
    assert set(model.agents) == set(before)
    assert any(agent.population is not first for agent, first in before.items())
    assert {("infection in patch 1", "S", "I"), ("recovery", "I", None)} <= set(seen)
    assert all(agent in agent.population for agent in model.agents)


def test_the_agents_of_an_event_are_drawn_uniformly():
    victims = []
    for seed in range(400):
        model = EcosystemModel(ecosystem({"n": 1.0}, [("n + n -> n", 1)]), rng=seed)
        agents = list(model.agents)
        model.next_event()
        victims += [index for index, agent in enumerate(agents) if not agent.alive]
    assert len(victims) == 400
    assert stats.chisquare(np.bincount(victims)).pvalue > 1e-3
    assert stats.chisquare(np.bincount(victims), [150, 100, 100, 50]).pvalue < 1e-3
