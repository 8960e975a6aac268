"""Diagnoses fire where the theory fails, and nowhere else."""

import pytest

import mean_field
from analysis import explanation
from scenario import read_scenario
from tests.mean_field.continuous.cases import (
    ALLEE,
    ALONE,
    AUGER,
    BISTABLE,
    CAMPS,
    CONTINUOUS_PRESETS,
    LOGISTIC,
    MIXED_SURVIVOR,
    ROCK_PAPER_SCISSORS,
    switch,
)


def codes(scenario):
    return [one.code for one in mean_field.diagnose(scenario)]


@pytest.mark.parametrize("name", CONTINUOUS_PRESETS)
def test_no_false_alarm_on_a_preset(name):
    loses_one = name.endswith("exclusion") or name == "enzyme"  # its substrate is used up
    assert codes(read_scenario(name)) == ["extinction"] * loses_one


HAWKS = AUGER.replace(gain=4, cost=[[2, 3], [3, 2]])
TWO_DEAD_ENDS = CAMPS.replace(
    switch=[switch("undecided", "left", 1), switch("undecided", "right", 2)], birth=[[1, 1, 1]]
)
CASES = {
    "a cycle": (ROCK_PAPER_SCISSORS, ["no-fast-equilibrium"]),
    "a cycle towards the edges": (
        ROCK_PAPER_SCISSORS.replace(payoffs=[[0, -2, 1], [1, 0, -2], [-2, 1, 0]]),
        ["no-fast-equilibrium"],
    ),
    "a slow spiral inwards": (
        ROCK_PAPER_SCISSORS.replace(payoffs=[[0, -1, 1.02], [1.02, 0, -1], [-1, 1.02, 0]]),
        [],
    ),
    "G = C": (ALONE.replace(gain=4), ["non-hyperbolic"]),
    "G near C": (ALONE.replace(gain=3.99), []),
    "a line of rest points": (AUGER.replace(G=1, C12=4, C21=4), ["non-hyperbolic"]),
    "two dead ends": (TWO_DEAD_ENDS, ["non-hyperbolic"]),
    "a tactic enters": (
        AUGER.replace(
            gain=1, encounters="density", initial=[[0.002, 0.002], [0.05, 0.05]], growth=[2, 1]
        ),
        ["non-hyperbolic"],
    ),
    "on the fast separatrix": (BISTABLE, ["fast-separatrix"]),
    "near it": (BISTABLE.replace(C21=6.02, epsilon=0.001), ["fast-separatrix"]),
    "far from it": (BISTABLE.replace(initial=[[0.08, 0.02], [0.02, 0.08]]), []),
    "on the slow separatrix": (HAWKS, ["slow-separatrix"]),
    "far from that": (HAWKS.replace(initial=[[0.1, 0.1], [0.05, 0.05]]), ["extinction"]),
    "near the Allee threshold": (ALLEE.replace(initial=[[0.085] * 3]), ["slow-separatrix"]),
    "below it": (ALLEE.replace(initial=[[0.05] * 3]), ["extinction"]),
    "births change the fast basin": (
        MIXED_SURVIVOR.replace(epsilon=0.01),
        ["basin-change", "extinction"],
    ),
    "but not at a smaller ε": (MIXED_SURVIVOR.replace(epsilon=0.001), ["extinction"]),
    "the initial layer changes the slow basin": (
        ALLEE.replace(initial=[[0, 0.2, 0]], epsilon=0.6),
        ["basin-change", "extinction"],
    ),
    "a branch ends": (CAMPS.replace(duration=20), ["basin-change", "extinction"]),
    "but not within the duration": (CAMPS, ["extinction"]),
    "a network": (AUGER.replace(network="lattice"), ["network"]),
    "an explosion": (LOGISTIC.replace(birth=[[1, 1]], death=[[0, 0]], duration=1e4), []),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_each_case_gets_exactly_its_diagnoses(name):
    scenario, expected = CASES[name]
    assert codes(scenario) == expected


@pytest.mark.parametrize("name", ["a cycle", "G = C", "on the fast separatrix"])
def test_no_fast_rate_without_exponential_settling(name):
    assert mean_field.fast_rate(CASES[name][0]) is None


def test_a_start_at_rest_is_not_taken_for_a_cycle():
    on_threshold = read_scenario("poggiale-allee", set={"initial": [[0.11, 0.11, 0.03]]})
    assert explanation.explain(on_threshold).data["equilibrium"] == pytest.approx([0.25])
    assert "slow-separatrix" in [found.code for found in mean_field.diagnose(on_threshold)]
    share = 2 * 0.41 / 1.75
    game = {
        "G": 0.41,
        "cost": [[1, 0.75], [0.75, 1]],
        "initial": [[share / 10, (1 - share) / 10]] * 2,
    }
    settled = explanation.explain(read_scenario("auger-coexistence", set=game))
    assert settled.data["fast_equilibrium"][0][0] == pytest.approx(share)
