"""The browser's engine against the master equation, the agents' rates, and the Python solvers."""

import json
import tomllib
from collections import Counter

import numpy as np
import pytest

import abm
import mean_field
from hawkdove.live.simulation.forecast import restarted
from scenario import read_scenario
from tests.abm.engines import master
from tests.hawkdove.live.browsing import FIXTURES

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SANDBOX = "lesson=sandbox&tactics=hawk,dove,bully&shares=50,30,20"
LIFE_CYCLE = "lesson=life-cycle&F=1.02&p=0.4"
CROWDED = "lesson=crowded-years&crowding=0.8"
ADDRESSES = [
    "lesson=hawks&G=3.3&C=7&shares=25,75",
    "lesson=coexistence&setting=2&C=2.5&C12=2&G=3",
    "lesson=time-scales&setting=2&growth=1.3&epsilon=0.01&G=2.5",
    "lesson=drift&mutation=0.1",
    "lesson=allee&setting=2&initial=0.6&birth[1,2]=1.5&switch[1].per_density.1=3",
    "lesson=predators&setting=2&K=3&mu=0.4&epsilon=0.5",
    "lesson=predators&C=2.6",
    "lesson=copying&mutation=0.1&C12=2",
    "lesson=choosing&mutation=0.1",
    "lesson=choosing&setting=2&selection=2",
    "lesson=choosing&setting=3",
    "lesson=rows&gain[1]=3&tactics=hawk,dove,bully&imitation=fermi",
    "lesson=rows&payoffs[2,1]=3",
    "lesson=formulas&G=3&tax=0.2",
    "lesson=owners&C=5",
    "lesson=antlers",
    "lesson=pond",
    "lesson=sandbox&setting=3&payoffs[1,2]=-0.5",
    "lesson=sandbox&tactics=dove,owl,hawk,bully,retaliator&payoffs[2,3]=1&mutation=0.02",
    f"{SANDBOX}&imitation=fermi&selection=2&G=1.5",
    f"{SANDBOX}&imitation=logit&selection=5",
    f"{SANDBOX}&imitation=better&mutation=0.05",
    f"{SANDBOX}&imitation=best-response",
]


@pytest.fixture
def scenario_at(open_session, teachers_menu):
    """The scenario that the Mesa classroom makes of an address."""

    def read(query):
        session = open_session(query, teachers_menu)
        assert session.fault == ""
        return session.setup.scenario

    return read


def with_numbers_in_games(scenario):
    """The master equation takes no formula for a game's selection or mutation."""
    for number, game in enumerate(getattr(scenario, "games", ()), start=1):
        keys = ["mutation"] + ["selection"] * game.rule.uses_selection
        scenario = scenario.replace({f"game[{number}].{x}": getattr(game, x) for x in keys})
    return scenario


@pytest.mark.parametrize("query", ADDRESSES)
def test_an_address_gives_the_same_scenario_and_exact_rates(engine, scenario_at, query):
    scenario = scenario_at(query)
    states = (
        np.random.default_rng(1).choice([0, 0, 1, 2, 5], (30, len(scenario.variables))).tolist()
    )
    file, jumps = engine(
        query,
        f"""const jumps = {states}.map((counts) => {{
            const process = new modules.gillespie.JumpProcess(session.run.model, counts, () => 0.5);
            return process.reactions.map((x, i) => [x.changes, process.rates[i]]);
        }});
        return [modules.files.scenarioFile(session.run, 1), jumps];""",
    )
    saved = read_scenario(tomllib.loads(file))
    assert (saved.variables, saved.scale) == (scenario.variables, scenario.scale)
    assert saved.initial_densities == pytest.approx(scenario.initial_densities)
    sources = [with_numbers_in_games(x) for x in (scenario, saved)]
    for state, own in zip(states, jumps, strict=True):
        rates = Counter()
        for changes, rate in own:
            if rate > 1e-12:
                rates[tuple(n + dict(changes).get(v, 0) for v, n in enumerate(state))] += rate
        for source in sources:
            exact = {to: x for to, x in master.moves(source, tuple(state)).items() if x > 1e-12}
            assert rates == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("query", "wrong"),
    [
        ("lesson=drift&scale=10&mutation=0.1", {"cost": 5.0}),
        ("lesson=allee&scale=10&initial=0.5", {"epsilon": 0.5, "birth": [[0, 1.6, 0]]}),
        (f"{SANDBOX}&scale=10&imitation=fermi", {"selection": 2.0}),
    ],
)
def test_runs_follow_the_master_equation(engine, scenario_at, query, wrong):
    ends = engine(
        query,
        """return Array.from({ length: 4000 }, (_, seed) => {
            const random = modules.random.generator(seed, 0);
            const { model, records } = session.run;
            const process = new modules.gillespie.JumpProcess(model, records[0], random);
            while (process.next <= 0.5) process.jump();
            return process.counts;
        });""",
    )
    scenario = scenario_at(query).replace(duration=0.5)
    right, other = (master.law_at_the_end(x, 24) for x in (scenario, scenario.replace(wrong)))
    assert master.p_value(np.array(ends), right) > 1e-3
    assert master.p_value(np.array(ends), other) < 1e-6


