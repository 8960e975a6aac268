"""Equilibria, diagnoses, the Leslie analysis and the evolutionary surface."""

import numpy as np
import pytest

import mean_field
from analysis import explanation
from mean_field.yearly.seasons import evolution
from mean_field.yearly.seasons.aggregated_model import leslie_matrix
from mean_field.yearly.seasons.demography import analyse
from scenario import read_scenario

DEER = read_scenario("chambon-holling")
THREE = {"recruits": "inherit", "initial": [0.3, 0.1, 0.2, 0.1]}
CYCLE = {**THREE, "tactics": list("rps"), "payoffs": [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]}
COORDINATION = {"tactics": ["a", "b"], "payoffs": [[2, 1], [1, 2]]}


def codes(scenario):
    return [diagnosis.code for diagnosis in mean_field.diagnose(scenario)]


def test_the_hawk_dove_games_rest_points():
    found = {
        (point.shares[0, 0].round(9), point.stability, point.reached)
        for point in mean_field.fast_equilibria(DEER)
    }
    assert found == {(0, "unstable", False), (0.25, "stable", True), (1, "unstable", False)}


@pytest.mark.parametrize("paper", ["chambon", "marva"])
@pytest.mark.parametrize("fecundity", ["holling", "threshold"])
def test_the_theory_applies_to_the_presets(paper, fecundity):
    assert codes(read_scenario(f"{paper}-{fecundity}")) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"G": 1, "C": 1}, ["non-hyperbolic"]),
        ({"F": 0.1}, ["extinction"]),
        ({"initial": [0.3, 0, 0.2]}, []),
        ({"initial": [0.3, 0, 0.2], "recruits": "inherit"}, []),
        (CYCLE, ["no-fast-equilibrium"]),
        ({**COORDINATION, "initial": [0.3, 0.201, 0.2]}, ["fast-separatrix"]),
        ({**COORDINATION, "initial": [0.3, 0.3, 0.1]}, []),
        ({**COORDINATION, "initial": [1, 0.3, 0.1], "recruits": 0}, ["basin-change"]),
    ],
)
def test_diagnoses(changes, expected):
    assert codes(DEER.replace(changes)) == expected


def test_equal_gain_and_cost_are_named_as_not_geometric():
    scenario = DEER.replace(G=4)
    words = " ".join(explanation.explain(scenario).text.split())
    assert mean_field.fast_rate(scenario) is None
    assert "G = C" in words
    assert "not geometric" in words


def test_a_cycling_game_is_not_aggregated():
    scenario = DEER.replace(CYCLE)
    with pytest.raises(mean_field.NoAggregation, match="cycles"):
        mean_field.aggregated(scenario)
    data = explanation.explain(scenario).data
    assert data["outcome"] == "no aggregation"
    assert data.keys() == explanation.explain(DEER).data.keys()
    assert np.isfinite(mean_field.fluctuations(scenario).covariance).all()


@pytest.mark.parametrize(
    ("changes", "settled"),
    [
        ({"tactics": list("rps"), "payoffs": [[2, 1, 5], [5, 2, 1], [1, 5, 2]]}, [1 / 3] * 3),
        ({"tactics": ["hawk", "dove", "retaliator"], "C": 1e4}, [1e-4, 1 - 1e-4, 0]),
        ({"tactics": ["hawk", "dove", "bully"], "G": 4}, [1, 0, 0]),
    ],
)
def test_slow_and_spiralling_games_still_settle(changes, settled):
    scenario = DEER.replace(THREE | changes, initial=[0.3, 0.1, 0.2, 0.01])
    assert explanation.explain(scenario).data["fast_equilibrium"][0] == pytest.approx(
        settled, abs=1e-6
    )


