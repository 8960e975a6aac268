"""The equations under time and pulses, against closed forms and other solvers."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import abm
import mean_field
from analysis.time_scales import at_setting
from hawkdove import InputError, read_scenario
from tests.mean_field.forced_cases import CASES, CONTEST, CULLED, PATCHES, events


@pytest.mark.parametrize(
    ("scenario", "complete", "total"),
    [
        (PATCHES, [1.903230951, 0.932809282], 2.838105631),
        (CULLED, [1.849785633, 0.905997850], 2.761212986),
    ],
)
def test_both_models_have_their_reference_values(scenario, complete, total):
    assert mean_field.complete(scenario)[-1] == pytest.approx(complete, abs=2e-9)
    assert mean_field.aggregated(scenario)[-1].sum() == pytest.approx(total, abs=2e-9)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("if(7.3 < t < 7.30001, 1e5, 0)", 1.0),
        ("if(abs(t - 3.3) < 1e-6, 1e6, 0)", 2.0),
        ("1000 * exp(-((t - 6.1) * 1000)^2)", math.sqrt(math.pi)),
        ("sin(64 * pi * t)^2 / 5", 1.0),
        ("if(sin(2 * pi * t) > 0, 0.2, 0)", 1.0),
        ("max(0, 1000 - 1e6 * abs(t - 2.2))", 1.0),
    ],
)
def test_no_season_is_too_short_to_be_seen(rate, integral):
    scenario = events({"x": 1.0}, [("x ->", rate)], samples=2)
    noise, alive = mean_field.fluctuations(scenario), math.exp(-integral)
    assert noise.mean[-1, 0] == pytest.approx(alive, rel=2e-6)
    assert noise.covariance[-1, 0, 0] == pytest.approx(alive * (1 - alive), rel=1e-3)


def test_noise_follows_rates_whose_effects_on_the_mean_cancel():
    rate = "exp(3 * sin(50 * t))"
    scenario = events({"x": 1.0}, [("x ->", rate), ("x -> 2 x", rate)], samples=2)
    events_each = quad(lambda t: math.exp(3 * math.sin(50 * t)), 0, 10, limit=2000)[0]
    assert mean_field.fluctuations(scenario).covariance[-1] == pytest.approx(2 * events_each, 1e-4)


def test_a_pulse_is_binomial_and_comes_before_an_output_at_its_time():
    pulses = [
        {"at": [0, 1, 2], "event": "x -> y", "chance": 0.3},
        {"at": 1, "event": "-> y", "amount": 0.0126},
    ]
    scenario = events({"x": 1.0, "y": 0}, [("x -> y", 0.2)], pulse=pulses, duration=2, samples=3)
    noise, kept = (
        mean_field.fluctuations(scenario),
        0.7 ** np.arange(1, 4) * np.exp([0, -0.2, -0.4]),
    )
    assert noise.mean == pytest.approx(np.c_[kept, 1 - kept + [0, 0.0126, 0.0126]])
    assert pytest.approx(np.outer([1, -1], kept * (1 - kept))) == noise.covariance[:, 0].T
    assert noise.propagator[:, 0, 0] == pytest.approx(0.7 * math.exp(-0.2))
    # Of 0.0126 at scale 100, one agent arrives.
    assert noise.rounding(scenario.replace(scale=100))[:, 1] == pytest.approx([0, -0.0026, -0.0026])


QUICK = ["a rate that jumps"]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow)
        for name, scenario in CASES.items()
        if scenario.has_fast_part
    ],
)
def test_the_levels_differ_by_the_first_and_the_second_power_of_epsilon(name):
    errors = []
    for epsilon in (0.004, 0.002):
        scenario = CASES[name].replace(epsilon=epsilon)
        complete, totals = mean_field.complete(scenario), scenario.membership.T
        aggregated = abs((mean_field.aggregated(scenario) - complete) @ totals).max()
        errors.append([aggregated, abs(mean_field.corrected(scenario) - complete).max()])
    assert np.divide(*errors) == pytest.approx([2, 4], rel=0.1)


def test_a_tactic_returns_from_underflow_but_not_from_a_full_cull():
    scenario = read_scenario("seasonal-gain").replace(
        G=8, C=4, epsilon=1e-4, duration=6, pulse=[{"at": 1, "set": {"C": 16}}]
    )
    for level in (mean_field.complete, mean_field.aggregated):
        (hawks, doves), culled = level(scenario, [6])[0], scenario.to_dict()
        assert hawks / (hawks + doves) == pytest.approx(0.5, abs=1e-3)
        culled["pulse"][0] |= {"event": "birds.dove ->", "chance": 1}
        assert level(read_scenario(culled), [6])[0, 1] == 0
    assert [(x.code, x.time) for x in mean_field.diagnose(scenario)] == [("non-hyperbolic", 1)]


def test_the_aggregated_model_leaves_a_branch_that_the_time_ends():
    fast = [("-> x", "t / 10"), ("2 x -> 3 x", 6), ("3 x -> 2 x", 1), ("x ->", 11)]
    scenario = events({"x": 0.1, "y": 0}, [("-> y", "x")], fast, duration=80, samples=9)
    for time, (x, _) in zip(scenario.times[1:], mean_field.aggregated(scenario)[1:], strict=True):
        roots = np.roots([-1, 6, -11, time / 10])
        assert x == pytest.approx(roots[abs(roots.imag) < 1e-9].real.min(), rel=1e-6)
    (jump,) = mean_field.diagnose(scenario)
    assert jump.time == pytest.approx(60 + 20 / 27**0.5, abs=0.01)


@pytest.mark.slow
def test_best_responders_follow_the_seasons_along_the_jump_of_their_rule():
    rule = {"game.imitation": "best-response", "game.opponents": "all", "duration": 12}
    scenario = read_scenario("seasonal-gain", set=rule)
    hawks, doves = mean_field.aggregated(scenario).T
    expected = 0.5 + 0.3 * np.sin(scenario.times * np.pi / 6)
    assert hawks / (hawks + doves) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("death", [20, 1000])
def test_a_density_that_has_all_but_vanished_is_fed_again_in_spring(death):
    scenario = events({"x": 0.1}, [("-> x", "max(0, sin(t))"), ("x ->", death)], duration=8)
    expected = (death * math.sin(8) - math.cos(8)) / (1 + death**2)
    assert mean_field.complete(scenario)[-1, 0] == pytest.approx(expected, rel=1e-8)


def test_a_rate_that_turns_negative_is_refused_with_its_time():
    with pytest.raises(InputError, match=r"is -.* at t = 3\.\d+ and"):
        mean_field.complete(events({"x": 1.0}, [("x ->", "sin(t)")]))


YEARLY = read_scenario("marva-holling").replace(
    duration=8,
    pulse=[
        {"at": 0, "every": 3, "event": "hawk ->", "chance": 0.6},
        {"at": 4, "event": "-> juvenile", "amount": 0.1, "set": {"S": 0.5}},
    ],
)


def test_a_ladder_of_rounds_overrides_a_pulse_that_sets_them():
    scenario = YEARLY.replace(pulse={"at": 2, "set": {"k": 5}})
    assert [x.rounds for x in at_setting(scenario, 70).in_force] == [70, 70]
    assert at_setting(scenario, scenario.rounds) == scenario


def test_the_yearly_aggregated_model_is_still_the_limit_of_many_rounds():
    gap = mean_field.complete(YEARLY.replace(rounds=2000)) - mean_field.aggregated(YEARLY)
    assert abs(gap @ YEARLY.summing.T).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CASES, "yearly"])
def test_agents_have_the_mean_and_the_variance_that_the_equations_give(name):
    scenario = CASES.get(name, YEARLY).replace(scale=2000 if name in CASES else 50_000)
    found = abm.simulate(scenario, "counts", 5, range(500)).counts / scenario.scale
    noise = mean_field.fluctuations(scenario)
    variance = noise.covariance.diagonal(axis1=1, axis2=2) / scenario.scale
    mean = noise.mean + noise.shift / scenario.scale + noise.rounding(scenario)
    random = variance * scenario.scale**2 > 5

    def scores(mean):
        return abs(found.mean(axis=0) - mean)[random] / np.sqrt(variance[random] / 500)

    assert scores(mean).max() < 4.5
    assert (
        abs(found.var(axis=0, ddof=1)[random] / variance[random] - 1).max() < 4.5 * (2 / 500) ** 0.5
    )
    assert scores(mean * 1.02).max() > 4.5


@pytest.mark.slow
def test_a_cull_is_what_a_plain_solver_gives():
    scenario = CASES["a closed season"]
    fish, rows = 0.5, []
    for _ in range(10):
        for effort, length in ((0.0, 0.7), (1.2, 0.3)):
            found = solve_ivp(
                lambda t, x, e=effort: x * (1 - x - e), (0, length), [fish], rtol=1e-10, atol=1e-12
            )
            fish = found.y[0, -1]
        rows.append(fish := 0.6 * fish)
    assert mean_field.complete(scenario)[4::4, 0] == pytest.approx(rows, rel=1e-7)


def test_an_empty_population_plays_only_from_its_arrival():
    before = mean_field.complete(CASES["a population that arrives"], [1.9])
    assert before == pytest.approx(
        mean_field.complete(CONTEST.replace(initial=[[0.1, 0.1], [0, 0]]), [1.9])
    )
