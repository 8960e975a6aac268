"""Bifurcation points against closed forms, from nothing but the ends of a range."""

import numpy as np
import pytest

import mean_field
from scenario import read_scenario
from tests.abm.engines.cases import ecosystem


def located(scenario_at, low, high, level="aggregated", log=False):
    found = mean_field.diagram(scenario_at, low, high, log).bifurcations
    return [(one.kind, pytest.approx(one.value, rel=1e-6)) for one in found if one.level == level]


def budworm(r, k):
    events = [("n -> 2 n", r), ("2 n -> n", r / k), ("n ->", "n / (1 + n^2)")]
    return ecosystem({"n": 1.0}, events)


@pytest.mark.parametrize("k", [10.0, 5.25])  # the cusp is at 3√3 = 5.196
def test_both_folds_of_the_budworm(k):
    x = np.sort(np.roots([2, -k, 0, k]).real)[1:]
    folds = np.sort(2 * x**3 / (1 + x**2) ** 2)
    assert located(lambda r: budworm(r, k), 0.1, 1.0) == [("fold", each) for each in folds]


def test_the_brusselators_hopf_point():
    def brusselator(b):
        events = [("-> x", 1.3), ("x ->", 1), ("x -> y", b), ("x + y -> 2 x", "x")]
        return ecosystem({"x": 1.0, "y": 1.0}, events)

    assert located(brusselator, 0.5, 6) == [("Hopf", 1 + 1.3**2)]


def test_an_infection_with_a_latent_period_over_many_orders_of_magnitude():
    def seir(beta):
        events = [("S + I -> E + I", beta), ("E -> I", 0.2), ("I ->", 0.1), ("-> S", 1e-4)]
        deaths = [(f"{x} ->", 1e-4) for x in "SEI"]
        return ecosystem({"S": 0.9, "E": 0.0, "I": 0.1}, events + deaths)

    threshold = (0.2 + 1e-4) * (0.1 + 1e-4) / 0.2
    assert located(seir, 1e-4, 1e3, log=True) == [("branch point", threshold)]


def test_two_branches_that_meet_on_a_kink():
    def harvested(h):
        return ecosystem(
            {"n": 1.0}, [("n -> 2 n", "min(n, 3 - 2 * n / 3) * min(1, 4 / n)"), ("n ->", h)]
        )

    assert located(harvested, 1, 3) == [("fold", 1.8)]


@pytest.mark.slow
def test_a_gain_that_falls_with_density_has_a_fold_and_no_branch_point():
    def cats(mu):
        game = [{"population": "cat", "gain": "4 / (1 + cat)", "cost": 2}]
        events = [("cat -> 2 cat", "gained"), ("cat ->", f"paid + {mu}")]
        return ecosystem({"cat": {"hawk": 1.0, "dove": 1.0}}, events, game=game, epsilon=0.05)

    assert located(cats, 0.15, 0.35) == [("fold", 0.25)]


@pytest.mark.slow
@pytest.mark.parametrize("level", ["aggregated", "complete"])
def test_the_shares_of_absent_predators_make_no_bifurcation(level):
    found = located(lambda cost: read_scenario("auger-predators", set={"C": cost}), 0.5, 5, level)
    assert found == [("branch point", 1.4), ("fold", 2.4), ("branch point", 20 / 7)]


@pytest.mark.slow
@pytest.mark.parametrize("level", ["aggregated", "complete"])
def test_a_branch_point_just_past_a_change_of_tactics_adds_no_other_bifurcation(level):
    """Rare predators all turn hawk at K = 4, and grow from K = 4.05 on."""

    def predators(capacity):
        return read_scenario("auger-predators", set={"K": capacity, "alpha": 6, "mu": 0.15})

    # With mixed tactics they grow at the rate 3K(1 − K/4) − 0.15.
    mixed = 2 + np.sqrt(3.8)
    assert located(predators, 0.2, 8, level) == [("branch point", mixed), ("branch point", 4.05)]


def test_a_closed_branch_is_followed_once():
    def island(p):
        return ecosystem({"n": 2.0}, [("n -> 2 n", 1), ("n ->", f"(n - 2)^2 + ({p} - 3)^2")])

    found = mean_field.diagram(island, 0.0, 7.0)
    (loop,) = [x for x in found.branches if x.level == "complete" and x.totals.any()]
    assert np.hypot(loop.totals[:, 0] - 2, loop.values - 3) == pytest.approx(1, abs=1e-9)
    assert np.hypot(np.diff(loop.totals[:, 0]), np.diff(loop.values)).sum() == pytest.approx(
        2 * np.pi, rel=2e-3
    )
    assert [one.value for one in found.bifurcations] == pytest.approx([2, 4] * 2, rel=1e-6)


@pytest.mark.slow
def test_a_tactic_that_leaves_the_game_makes_no_bifurcation():
    """At C12 = 4 the first population loses its hawks, and the second's rest at 2G/C = 1."""
    found = mean_field.diagram(lambda x: read_scenario("auger-coexistence", set={"C12": x}), 3, 5)
    assert [one for one in found.bifurcations if one.level == "aggregated"] == []
