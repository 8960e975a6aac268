"""Events counted in the Mesa agents' census: right agents pass, and a fault is named."""

import numpy as np
import pytest
from scipy import stats

import abm
import hawkdove
import mean_field
from abm.kinds import model_for
from analysis.validation.causes import counted_cause
from analysis.validation.counting.ensemble import CountedEnsemble
from analysis.validation.counting.memory import find_memory
from analysis.validation.evidence.rates import ALPHA, compare_rates
from benchmarks.calibration import faults
from scenario import read_scenario
from tests.abm.engines.cases import CONTINUOUS, ECOSYSTEMS, YEARLY
from tests.abm.engines.counts.reference import after
from tests.abm.engines.master import moves
from tests.mean_field import forced_cases as forced

HARVEST = {"every": 1, "event": "adult ->", "chance": 0.3, "set": {"S": 0.6, "rounds": 2}}
SHORT = {
    "contest": read_scenario("auger-coexistence").replace(epsilon=4, duration=4, samples=5),
    "switching": read_scenario("poggiale-logistic").replace(epsilon=2, duration=2, samples=5),
    "seasons": read_scenario("marva-holling").replace(rounds=2, duration=5),
    "ecosystem": read_scenario("auger-predators").replace(epsilon=2, duration=2, samples=5),
}


def tallied(scenario, agents=None, replicates=4, seed=1, theory=None):
    model = agents and type("Planted", (model_for(scenario),), {"agent_class": agents})
    path = np.outer([0.5, 2], scenario.initial_densities)
    ensemble = CountedEnsemble(
        scenario,
        "mesa",
        seed,
        replicates,
        (scenario.scale,),
        model,
        theory=theory or scenario,
        path=path,
    )
    rows = ensemble.job(range(replicates))().counts[:, None]
    return ensemble.cells, *ensemble.split(rows)


def counted(scenario, agents=None, scales=(300, 1200), replicates=4):
    runs = [tallied(scenario.replace(scale=scale), agents, replicates) for scale in scales]
    return compare_rates(runs[0][0], [tally for _, _, tally in runs], set())


@pytest.mark.parametrize("name", CONTINUOUS | ECOSYSTEMS)
def test_the_rates_are_the_master_equations_even_where_states_are_empty(name):
    scenario = (CONTINUOUS | ECOSYSTEMS)[name]
    rates = mean_field.event_rates(scenario)
    states = np.random.default_rng(1).choice([0, 2, 3], (12, len(scenario.variables)))
    for state, row in zip(map(tuple, states.tolist()), rates.at(states), strict=True):
        found = dict.fromkeys(moves(scenario, state), 0.0)
        for kind, rate in zip(rates.kinds, row, strict=True):
            found[after(state, kind)] = found.get(after(state, kind), 0) + rate
        assert found == pytest.approx(dict.fromkeys(found, 0) | moves(scenario, state), abs=1e-9)


@pytest.mark.parametrize("kind", SHORT)
def test_counting_events_changes_no_number_and_right_agents_pass(kind):
    scenario = SHORT[kind].replace(scale=200)
    cells, counts, tally = tallied(scenario)
    assert np.array_equal(counts, abm.simulate(scenario, "mesa", 1, range(4), stream=(200,)).counts)
    found = compare_rates(cells, [tally], set())
    assert (found.faults, found.unexpected) == ([], 0)
    if kind != "ecosystem":
        seen = {rate.name: rate.observed for rate in found.rows}
        assert seen["births"] - seen["deaths"] == pytest.approx(
            (counts[:, -1] - counts[:, 0]).sum()
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        CONTINUOUS["a population dies out"].replace(growth=0.5, duration=3),
        ECOSYSTEMS["pairs, immigrants and a gain by density"].replace(duration=6),
        YEARLY["threshold with crowding"].replace(scale=40, duration=3),
        YEARLY["three tactics"].replace(scale=20, duration=2, vital_rates="experience", rounds=6),
    ],
    ids=lambda scenario: scenario.kind,
)
def test_the_scores_of_right_agents_are_standard_normal_however_few_they_are(scenario):
    trials, scores = 60, []
    for seed in range(trials):
        cells, _, tally = tallied(scenario, replicates=8, seed=seed)
        rows = compare_rates(cells, [tally], set()).rows
        scores.append([rate.score for rate in rows])
    scores = np.array(scores)
    level = stats.norm.isf(ALPHA / 2 / scores.shape[1])
    assert abs(scores.mean(axis=0)).max() < level / np.sqrt(trials)
    # A round's changes to each tactic offset one another, so their sum's score is narrower.
    assert scores.var(axis=0).max() < 1 + level * np.sqrt(2 / trials)


