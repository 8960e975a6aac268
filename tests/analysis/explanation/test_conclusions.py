"""Textbook models on which a conclusion is easy to get wrong, and random ones beside an oracle."""

import copy

import numpy as np
import pytest

import hawkdove
from benchmarks.conclusions.claims import FALSE, findings
from benchmarks.conclusions.models import FAMILIES, model
from benchmarks.conclusions.truth import Truth
from tests.abm.engines.cases import ecosystem


def explained(initial, slow, fast=(), **keys):
    usual = {"epsilon": 0.05, "scale": 2000, "duration": 20, "samples": 41}
    return hawkdove.explain(ecosystem(initial, slow, fast, **usual | keys))


def listed(found, population=-1):
    points = sorted((x["totals"][population], x["stability"]) for x in found.data["equilibria"])
    return [(pytest.approx(total, rel=1e-3), stability) for total, stability in points]


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(x, marks=pytest.mark.slow) for x in range(10, 60))]
)
def test_nothing_false_is_said_of_a_random_model(seed):
    keys = model(seed)[1]
    found = hawkdove.explain(keys)
    assert findings(Truth(keys), found.data, found.summary) == []


def _flipped(data):
    data["equilibria"][0]["stability"] = "stable"


def _dropped(data):
    del data["equilibria"][0]


def _moved(data):
    data["attractor"]["totals"] = [1.01 * x for x in data["attractor"]["totals"]]


def _with_a_threshold(data):
    data["allee_threshold"][0] = 0.5 * data["carrying_capacity"][0]


@pytest.mark.parametrize("spoil", [_flipped, _dropped, _moved, _with_a_threshold])
def test_the_oracle_catches_a_false_statement(spoil):
    keys = model(len(FAMILIES))[1]
    found = hawkdove.explain(keys)
    spoil(data := copy.deepcopy(found.data))
    assert FALSE in [one.status for one in findings(Truth(keys), data, found.summary)]


def test_saturating_treatment_keeps_an_infection_that_cannot_invade():
    slow = [("S + I -> 2 I", 3), ("I -> S", "1 + 3 / (1 + 20 * I)")]
    found = explained({"S": 0.999, "I": 0.001}, slow)
    low, high = np.sort(np.roots([60, -37, 1]))
    assert listed(found) == [(0, "stable"), (low, "unstable"), (high, "stable")]
    assert found.data["equilibria_complete"] == "proved"


def test_a_double_root_attracts_from_above():
    found = explained({"n": 2.0}, [("2 n -> 3 n", 2), ("n ->", "1 + n^2")])
    assert found.data["equilibrium"] == pytest.approx([1], rel=1e-3)
    assert "a small disturbance can end this" in found.summary
    assert found.data["diagnoses"] == []


def test_equilibria_on_both_branches_of_a_game():
    found = explained(
        {"cat": {"hawk": 1.0, "dove": 1.0}},
        [("cat -> 2 cat", "gained"), ("cat ->", "paid + 0.1")],
        game=[{"population": "cat", "gain": "4 / (1 + cat)", "cost": 2}],
    )
    stabilities = ["unstable", "stable"] * 2
    assert listed(found) == list(zip([0, 9 / 11, 1.254, 16.746], stabilities, strict=True))
    assert found.data["allee_threshold"] == [None]


def test_an_aggregated_model_that_slides_along_a_border():
    payoffs = [["5 - 2 * n", "1 - n"], ["3 + 2 * n", "n"]]
    found = explained(
        {"x": {"C": 0.5, "D": 0.5}, "n": 0.4, "m": 0.6},
        [("n + m -> 2 n", "2 * x.C"), ("n + m -> 2 m", "x.D")],
        game=[{"population": "x", "payoffs": payoffs}],
        epsilon=0.1,
    )
    assert found.data["outcome"] == "no aggregation"
    assert "In the complete model" in found.summary


def test_the_slow_part_seeds_a_fast_infection():
    slow = [("N -> N + N.S", 1), ("N ->", "0.5 * N"), ("N.I ->", 0.5), ("N.S -> N.I", 0.01)]
    fast = [("N.S + N.I -> 2 N.I", 2), ("N.I -> N.S", 1)]
    found = explained({"N": {"S": 1.0, "I": 0.0}}, slow, fast, epsilon=0.02)
    assert found.data["fast_equilibrium"] == [pytest.approx([0.5, 0.5])]
    assert found.data["diagnoses"] == []


def test_damped_waves_whose_lows_are_below_1e_100():
    turnover = 1 / (62 * 365)
    slow = [("S + I -> E + I", 0.5), ("E -> I", 0.2), ("I -> R", 1 / 7), ("-> S", turnover)]
    slow += [(f"{name} ->", turnover) for name in "SEIR"]
    found = explained({"S": 0.999, "E": 0.0, "I": 0.001, "R": 0.0}, slow, duration=365)
    assert listed(found, 2) == [(0, "saddle"), (2.208e-4, "stable")]
    assert found.data["complete_attractor"]["kind"] == "equilibrium"
    assert "I" in found.data["lost_by_agents"]


def test_a_fixed_harvest_above_the_greatest_yield():
    found = explained({"N": 1.0}, [("N -> 2 N", 1), ("2 N -> N", 1), ("N ->", "0.3 / N")])
    assert found.summary == "The population dies out."
    assert found.data["intrinsic_growth"] == [None]


@pytest.mark.parametrize("birth", [0.106, 0.2])
def test_a_relaxation_oscillation(birth):
    fast = [("N.a -> N.b", "0.05 + N.b^2"), ("N.b -> N.a", 1)]
    slow = [("N.a -> 2 N.a", birth), ("N.b ->", 0.4)]
    end = explained({"N": {"a": 1.0, "b": 0.05}}, slow, fast, epsilon=0.02).data["attractor"]
    # The aggregated model jumps at the folds of b + b/(0.05 + b²).
    b = np.sqrt(np.roots([1, -0.9, 0.0525]))
    assert end["kind"] == "limit cycle"
    assert [*end["low"], *end["high"]] == pytest.approx(b + b / (0.05 + b**2), rel=1e-3)


def test_an_infection_of_under_one_agent():
    slow = [("-> S", 0.02), ("S + I -> 2 I", 500), ("I ->", 50.02), ("S ->", 0.02)]
    found = explained({"S": 0.99, "I": 0.01}, slow, duration=100)
    assert found.data["lost_by_agents"] == ["I"]
    assert "the agents are likely to lose population I" in found.summary


def test_predators_that_are_all_hawks_are_at_a_stable_focus():
    found = hawkdove.explain("auger-predators", set={"C": 1})
    assert (pytest.approx(0.2), "stable") in listed(found)


def test_a_list_that_cannot_be_proved_says_so():
    found = explained({"n": 1.0}, [("n -> 2 n", "2 * exp(-n)"), ("n ->", 1)])
    assert found.data["equilibria_complete"] == "checked"
    assert "is not proved complete" in " ".join(found.text.split())
