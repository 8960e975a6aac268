import json

import numpy as np
import pytest

import hawkdove
import mean_field
from benchmarks.life_cycle_fates import judged
from scenario import InputError, read_scenario

DRY = [
    {"name": "dry", "chance": 0.25, "set": {"factors": {"births": 0.2}}},
    {"name": "wet", "chance": 0.75},
]


def of_matrix(matrix, **more):
    return hawkdove.explain({"kind": "leslie", "duration": 5, "matrix": matrix, **more})


def test_three_ages_in_two_patches():
    scenario = read_scenario("three-ages")
    year = [0.994369472, 0.097533103, 0.103066504, 0.340035040, 0.223892178, 0.208910556]
    assert mean_field.complete(scenario)[10] == pytest.approx(year, abs=1e-9)
    totals = scenario.summing @ mean_field.aggregated(scenario)[10]
    assert totals == pytest.approx([1.270929979, 0.527730288, 0.493515522], abs=1e-9)
    for rounds, rate in {1: 1.002572495, 4: 1.065788360, 16: 1.082601279}.items():
        data = hawkdove.explain(scenario, set={"k": rounds}).data
        assert data["complete"]["growth_rate"] == pytest.approx(rate, abs=1e-9)
    assert np.allclose(data["leslie_matrix"], [[0, 0.7, 2.04], [0.45, 0, 0], [0, 0.6, 0.44]])
    assert data.keys() >= hawkdove.explain("marva-holling").data.keys()


def test_aggregation_is_said_to_change_the_fate():
    found = hawkdove.explain("three-ages", set={"environment": DRY})
    rates = found.data["stochastic_growth_rate"]
    # The reference has its own error of 1e-4.
    assert [rates["complete"], rates["aggregated"]] == pytest.approx(
        [-0.0132, 0.0010], abs=4 * np.hypot(1e-4, rates["error"])
    )
    assert (found.data["complete"]["outcome"], found.data["outcome"]) == (
        "extinction",
        "unbounded growth",
    )
    assert "Aggregation changes the fate" in found.summary


def test_environments_in_turn_and_in_a_chain_have_their_closed_forms():
    def growth(*orders):
        tables = [
            {"name": x, "set": {"matrix": [[y]]}, **z}
            for x, y, z in zip("ab", (2.0, 0.4), orders, strict=True)
        ]
        return of_matrix([[1.0]], environment=tables).data["stochastic_growth_rate"]

    assert growth({}, {})["complete"] == pytest.approx(np.log(0.8) / 2, abs=1e-12)
    chain = growth({"next": {"a": 0.9, "b": 0.1}}, {"next": {"a": 0.3, "b": 0.7}})
    assert chain["complete"] == pytest.approx(
        0.75 * np.log(2) + 0.25 * np.log(0.4), abs=4 * chain["error"]
    )


@pytest.mark.parametrize(
    ("c", "kind", "period"),
    [(0, "equilibrium", 1), (0.05, "cycle", 8), (0.35, "chaos", None), (1, "cycle", 3)],
)
def test_the_flour_beetles_route_to_chaos(c, kind, period):
    found = hawkdove.explain("flour-beetles", set={"c": c}).data["long_run"]
    assert (found["kind"], found["period"]) == (kind, period)
    assert period or found["lyapunov_exponent"] == pytest.approx(0.10, abs=0.01)


def test_a_reducible_matrix_agrees_with_linear_algebra():
    matrix = np.array([[0, 0.1, 0.9, 0], [0.8, 0.5, 0, 0], [0, 0.3, 0.7, 0], [0, 0, 0.2, 0.9]])
    data = of_matrix(matrix).data
    (values, right), (others, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    shares, worth = right[:, values.real.argmax()].real, left[:, others.real.argmax()].real
    rate, second = np.sort(abs(values))[::-1][:2]
    offspring = 0.8 / 0.5 * (0.1 + 0.9 * 0.3 / 0.3)
    assert data["stable_ages"] == pytest.approx(shares / shares.sum())
    assert data["reproductive_values"] == pytest.approx(worth / worth[0], abs=1e-12)
    keys = "growth_rate", "damping_ratio", "net_reproductive_rate", "generation_time"
    assert [data[key] for key in keys] == pytest.approx(
        [rate, rate / second, offspring, np.log(offspring) / np.log(rate)]
    )
    assert np.allclose(data["sensitivities"]["matrix"], np.outer(worth, shares) / (worth @ shares))
    assert data["reducible"]


@pytest.mark.parametrize(
    ("matrix", "start", "words"),
    [
        (
            [[0, 2], [0.5, 0]],
            [1, 0],
            "cycle of period 2, with a total from 0.5 to 1, which depends on the start",
        ),
        ([[0, 0, 9], [0.5, 0, 0], [0, 0.5, 0]], [1, 1, 1], "has period 3"),
        ([[2, 0], [0.5, 0.5]], [0, 1], "dies out (λ = 0.5000)"),
        ([[0, 0], [0.5, 0]], [1, 1], "λ is 0"),
        ([[0.9, 0], [0, 0.9]], [1, 1], "grow equally fast"),
        ([["3 * a / (1 + a^2)"]], [1], "Other starts end elsewhere"),
        ([["exp(9 * (1 - a))"]], [0.3], "The long run is not determined"),
        ([["1.001 / (1 + a)"]], [0.001], "comes down to 2 agents"),
    ],
)
def test_borderline_matrices_are_told_as_they_are(matrix, start, words):
    found = of_matrix(matrix, initial=dict(zip("abc", start, strict=False)))
    assert words in " ".join(found.text.split())
    json.dumps(found.data, allow_nan=False)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 355])  # the last dies out slowly