@pytest.mark.parametrize(
    ("kind", "events"),
    [
        *(("contest", events) for events in ("births", "deaths", "revisions")),
        ("switching", "switches"),
        *(("seasons", events) for events in ("births", "deaths", "revisions")),
        ("ecosystem", "predator death"),
    ],
)
@pytest.mark.slow
def test_a_rate_that_is_off_is_named_with_its_factor(kind, events):
    cause = counted_cause(counted(SHORT[kind], faults.with_fewer(kind, events, 0.25)))
    assert (cause.what, cause.where, cause.explains) == (events, None, True)
    assert abs(cause.factor - 0.75) < np.ptp(cause.interval)  # four standard errors
    assert "the other rates agree" in cause.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "other"),
    [
        (forced.CULLED.replace(scale=10, epsilon=1), {"slow[1].rate": "0.3 * t"}),
        (forced.CASES["a closed season"].replace(scale=50), {"pulse[1].set.effort": 1.6}),
        (
            YEARLY["three tactics"].replace(scale=50, duration=3, pulse=HARVEST),
            {"pulse.set.S": 0.8},
        ),
    ],
    ids=["time", "values that are set", "years"],
)
def test_events_are_counted_against_the_rates_of_the_moment(scenario, other):
    for theory in (scenario, scenario.replace(other)):
        cells, _, tally = tallied(scenario, replicates=40, theory=theory)
        found = compare_rates(cells, [tally], set())
        assert (bool(found.faults), found.unexpected) == (theory is not scenario, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("chance", "verdict"), [(0.8, "converges"), (0.75, "diverges")])
def test_a_pulse_is_judged_by_what_follows_it(chance, verdict):
    theory = forced.CULLED.replace(epsilon=0.5)
    agents = theory.replace({"pulse.chance": chance})
    keys = {"engine": "counts", "scales": [200, 800, 3200], "replicates": 100, "workers": 1}
    assert hawkdove.validate(agents, against=theory, seed=1, **keys).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agents", "what", "told"),
    [
        (faults.HardyHawks, "deaths", "Deaths in state hawk are"),
        (faults.HardyWhenFew, "deaths", "Deaths "),
        (faults.newborn_astray(hawkdove.Contestant), "births", "No single rate explains"),
        (faults.StalePayoffs, "revisions", "evisions"),
        (faults.ForeignRoleModel, "revisions", "evisions"),
    ],
)
def test_a_fault_of_structure_is_found(agents, what, told):
    scenario = SHORT["contest"].replace(epsilon=1, duration=8)
    cause = counted_cause(counted(scenario, agents, (2000, 16_000), 2))
    assert cause.what == what
    assert told in cause.message


@pytest.mark.slow
def test_self_play_is_a_note_and_a_constant_gap_of_its_size_is_not():
    game = SHORT["contest"].replace(growth=0, competition=0, mutation=0, epsilon=0.2, duration=0.6)
    game = game.replace(cost=4, initial=[[0.5, 0.5]])
    found = counted(game, faults.SelfPlay, (12, 200), 600)
    assert (found.faults, [rate.name for rate in found.fading]) == ([], ["revisions"])
    found = counted(game, faults.with_fewer("contest", "revisions", 0.08), (12, 200), 600)
    assert found.faults[0].name == "revisions"


class Resting(hawkdove.Switcher):
    """It stays for a while in a state that it has switched to."""

    rested = 0.0

    def switch(self, *arguments):
        if self.model.clock >= self.rested:
            self.rested = self.model.clock + 0.03
            super().switch(*arguments)


@pytest.mark.slow
def test_a_refractory_delay_is_named_as_memory_and_skipped_events_are_not():
    scenario = SHORT["switching"].replace(epsilon=0.2)
    resting, skipping = (
        type("Planted", (hawkdove.SwitchingModel,), {"agent_class": agents})
        for agents in (Resting, faults.with_fewer("switching", "switches", 0.1))
    )
    options = {"scales": [100, 400], "replicates": 16, "seed": 1, "workers": 1}
    cause = hawkdove.validate(scenario, model=resting, **options).cause
    assert (cause["what"], cause["where"]) == ("memory", "switches")
    assert cause["message"].startswith("Switches have memory, such as a refractory delay")
    assert find_memory(scenario, scenario, skipping, 1, "switches") is None


def test_a_change_that_no_event_makes_is_counted():
    class Twins(hawkdove.Switcher):
        def reproduce(self):
            super().reproduce()
            if self.random.random() < 0.02:
                super().reproduce()

    assert counted(SHORT["switching"], Twins).unexpected > 0


@pytest.mark.slow
def test_a_rate_that_only_resembles_the_faulty_one_is_shown_as_right():
    scenario = SHORT["ecosystem"].replace(duration=8)
    found = counted(scenario, faults.with_fewer("ecosystem", "predation", 0.25))
    rows = {rate.name: rate for rate in found.rows}
    assert "the other rates agree" in counted_cause(found).message
    for name, factor in [("predation", 0.75), ("prey crowding", 1.0)]:
        assert abs(rows[name].ratio - factor) < np.ptp(rows[name].interval)
