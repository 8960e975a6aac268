"""Each imitation rule's mean dynamic, and where it rests."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import expit

import mean_field
from analysis import explanation
from scenario import InputError, imitation
from tests.mean_field.continuous.cases import ALONE, AUGER, ROCK_PAPER_SCISSORS, RULES

HAWK, DOVE, RANGE = np.array([-1.5, 1.0]), np.array([0.0, 0.5]), 2.5


def lead(x):
    """How much more a hawk earns than a dove."""
    return (HAWK - DOVE) @ [x, 1 - x]


def fermi_after_one(x):
    return x * (1 - x) * ([x, 1 - x] @ np.tanh((HAWK[:, None] - DOVE) / 2) @ [x, 1 - x])


DYNAMICS = {
    ("proportional", "one"): lambda x: x * (1 - x) * lead(x) / RANGE,
    ("proportional", "all"): lambda x: x * (1 - x) * lead(x) / RANGE,
    ("fermi", "one"): fermi_after_one,
    ("fermi", "all"): lambda x: x * (1 - x) * np.tanh(lead(x) / 2),
    ("better", "one"): lambda x: x * (1 - x) * (1 - 2 * x),
    ("better", "all"): lambda x: x * (1 - x) * np.sign(lead(x)),
    ("logit", "one"): lambda x: expit(HAWK - DOVE) @ [x, 1 - x] - x,
    ("logit", "all"): lambda x: expit(lead(x)) - x,
    ("best-response", "one"): lambda x: 1 - 2 * x,
    ("best-response", "all"): lambda x: (lead(x) > 0) - x,
}


@pytest.mark.parametrize("mutation", [0, 0.1])
@pytest.mark.parametrize(("rule", "opponents"), DYNAMICS)
@pytest.mark.slow
def test_the_mean_dynamic_and_its_rest_point(rule, opponents, mutation):
    scenario = ALONE.replace(imitation=rule, opponents=opponents, mutation=mutation)

    def dynamic(x):
        return RANGE * ((1 - mutation) * DYNAMICS[rule, opponents](x) + mutation * (0.5 - x))

    for x in (0, 0.1, 0.4, 0.9):
        flow = mean_field.fast_flow(scenario, [[x, 1 - x]])
        assert_allclose(flow, [[dynamic(x), -dynamic(x)]], atol=1e-12)
    rest = brentq(dynamic, 0.01, 0.99)
    data = explanation.explain(scenario).data
    assert data["fast_equilibrium"][0][0] == pytest.approx(rest, abs=1e-6)
    assert data["diagnoses"] == []
    last = mean_field.complete(scenario.replace(epsilon=1e-6))[-1]
    assert last[0] / last.sum() == pytest.approx(rest, abs=1e-5)


def flow_by_enumeration(scenario, shares, sizes):
    """The fast part, by going through every agent, role model and set of opponents."""
    populations, tactics = scenario.shape
    rule, constants = scenario.imitation, (scenario.payoff_range, scenario.selection)
    if scenario.encounters == "density":
        everyone = itertools.product(range(populations), range(tactics))
        rounds = [([(j, v)], shares[j, v] * sizes[j] / sizes.sum()) for j, v in everyone]
    else:
        draws = (list(enumerate(x)) for x in itertools.product(range(tactics), repeat=populations))
        rounds = [(met, np.prod([shares[one] for one in met])) for met in draws]
    flow = np.zeros(scenario.shape)
    for i, own, new in itertools.product(range(populations), range(tactics), range(tactics)):
        games = [(sum(scenario.payoff_matrix[i, :, j, v] for j, v in met), p) for met, p in rounds]
        chance = 0.0
        for earned, p in games:
            if rule.copies:
                copied = sum(q * rule.weight(x[new] - earned[own], *constants) for x, q in games)
                chance += p * shares[i, new] * copied
            else:
                weights = [rule.weight(x - earned.max(), *constants) for x in earned]
                chance += p * weights[new] / sum(weights)
        flow[i, new] += scenario.payoff_range * shares[i, own] * chance
        flow[i, own] -= scenario.payoff_range * shares[i, own] * chance
    return flow


@pytest.mark.parametrize("encounters", ["equal", "density"])
@pytest.mark.parametrize("rule", RULES)
def test_two_populations_with_three_tactics(rule, encounters):
    densities = np.array([[0.1, 0.3, 0.2], [0.15, 0.02, 0.05]])
    scenario = AUGER.replace(
        tactics=["hawk", "retaliator", "bully"],
        initial=densities,
        gain=[2, 1.5],
        imitation=rule,
        encounters=encounters,
    )
    sizes = densities.sum(axis=1)
    shares = densities / sizes[:, None]
    expected = flow_by_enumeration(scenario, shares, sizes)
    assert_allclose(mean_field.fast_flow(scenario, shares), expected, atol=1e-12)


def test_by_density_the_fast_equilibrium_moves_with_the_totals():
    scenario = AUGER.replace(gain=1, encounters="density", initial=[[0.02, 0.02], [0.05, 0.05]])
    densities = mean_field.aggregated(scenario)
    hawks = np.linalg.solve(scenario.cost, [1, 1])
    assert_allclose(densities[1:, ::2] / densities[1:].sum(axis=1, keepdims=True), [hawks] * 40)


@pytest.mark.slow
def test_best_response_ends_a_spiral_that_turns_ever_faster():
    scenario = ROCK_PAPER_SCISSORS.replace(
        imitation="best-response", opponents="all", initial=[[0.102, 0.1, 0.098]]
    )
    last = mean_field.complete(scenario)[-1]
    assert_allclose(last / last.sum(), 1 / 3, atol=1e-7)


def test_a_round_with_too_many_outcomes_is_refused_only_where_they_are_needed():
    scenario = AUGER.replace(
        cost=np.eye(5) * 20 + 1,
        tactics=["hawk", "dove", "retaliator", "bully"],
        initial=[[0.01] * 4] * 5,
    )
    assert np.isfinite(mean_field.complete(scenario)).all()
    with pytest.raises(InputError, match='opponents = "all"'):
        mean_field.complete(scenario.replace(imitation="fermi"))


@pytest.fixture
def own_rule(monkeypatch):
    def scenario_with(weight, copies=True, **changes):
        rule = imitation.Rule("mine", weight, copies, uses_selection=True)
        monkeypatch.setitem(imitation.RULES, "mine", rule)
        return ALONE.replace(imitation="mine", **changes)

    return scenario_with


def test_a_users_rule_can_be_replaced_under_the_same_name(own_rule):
    for weight, hawks in [(imitation.proportional, 0.25), (imitation.better, 0.5)]:
        last = mean_field.aggregated(own_rule(weight))[-1]
        assert last[0] / last.sum() == pytest.approx(hawks)


@pytest.mark.parametrize("opponents", ["one", "all"])
@pytest.mark.parametrize(
    ("weight", "copies", "message"),
    [
        (lambda advantage, *_: advantage, True, "from 0 to 1"),
        (lambda *_: float("nan"), True, "from 0 to 1"),
        (lambda *_: 1 / 0, True, "fails"),
        (lambda *_: 0.0, False, "weight 0"),
    ],
)
def test_a_faulty_rule_is_named(own_rule, weight, copies, message, opponents):
    with pytest.raises(InputError, match=f"'mine'.*{message}"):
        mean_field.complete(own_rule(weight, copies, opponents=opponents))
