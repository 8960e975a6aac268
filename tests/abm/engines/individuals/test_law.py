"""`individuals` and `mesa` against the master equation on small graphs, and against each other."""

from functools import cache

import networkx as nx
import pytest

from scenario.imitation import Rule
from tests.abm.engines.cases import AUGER, CHAMBON, squared
from tests.abm.engines.individuals.master import Network
from tests.abm.engines.master import law_at_the_end, p_value
from tests.abm.engines.test_exact_law import LEVEL, least_p_value, run

REPLICATES = {"individuals": 5000, "mesa": 1000}

GAME = AUGER.replace(growth=0, competition=0, scale=1, epsilon=1, duration=1, samples=3)
RING = GAME.replace(cost=4, initial=[[4, 3]], network=nx.cycle_graph(7), imitation="better")
TAIL = nx.lollipop_graph(3, 3)
APART = [["a", "b"], ["b", "c"], ["c", "d"], ["e", "f"]]


class Anywhere(Network):
    """Distance plays no part."""

    def candidates(self, agents, agent, crowd, engaged):
        return [x for x, (_, own) in enumerate(agents) if own in crowd and x not in engaged]


class TwoParts(Network):
    """A role model or an opponent may be drawn again."""

    def candidates(self, agents, agent, crowd, engaged):
        return super().candidates(agents, agent, crowd, [agent])


class NoFurther(Network):
    """Without a neighbour, nobody is drawn."""

    def candidates(self, agents, agent, crowd, engaged):
        steps = self.steps[agents[agent][0]]
        nearest = super().candidates(agents, agent, crowd, engaged)
        return [other for other in nearest if steps[agents[other][0]] <= 1]


def changed(**changes):
    return lambda scenario: Network(scenario.replace(changes))


CASES = {
    "a ring": (RING, Anywhere),
    "one part each": (RING.replace(imitation="proportional", network=nx.wheel_graph(7)), TwoParts),
    "mixing": (RING.replace(mixing=1.5), changed(mixing=0.3)),
    "two populations": (GAME.replace(initial=[[2, 2], [1, 1]], network=TAIL), NoFurther),
    "by density, with mutation": (
        GAME.replace(initial=[[2, 1], [1, 1]], network=TAIL, encounters="density", mutation=0.1),
        changed(encounters="equal"),
    ),
    "a rule of choice, on two islands": (
        GAME.replace(initial=[[2, 1], [0, 2]], network=APART, imitation="best-response"),
        Anywhere,
    ),
    "own rule, three tactics, few places": (
        RING.replace(
            imitation=Rule("squared", squared),
            tactics=["hawk", "dove", "bully"],
            initial=[[2, 2, 1]],
            network=nx.path_graph(3),
        ),
        changed(imitation="proportional"),
    ),
    "far apart": (
        RING.replace(initial=[[2, 2]], network=nx.path_graph(9), imitation="fermi", selection=2),
        NoFurther,
    ),
    "births of any tactic": (
        RING.replace(
            initial=[[3, 0]], network=[["a", "b"]], growth=0.4, competition=0.3, offspring="even"
        ).replace(duration=0.5),
        changed(offspring="inherit"),
    ),
    "two populations live and die": (
        GAME.replace(
            initial=[[1, 1], [1, 0]], network=[["a", "b"]], growth=[0, 0.3], competition=[0.2, 0.5]
        ),
        changed(competition=[0.5, 0.2]),
    ),
}
QUICK = [("a ring", "individuals"), ("two populations live and die", "individuals")]


@cache
def laws(name):
    scenario, wrong = CASES[name]
    return Network(scenario).law_at_the_end(), wrong(scenario).law_at_the_end()


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        pytest.param(name, engine, marks=[] if (name, engine) in QUICK else pytest.mark.slow)
        for name in CASES
        for engine in REPLICATES
    ],
)
def test_agents_on_a_graph_follow_its_master_equation_and_no_other(name, engine):
    last = run(CASES[name][0], engine, REPLICATES[engine])[:, -1]
    right, wrong = laws(name)
    assert p_value(last, right) > LEVEL
    assert p_value(last, wrong) < LEVEL


@pytest.mark.parametrize("engine", ["individuals", pytest.param("mesa", marks=pytest.mark.slow)])
def test_vital_rates_by_experience_have_their_exact_law(engine):
    by_tactic = CHAMBON.replace(
        scale=1, initial=[1, 2, 1], rounds=2, duration=1, gain=2, injury=2, recruits="inherit"
    )
    scenario = by_tactic.replace(vital_rates="experience")
    last = run(scenario, engine, REPLICATES[engine])[:, -1]
    assert p_value(last, law_at_the_end(scenario)) > LEVEL
    assert p_value(last, law_at_the_end(by_tactic)) < LEVEL


LIVING = AUGER.replace(initial=[[0.2, 0.1], [0.1, 0.1]], scale=100, epsilon=1, duration=2)
LARGER = {
    "lattice": (
        RING.replace(network="lattice", initial=[[50, 14]], duration=3),
        {"neighbours": 8},
    ),
    "small world": (
        LIVING.replace(network="small-world", mixing=0.5, offspring="even"),
        {"offspring": "inherit"},
    ),
    "scale-free": (
        LIVING.replace(network="scale-free", imitation="logit", initial=[[0.3, 0.2], [0.02, 0]]),
        {"selection": 0.3},
    ),
    "seasons": (
        CHAMBON.replace(vital_rates="experience", scale=80, rounds=2, duration=4, injury=2),
        {"vital_rates": "tactic"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGER)
def test_individuals_and_mesa_agree(name):
    scenario, fault = LARGER[name]
    agents = run(scenario, "mesa", 200)
    assert least_p_value(run(scenario, "individuals", 2000), agents) > LEVEL
    assert least_p_value(run(scenario.replace(fault), "individuals", 2000), agents) < LEVEL