def test_the_long_run_of_random_life_cycles_is_that_of_plain_iteration(seed):
    assert judged(seed)[1] is None


def test_a_life_cycle_with_the_rates_of_seasons_has_its_results():
    seasons = read_scenario("chambon-holling", set={"rounds": 5, "recruits": 0.5, "duration": 5})
    given = seasons.to_dict()
    keys = "gain", "cost", "injury", "max_fecundity", "half_saturation", "adult_survival"
    juvenile, hawk, dove = given["initial"]
    own = {
        **{"kind": "leslie", "rounds": 5, "duration": 5},
        "parameters": {key: given[key] for key in keys},
        "initial": {"juvenile": juvenile, "adult": {"hawk": hawk, "dove": dove}},
        "game": [{"population": "adult", "gain": "gain", "cost": "cost"}],
        "slow": [
            {
                "event": "adult -> juvenile",
                "offspring": "max_fecundity * gained / (half_saturation + gained)",
            },
            {"event": "adult -> adult", "chance": "adult_survival * exp(-injury * paid)"},
            *(
                {"event": f"juvenile -> adult.{x}", "chance": given["juvenile_survival"] / 2}
                for x in ("hawk", "dove")
            ),
        ],
    }
    assert np.allclose(
        mean_field.fluctuations(read_scenario(own)).shift, mean_field.fluctuations(seasons).shift
    )
    ours, theirs = (hawkdove.explain(x).data for x in (own, seasons))
    for key in keys:  # `seasons` has these in closed form
        assert ours["sensitivities"]["parameters"][key] == pytest.approx(
            theirs["sensitivities"]["parameters"][key], rel=1e-6
        )


CROWDED_MOVES = {
    **{"kind": "leslie", "rounds": 3, "duration": 12, "initial": {"n": {"a": 0.1, "b": 0.4}}},
    "fast": [{"event": "n.a <-> n.b", "chance": ["0.6 * n.a / (1 + n.a)", 0.2]}],
    "matrix": {"a": [["2.5 / (1 + n.a)"]], "b": [[0.6]]},
}


def test_the_aggregated_model_follows_a_fast_equilibrium_that_moves():
    scenario = read_scenario(CROWDED_MOVES)
    (a, b), many = (path := mean_field.aggregated(scenario)).T, scenario.replace(rounds=300)
    assert 0.6 * a * a / (1 + a) == pytest.approx(0.2 * b, rel=1e-10)
    assert path.sum(axis=1) == pytest.approx(mean_field.complete(many).sum(axis=1), rel=1e-10)
    data = hawkdove.explain(many).data
    assert data["long_run"]["multiplier"] == pytest.approx(
        data["complete"]["long_run"]["multiplier"]
    )


def test_moves_that_swing_for_ever_have_no_aggregated_model():
    assert (
        "no aggregated model"
        in hawkdove.explain(CROWDED_MOVES, set={"fast.chance": [1, 1]}).summary
    )


def test_noise_needs_a_sequence_of_environments():
    with pytest.raises(InputError, match="sequence"):
        hawkdove.solve("three-ages", set={"environment": DRY}, noise=True)


def test_pulses_and_the_time_act_in_whole_years():
    data = {"kind": "leslie", "duration": 4, "initial": {"n": 1}, "matrix": [["2 + cos(pi * t)"]]}
    data["pulse"] = [{"every": 2, "event": "n ->", "chance": 0.5}]
    assert hawkdove.solve(data)["density"].tolist() == pytest.approx([1, 3, 1.5, 4.5, 2.25])
    assert "period of 2, the density grows without bound" in hawkdove.explain(data).summary