def test_the_leslie_analysis_agrees_with_linear_algebra():
    matrix, found = leslie_matrix(DEER), analyse(DEER)
    rate, ages, values = (found[k] for k in ("growth_rate", "stable_ages", "reproductive_values"))
    assert matrix @ ages == pytest.approx(rate * np.array(ages))
    assert values @ matrix == pytest.approx(rate * np.array(values))
    assert (sum(ages), values[0]) == pytest.approx((1, 1))
    second, first = sorted(abs(np.linalg.eigvals(matrix)))
    assert found["damping_ratio"] == pytest.approx(first / second)
    births = matrix * [[1], [0]]
    offspring = (births @ np.linalg.inv(np.eye(2) - matrix + births))[0, 0]
    assert found["net_reproductive_rate"] == pytest.approx(offspring)
    assert rate ** found["generation_time"] == pytest.approx(offspring)
    assert np.sum(found["elasticities"]["matrix"]) == pytest.approx(1)
    for cell, slope in np.ndenumerate(found["sensitivities"]["matrix"]):
        nudged = matrix.copy()
        nudged[cell] += 1e-7
        assert (np.linalg.eigvals(nudged).max() - rate) / 1e-7 == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 7),
        ({"G": 3, "C": 1}, 7),
        ({"fecundity": "threshold", "a": 0.3, "vital_rates": "experience"}, 7),
        ({"tactics": ["a", "b"], "payoffs": [[-1, 2], [0, 1]]}, 9),
    ],
)
def test_sensitivities_to_parameters_agree_with_differences(changes, count):
    scenario = DEER.replace(changes)
    found = analyse(scenario)
    values = scenario.to_dict()
    values |= {
        f"payoffs[{i + 1},{j + 1}]": x for (i, j), x in np.ndenumerate(values.get("payoffs", []))
    }
    assert len(found["sensitivities"]["parameters"]) == count
    for key, slope in found["sensitivities"]["parameters"].items():
        nudged = analyse(scenario.replace({key: values[key] + 1e-7}))["growth_rate"]
        assert (nudged - found["growth_rate"]) / 1e-7 == pytest.approx(slope, abs=1e-6)
        elasticity = slope * values[key] / found["growth_rate"]
        assert found["elasticities"]["parameters"][key] == pytest.approx(elasticity)


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"S": 0.5, "alpha": 0, "S1": 1, "F": 1, "G": 1, "C": 0}, "persistence"),
        ({"S": 1, "alpha": 0, "F": 0, "beta": 3}, "persistence"),
        ({"S": 1, "alpha": 0, "beta": 3}, "unbounded growth"),
        ({"S": 0, "F": 9, "beta": 3}, "persistence"),
        ({"S": 0, "F": 9, "beta": 3, "initial": [0, 0.2, 0.2]}, "oscillation"),
        ({"initial": [0, 0, 0]}, "extinction"),
    ],
)
def test_borderline_fates_are_those_of_the_aggregated_model(changes, outcome):
    scenario = DEER.replace(changes)
    data = explanation.explain(scenario).data
    before, after = mean_field.aggregated(scenario, [199, 200]) @ scenario.summing.T
    assert data["outcome"] == outcome
    assert data["equilibrium"] == (pytest.approx(after) if np.allclose(before, after) else None)


@pytest.mark.parametrize("vital_rates", ["tactic", "experience"])
def test_the_surface_is_the_growth_rate_of_the_general_model(vital_rates):
    scenario = DEER.replace(vital_rates=vital_rates)
    surface = evolution.surface(scenario, points=4)
    for (row, column), rate in np.ndenumerate(surface.growth):
        point = scenario.replace(G=surface.gains[column], C=surface.costs[row])
        assert rate == pytest.approx(analyse(point)["growth_rate"])


@pytest.mark.parametrize(("injury", "limit"), [(0.4, 3.66), (1, 1.46)])
def test_pure_hawks_stay_viable_at_small_costs(injury, limit):
    surface = evolution.surface(DEER.replace(alpha=injury), points=1000)
    viable = surface.costs[surface.domains["pure hawk"][:, -1]]
    assert viable.max() == pytest.approx(limit, abs=0.011)
    assert surface.summit[:2] == pytest.approx((10, 0.01))


def test_uphill_paths_climb_to_the_ridges_end_or_to_harmless_hawks():
    mixed, hawks = (evolution.uphill_path(DEER, *start) for start in [(1, 4), (5, 3)])
    assert (np.diff(mixed[:, 2]) > 0).all()
    assert mixed[-1, :2] == pytest.approx(evolution.surface(DEER).ridge[-1], abs=0.02)
    assert hawks[-1, :2] == pytest.approx([10, 0])
    assert explanation.explain(DEER).data["uphill_path"]["cost"] == mixed[:, 1].tolist()


def test_an_empty_start_is_not_called_dying_out():
    summary = explanation.explain(DEER.replace(initial=[0, 0, 0])).summary
    assert summary == "The population starts empty, and stays so."