@pytest.mark.parametrize(
    "query", [*ADDRESSES, "lesson=selection&setting=2&G=3", LIFE_CYCLE, CROWDED]
)
def test_the_curves_and_the_band_are_those_of_solve(engine, scenario_at, query):
    found, scenario = engine(query, "return session.run.forecast;"), scenario_at(query)
    scenario = restarted(scenario, scenario.initial_counts, scenario.duration)
    exact = mean_field.fluctuations(scenario)
    size = exact.mean.max()
    assert np.array(found["complete"]) == pytest.approx(exact.mean, abs=1e-3 * size)
    covariance = np.reshape(found["covariance"], exact.covariance.shape) * scenario.scale
    assert covariance == pytest.approx(exact.covariance, abs=0.02 * exact.covariance.max())
    if scenario.has_fast_part:
        aggregated = mean_field.aggregated(scenario)
        assert np.array(found["aggregated"]) == pytest.approx(aggregated, abs=2e-3 * size)


@pytest.mark.parametrize(
    "payoffs",
    [
        "setting=3&payoffs[1,3]=0.5&payoffs[2,1]=0.5&payoffs[3,2]=0.5",
        "setting=3&payoffs[1,3]=1&payoffs[2,1]=1&payoffs[3,2]=1",
        "tactics=dove,retaliator&shares=80,20",
    ],
    ids=["spirals out", "cycles", "neutral"],
)
def test_no_aggregated_curve_is_drawn_unless_the_fast_part_settles(engine, payoffs):
    assert engine(f"lesson=sandbox&{payoffs}", "return session.run.forecast.aggregated;") is None


@pytest.mark.parametrize(
    ("query", "time", "python_engine", "wrong"),
    [
        ("lesson=lattice&scale=50", 4, "individuals", {"mixing": 1.0}),
        ("lesson=lattice&scale=50&mixing=1&C=6", 4, "individuals", {"mixing": 0.0}),
        (f"{LIFE_CYCLE}&scale=20", 4, "counts", {"p": 0.36}),
        (f"{CROWDED}&scale=20", 4, "counts", {"births": 5.0}),
        ("lesson=torus&mutation=0.2&selection=2", 1, "individuals", {"mutation": 0.3}),
    ],
)
def test_a_lattice_and_a_life_cycle_end_as_pythons_agents_do(
    engine, scenario_at, query, time, python_engine, wrong
):
    """The first variable's mean and mean square, within four standard errors."""
    found = engine(
        query,
        f"""return Array.from({{ length: 2000 }}, (_, seed) => {{
            const {{ model, records, process: {{ constructor: Process }} }} = session.run;
            const process = new Process(model, records[0], modules.random.generator(seed, 0));
            while (process.next <= {time}) process.jump();
            return process.counts[0];
        }});""",
    )

    def distance(scenario):
        ends = abm.simulate(scenario, python_engine, 1, range(2000)).counts[:, -1, 0]
        ours, theirs = (np.array([x, np.square(x)], dtype=float) for x in (found, ends))
        errors = np.sqrt((ours.var(axis=1) + theirs.var(axis=1)) / 2000)
        return abs((ours.mean(axis=1) - theirs.mean(axis=1)) / errors).max()

    scenario = scenario_at(query).replace(duration=time)
    assert distance(scenario) < 4 < distance(scenario.replace(wrong))


def test_a_seed_gives_one_run_at_any_pace_and_the_dots_are_its_counts(engine):
    runs = [
        engine(
            f"lesson=predators&seed={seed}",
            f"""const {{ run }} = session;
            {watching}
            while (run.now < run.end) run.advance({span}, Infinity);
            return [run.records, run.individuals.members.map((agents) => agents.length)];""",
        )
        for seed, span, watching in [
            (3, 30, ""),
            (3, 0.07, "for (let i = 0; i < 50; i++) run.encounter();"),
            (4, 30, ""),
        ]
    ]
    assert runs[0] == runs[1] != runs[2]
    records, dots = runs[0]
    assert (len(records), records[-1]) == (201, dots)


def test_a_shared_link_ends_with_the_counts_that_it_did_on_release(engine):
    released = json.loads((FIXTURES / "release-1.2/classroom/browser-seeds.json").read_text())
    play = """const { run } = session;
    while (run.now < run.end) run.advance(run.end, Infinity);
    return run.records.at(-1);"""
    assert {query: engine(query, play) for query in released} == released


def test_a_rate_that_two_sliders_make_negative_is_named(engine):
    with pytest.raises(Exception, match="“sowing” is negative"):
        engine("lesson=formulas&gift=0.6&tax=0.9", "")


def test_the_long_run_is_told_only_for_an_unchanged_setting(engine):
    theory = """const answer = modules.worker.answering(catalogue, programs);
        answer("hello", { query });
        return answer("reveal", true).theory;"""
    assert "50% hawk" in engine("lesson=hawks", theory)
    assert engine("lesson=hawks&C=8", theory) == "At time 15 the complete model has 25% hawk."
    assert "chance decides" in engine("lesson=allee&initial=0.25", theory)
