"""The equations of a user's own events, against values worked out by other means."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mean_field
from analysis.explanation import explain
from scenario import read_scenario
from tests.abm.engines.cases import ecosystem


@pytest.mark.parametrize(
    ("name", "at_ten"),
    [
        ("auger-predators", [0.67627814, 0.10547838, 0.52169577]),
        ("poggiale-refuge", [0.64243101, 0.63242721, 0.56572424]),
        ("epidemic-patches", [0.5624391, 0.5760856, 0.21878358, 0.64269172]),
    ],
)
def test_the_complete_model_has_its_reference_values(name, at_ten):
    assert mean_field.complete(read_scenario(name), [10])[0] == pytest.approx(at_ten, abs=1e-7)


def test_hawk_and_dove_predators():
    scenario = read_scenario("auger-predators")
    totals = scenario.summing @ mean_field.aggregated(scenario, [10])[0]
    assert totals == pytest.approx([0.67317852, 0.62209295], abs=1e-7)
    data = explain(scenario).data
    assert data["equilibrium"] == pytest.approx([0.735088936, 0.632455532], abs=1e-8)
    assert data["equilibrium_shares"] == [[1], pytest.approx([0.183772234, 0.816227766])]


def test_a_conserved_sum_is_no_degeneracy():
    found = explain(read_scenario("epidemic-patches"))
    assert found.data["equilibrium"] == pytest.approx([8 / 7, 6 / 7])
    assert found.data["conserved"] == [{"weights": [1, 1], "value": pytest.approx(2)}]
    assert (found.data["degenerate"], found.data["diagnoses"]) == ({}, [])
    assert [one["stability"] for one in found.data["equilibria"]] == ["unstable", "stable"]
    deviations = found.data["stationary_noise"]["standard_deviation_of_totals"]
    assert deviations[0] == pytest.approx(deviations[1]) != 0


def test_the_term_in_epsilon_turns_a_centre_into_a_focus():
    scenario = read_scenario("poggiale-refuge")
    found = explain(scenario)
    assert found.data["attractor"]["kind"] == "centre"
    assert found.data["complete_attractor"]["kind"] == "equilibrium"
    assert found.data["epsilon_effect"]["rate_per_epsilon"] == pytest.approx(-3 / 32, rel=0.01)
    assert "The term in ε decides stability" in found.text

    near = {"initial.prey.refuge": 0.52, "initial.prey.open": 0.52, "initial.predator": 0.75}
    scenario, period = scenario.replace(near, epsilon=0.01), 2 * np.pi / np.sqrt(0.375)
    times = np.concatenate([np.linspace(1, 2, 400), np.linspace(11, 12, 400)]) * period
    for level, rate in ((mean_field.corrected, -3 / 32), (mean_field.aggregated, 0)):
        early, late = np.ptp(level(scenario, times)[:, 2].reshape(2, -1), axis=1)
        assert np.log(late / early) / (10 * period * 0.01) == pytest.approx(rate, abs=0.002)


def test_handling_gives_rosenzweig_and_macarthur():
    def rates(time, totals):
        n, p = totals
        return n * (1 - n / 2) - n * p / (1 + n), p * (n / (1 + n) - 0.5)

    scenario = read_scenario("holling-handling")
    expected = solve_ivp(rates, (0, 10), [1.5, 1], rtol=1e-10, atol=1e-12).y[:, -1]
    assert scenario.summing @ mean_field.aggregated(scenario, [10])[0] == pytest.approx(expected)


SEIR = ecosystem(
    {"S": {"a": 0.9, "b": 0.0}, "E": 0.0, "I": 0.1, "R": 0.0},
    [("S.a -> E", "6 * I"), ("E -> I", 2), ("I -> R", 1), ("R -> S.b", 0.2)],
    [("S.a -> S.b", 1), ("S.b -> S.a", 1)],
    epsilon=0.02,
    duration=8,
    samples=9,
)


def test_populations_that_start_empty_fill_at_every_level():
    def rates(time, y, epsilon):
        a, b, e, i, r = y
        mixing, infection = (b - a) / epsilon, 6 * a * i
        return mixing - infection, 0.2 * r - mixing, infection - 2 * e, 2 * e - i, i - 0.2 * r

    errors = []
    for epsilon in (0.02, 0.005):
        scenario = SEIR.replace(epsilon=epsilon)
        options = {"t_eval": scenario.times, "args": (epsilon,), "rtol": 1e-10, "atol": 1e-12}
        exact = solve_ivp(rates, (0, 8), scenario.initial_densities, "LSODA", **options).y.T
        assert mean_field.complete(scenario) == pytest.approx(exact, abs=1e-8)
        levels = mean_field.aggregated, mean_field.corrected
        errors.append([abs(level(scenario) - exact)[1:].max() for level in levels])
    assert np.divide(*errors) == pytest.approx([4, 16], rel=0.15)


@pytest.mark.parametrize(("rate", "stability"), [(1.9, "stable"), (2.1, "saddle")])
def test_absent_populations_invade_together(rate, stability):
    data = explain(SEIR.replace({"slow[1].rate": f"{rate} * I"})).data
    (free,) = (one for one in data["equilibria"] if one["totals"][2] == 0)
    assert (free["totals"], free["stability"]) == (pytest.approx([1, 0, 0, 0]), stability)
    assert free["reached"] == (stability == "stable")


def test_immigrants_fill_an_empty_world_with_poisson_noise():
    scenario = ecosystem({"n": 0.0}, [("-> n", 3), ("n ->", 2)], duration=2, samples=5)
    mean, noise = 1.5 * (1 - np.exp(-2 * scenario.times)), mean_field.fluctuations(scenario)
    assert noise.mean[:, 0] == pytest.approx(mean)
    assert noise.covariance[:, 0, 0] == pytest.approx(mean, rel=1e-4)
    assert [one["totals"] for one in explain(scenario).data["equilibria"]] == [[pytest.approx(1.5)]]
