"""Rates that follow the time, and pulses: every engine against a master equation."""

import itertools
import math
from collections import Counter
from functools import cache, partial

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import abm
import hawkdove
from hawkdove import InputError
from scenario.imitation import Rule
from tests.abm.engines import master
from tests.abm.engines.cases import CONTINUOUS, YEARLY, ecosystem, squared
from tests.abm.engines.test_exact_law import LEVEL, least_p_value, run

REPLICATES = {"counts": 10_000, "scalar": 3000, "leap": 3000, "individuals": 3000, "mesa": 800}


def evolved(law, moves, start, stop):
    """The master equation, where `moves(state, t)` yields pairs of a next state and its rate."""
    states = list(law)
    for state in states:
        states += {after for after, _ in moves(state, start)} - set(states)
    places = {state: place for place, state in enumerate(states)}

    def change(t, chances):
        net = np.zeros(len(states))
        for state, chance in zip(states, chances, strict=True):
            for after, rate in moves(state, t):
                net[places[state]] -= rate * chance
                net[places[after]] += rate * chance
        return net

    begin = [law.get(state, 0.0) for state in states]
    end = solve_ivp(change, (start, stop), begin, rtol=1e-5, atol=1e-8).y[:, -1]
    return dict(zip(states, end, strict=True))


def hit(law, chance, effects):
    """`effects` has what each variable's agents add to the counts when they are hit."""
    after = Counter()
    for state, weight in law.items():
        each = [stats.binom.pmf(range(state[v] + 1), state[v], chance) for v in effects]
        for hits in itertools.product(*(range(state[v] + 1) for v in effects)):
            new = np.array(state) + np.array(hits) @ np.array(list(effects.values()))
            after[tuple(new.tolist())] += weight * math.prod(map(np.take, each, hits))
    return after


def added(law, counts):
    return {tuple(np.add(state, counts).tolist()): chance for state, chance in law.items()}


def patches(shift):
    def moves(state, t):
        a, b = state
        t += shift
        if a:
            yield (a - 1, b + 1), a * (1 + math.sin(9 * t)) / 0.5
            yield (a - 1, b), a * (a - 1) / 4 * (t * t if t > 0.4 else 0.1)
        if b:
            yield (a + 1, b - 1), b * math.exp(-t * a / 4) / 0.5

    law = hit(evolved({(4, 3): 1.0}, moves, 0, 0.6), 0.4, {1: (0, -1)})
    return evolved(added(law, (1, 0)), moves, 0.6, 1)


PATCHES = ecosystem(
    {"n": {"a": 1.0, "b": 0.75}},
    [("2 n.a -> n.a", "if(t > 0.4, t^2, 0.1)")],
    [("n.a <-> n.b", ["1 + sin(9 * t)", "exp(-t * n.a)"])],
    pulse=[
        {"at": 0.6, "event": "n.b ->", "chance": 0.4},
        {"at": 0.6, "event": "-> n.a", "amount": 0.3},
    ],
    duration=1,
)


def game(weight, shift):
    def moves(state, t):
        gain = 2 + 1.9 * math.cos(7 * (t + shift))
        payoffs = np.array([[(gain - 3) / 2, gain], [0, gain / 2]])
        span, others = np.ptp(payoffs), (np.array(state) - np.eye(2)) / 6
        for own, new in [(0, 1), (1, 0)]:
            if state[own] and state[new]:
                leads = payoffs[new][None, :] - payoffs[own][:, None]
                chance = others[own] @ weight(leads, span) @ others[new] * others[own, new]
                yield (state[0] + own - new, state[1] + new - own), state[own] * span / 0.5 * chance

    return evolved({(3, 4): 1.0}, moves, 0, 0.4)


def seasonal(**keys):
    table = {"population": "x", "gain": "2 + 1.9 * cos(7 * t)", "cost": 3, **keys}
    return ecosystem({"x": {"hawk": 0.75, "dove": 1.0}}, game=[table])


CONTEST = CONTINUOUS["proportional"].replace(initial=[[2, 3], [2, 1]])


def contest(shift):
    law = hit({(2, 3, 2, 1): 1.0}, 0.3, {1: (0, -1, 0, 1)})
    law = master.solve(law, partial(master.moves, CONTEST), 0.25, 40)
    law = hit(law, 0.4 + shift, {0: (-1, 0, 0, 0), 2: (0, 0, -1, 0)})
    law = master.solve(law, partial(master.moves, CONTEST.replace(gain=6)), 0.25, 40)
    return hit(law, 0.4, {0: (-1, 0, 0, 0), 2: (0, 0, -1, 0)})


CULLED = CONTEST.replace(
    pulse=[
        {"at": 0, "event": "1.dove -> 2", "chance": 0.3},
        {"every": 0.25, "event": "hawk ->", "chance": 0.4},
        {"at": 0.25, "set": {"G": 6}},
    ]
)
YEAR = YEARLY["holling"].replace(initial=[1, 2, 1], max_fecundity=0.3, rounds=1)


def years(vital_rates, shift):
    def year(law, scenario):
        return master._then(law, partial(master._year, scenario.replace(vital_rates=vital_rates)))

    law = added(hit({(1, 2, 1): 1.0}, 0.3, {1: (0, -1, 1)}), (1, 0, 0))
    law = year(law, YEAR.replace(adult_survival=0.6 + shift))
    return hit(law, 0.25, {1: (0, -1, 0), 2: (0, 0, -1)})


HARVESTED = YEAR.replace(
    pulse=[
        {"at": 0, "event": "hawk -> dove", "chance": 0.3, "set": {"S": 0.6}},
        {"at": 0, "event": "-> juvenile", "amount": 1},
        {"every": 1, "event": "adult ->", "chance": 0.25},
    ]
)

ALL = ("counts", "mesa", "leap")
CASES = {
    "patches": (PATCHES, patches, ALL),
    "a seasonal gain": (seasonal(), partial(game, lambda x, span: x.clip(0) / span), ALL),
    "a rule that is called": (
        seasonal(imitation="fermi", selection=2),
        partial(game, lambda x, span: 1 / (1 + np.exp(-2 * x))),
        ("counts", "mesa"),
    ),
    "a rule of one's own": (
        seasonal(imitation=Rule("squared", squared)),
        partial(game, lambda x, span: (0.5 + 0.5 * x / span) ** 2),
        ("counts",),
    ),
    "a contest": (CULLED, contest, (*ALL, "scalar")),
    "years": (HARVESTED, partial(years, "tactic"), ("counts", "mesa")),
    "years by experience": (
        HARVESTED.replace(vital_rates="experience"),
        partial(years, "experience"),
        ("individuals", "mesa"),
    ),
}
QUICK = [("patches", "counts")]


@cache
def laws(name):
    """The right law, and that with a forcing that comes sooner or a pulse that is stronger."""
    return CASES[name][1](0.0), CASES[name][1](0.3)


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        pytest.param(name, engine, marks=[] if (name, engine) in QUICK else pytest.mark.slow)
        for name, (_, _, engines) in CASES.items()
        for engine in engines
    ],
)
def test_engine_follows_the_forced_master_equation_and_no_other(name, engine):
    last = run(CASES[name][0], engine, REPLICATES[engine])[:, -1]
    right, wrong = laws(name)
    assert master.p_value(last, right) > LEVEL
    assert master.p_value(last, wrong) < LEVEL


@pytest.mark.slow
def test_pulses_on_a_network_are_alike_on_both_engines():
    pulses = [
        {"at": 0.1, "event": "1.hawk -> 2.dove + 1.dove", "chance": 0.5},
        {"every": 0.2, "event": "-> 2.hawk", "amount": 2},
        {"at": 0.3, "event": "dove ->", "chance": 0.3, "set": {"gain": 6}},
    ]
    ring = CONTEST.replace(initial=[[6, 6], [3, 3]], network=nx.cycle_graph(15), pulse=pulses)
    agents = run(ring.replace(growth=0.5, competition=0.02), "mesa", 500)
    for chance, agree in [(0.5, True), (0.3, False)]:
        changed = ring.replace({"pulse[1].chance": chance}, growth=0.5, competition=0.02)
        assert (least_p_value(run(changed, "individuals", 3000), agents) > LEVEL) == agree


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "scale"), [("counts", 10**4), ("leap", 10**9)])
def test_a_forced_death_process_has_its_binomial_law(engine, scale):
    rate = "if(1 < t < 1.3, 2, 0.2) + (1 + cos(2 * pi * t)) * t / 4"
    scenario = ecosystem({"x": 1.0}, [("x ->", rate)], duration=2, scale=scale)
    alive = math.exp(-(0.6 + 0.2 * 1.7 + 0.5))
    last = run(scenario, engine, 400)[:, -1, 0]
    scores = (last - scale * alive) / math.sqrt(scale * alive * (1 - alive))
    assert stats.kstest(scores, "norm").pvalue > LEVEL
    assert stats.kstest(scores + 0.5, "norm").pvalue < LEVEL


@pytest.mark.slow
def test_a_replicate_has_the_same_numbers_alone_and_in_any_batch():
    scenario = PATCHES.replace(scale=300, samples=6)
    together = abm.simulate(scenario, "counts", 1, range(70)).counts
    for part in (range(3, 4), range(2, 7), range(66, 67)):
        assert (abm.simulate(scenario, "counts", 1, part).counts == together[part]).all()


@pytest.mark.parametrize(
    "engine", ["mesa", *(pytest.param(x, marks=pytest.mark.slow) for x in ("counts", "leap"))]
)
def test_a_rate_must_have_a_value_until_the_end_and_no_longer(engine):
    scenario = ecosystem({"x": 1.0}, [("x ->", "1 - t")], duration=1, scale=200)
    assert run(scenario, engine, 2)[:, -1].all()
    with pytest.raises(InputError, match=r"'x ->' for x is -.* at t = 1\.\d+ and the densities"):
        run(scenario.replace(duration=2), engine, 2)


def test_a_rate_without_a_bound_is_refused():
    scenario = ecosystem({"x": 1.0}, [("x ->", "if(t > 0, sin(t) / t, 1)")])
    with pytest.raises(InputError, match="no finite bound"):
        run(scenario, "mesa", 1)


def test_a_mesa_models_path_is_the_same_however_it_is_cut():
    whole, cut = (hawkdove.EcosystemModel(PATCHES, rng=1, scale=100) for _ in range(2))
    whole.advance(2.5)
    for time in np.linspace(0, 2.5, 41):
        cut.advance(time)
    assert (cut.events, cut.census) == (whole.events, whole.census)


def test_a_retuned_model_keeps_the_pulses_to_come_and_goes_on_past_its_duration():
    model = hawkdove.ContestModel(CULLED, rng=1, scale=100)
    model.advance(0.3)
    assert model.parameters.gain == 6
    model.retune(model.parameters.replace({"gain": 3, "pulse[2].chance": 1}))
    assert model.census[0]
    model.advance(0.5)
    assert (model.parameters.gain, model.census[0], model.census[2]) == (3, 0, 0)
    model.immigrate(model.populations[0], 0)
    model.advance(0.75)
    assert model.census[0] == 0


def test_the_next_event_of_an_empty_model_is_a_pulse():
    model = hawkdove.ContestModel(CULLED, rng=1, initial=[[0, 0], [0, 0]])
    model.next_event()
    assert model.clock == 0.25
