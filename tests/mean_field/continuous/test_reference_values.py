"""The papers' numbers and closed forms, which must come out of the general code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import mean_field
from analysis import explanation
from scenario import read_scenario
from tests.mean_field.continuous.cases import ALLEE, AUGER, LOGISTIC, MIXED_SURVIVOR, switch, totals


def close(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-8)


def predict(scenario):
    return explanation.explain(read_scenario(scenario)).data


@pytest.mark.parametrize(
    ("scenario", "hawks", "coefficients", "outcome", "equilibrium"),
    [
        (
            "auger-coexistence",
            (0.860215054, 0.698924731),
            (0.545879876, 0.637978461),
            "coexistence",
            (0.28096677, 0.28096677),
        ),
        ("auger-exclusion", (1, 1), (5 / 6, 7 / 6), "exclusion", (1 / 3, 0)),
        ("sanchez-coexistence", (1, 0), (0, 6 / 7), "coexistence", (4 / 7, 4 / 21)),
        ("sanchez-exclusion", (1, 0), (0, 10 / 9), "exclusion", (20 / 27, 0)),
        (AUGER.replace(G=1, C12=2, C21=6), (0.5, 0), (0.5, 0.75), "coexistence", (0.8, 0.8)),
        (MIXED_SURVIVOR, (1, 0.5), (14 / 9, 19 / 12), "exclusion", (0, 8 / 9)),
    ],
)
def test_contests_have_their_reference_equilibria(
    scenario, hawks, coefficients, outcome, equilibrium
):
    data = predict(scenario)
    close(np.array(data["fast_equilibrium"])[:, 0], hawks)
    close(data["competition"], [[1, coefficients[0]], [coefficients[1], 1]])
    close(data["equilibrium"], equilibrium)
    assert data["outcome"] == outcome


def test_all_nine_fast_equilibria_of_sanchez_section_3():
    gain, cost, c12, c21 = 1.5, 4.0, 0.8, 1.4
    scenario = AUGER.replace(G=gain, C=[[cost, c12], [c21, cost]])
    inner = 2 * gain * np.array([cost - c12, cost - c21]) / (cost**2 - c12 * c21)
    edge = 2 * gain / cost
    expected = {
        **dict.fromkeys([(0, 0), (0, 1), (1, 0), (1, 1)], "unstable"),
        **dict.fromkeys([(edge, 0), (0, edge)], "saddle"),
        **dict.fromkeys([(1, (2 * gain - c21) / cost), ((2 * gain - c12) / cost, 1)], "saddle"),
        tuple(inner): "stable",
    }
    found = mean_field.fast_equilibria(scenario)
    close([one.shares[:, 0] for one in found], sorted(expected, reverse=True))
    assert [one.stability for one in found] == [expected[x] for x in sorted(expected, reverse=True)]
    assert [one.stability for one in found if one.reached] == ["stable"]


def test_the_fast_rate_is_the_slowest_eigenvalue():
    x, y = 0.860215054, 0.698924731
    jacobian = np.diag([x * (1 - x), y * (1 - y)]) @ [[4, 0.8], [1.4, 4]] / 2
    close(mean_field.fast_rate(AUGER), np.linalg.eigvals(jacobian).min())
    close(mean_field.fast_rate(read_scenario("poggiale-malthus")), 3)


def test_three_populations_with_their_own_rates():
    gains, growth, competition = np.array([[1, 1.2, 0.9], [1, 2, 1.5], [1, 1.5, 1.2]])
    cost = np.array([[8, 1, 2], [0.5, 9, 1], [1, 1, 7]])
    scenario = AUGER.replace(
        gain=gains, cost=cost, growth=growth, competition=competition, initial=[[0.05, 0.05]] * 3
    )
    x = np.linalg.solve(cost, 3 * gains)
    harm = (
        competition[:, None] / 2 * (cost * np.outer(x, x) + gains[:, None] * (1 - x[:, None] + x))
    )
    capacities = growth / harm.diagonal()
    data = predict(scenario)
    close(np.array(data["fast_equilibrium"])[:, 0], x)
    close(data["carrying_capacity"], capacities)
    close(data["competition"], harm * capacities / growth[:, None])
    assert np.linalg.solve(harm, growth)[0] < 0  # so the first cannot coexist with the others
    close(data["equilibrium"], [0, *np.linalg.solve(harm[1:, 1:], growth[1:])])


def follows(scenario, rate):
    """Check the aggregated totals against the solution of dn/dt = rate(n)."""
    start = totals(scenario, scenario.initial_densities)
    exact = solve_ivp(
        lambda _, n: rate(n),
        (0, scenario.duration),
        start,
        "DOP853",
        scenario.times,
        rtol=1e-12,
        atol=1e-13,
    )
    close(totals(scenario, mean_field.aggregated(scenario)), exact.y.T)


def test_poggiale_malthus_has_its_reference_values():
    scenario = read_scenario("poggiale-malthus")
    rate = (1.0 * 2 - 0.5 * 1) / (2 + 1)
    follows(scenario, lambda n: rate * n)
    data = predict(scenario)
    close(data["intrinsic_growth"], [rate])
    assert (data["outcome"], data["equilibrium"]) == ("unbounded growth", None)


ALPHA, BETA, R1, D2 = 1.3, 2.1, 0.9, 0.4


def two_states(crowd):
    switches = [
        switch("feeding", "fighting", 0, {crowd: BETA}),
        switch("fighting", "feeding", ALPHA),
    ]
    return LOGISTIC.replace(birth=[[R1, 0]], death=[[0, D2]], switch=switches)


def test_poggiale_logistic_has_its_reference_values():
    capacity = R1 * ALPHA / (BETA * D2)
    follows(two_states("1"), lambda n: R1 * ALPHA / (ALPHA + BETA * n) * n * (1 - n / capacity))
    close(predict(two_states("1"))["carrying_capacity"], [capacity])


def test_poggiale_local_has_its_reference_values():
    capacity = R1 * ALPHA * (R1 + D2) / (BETA * D2**2)

    def rate(n):
        root = np.sqrt(ALPHA**2 + 4 * ALPHA * BETA * n)
        growth = 2 * R1 * ALPHA * (R1 + D2) / (2 * D2 * BETA * n + (R1 + D2) * (ALPHA + root))
        return growth * n * (1 - n / capacity)

    follows(two_states("1.feeding"), rate)
    close(predict(two_states("1.feeding"))["carrying_capacity"], [capacity])


@pytest.mark.parametrize("birth", [1.25, 1.002])
def test_allee_even_when_threshold_and_capacity_are_close(birth):
    scenario = ALLEE.replace(birth=[[0, birth, 0]])
    follows(scenario, lambda n: n * (4 * birth * n - 1 - 4 * n**2) / (1 + 4 * n + 4 * n**2))
    capacity, threshold = np.roots([4, -4 * birth, 1])
    data = predict(scenario)
    close([data["allee_threshold"], data["carrying_capacity"]], [[threshold], [capacity]])
    assert [one["stability"] for one in data["equilibria"]] == ["stable", "unstable", "stable"]
    close(data["equilibrium"], [capacity if threshold < 0.45 else 0])


def test_competition_through_fighting():
    alpha, beta, gamma, delta = 2.0, 0.7, 0.6, 1.5
    scenario = read_scenario("poggiale-competition").replace(
        birth=[[1.1, 0], [0.8, 0]],
        death=[[0, 0.5], [0, 0.3]],
        switch=[
            switch("feeding", "fighting", 0, {"1": alpha, "2": beta}),
            switch("fighting", "feeding", 1.2),
            switch("feeding", "fighting", 0, {"1": gamma, "2": delta}, "2"),
            switch("fighting", "feeding", 0.9, population="2"),
        ],
    )
    k1, k2 = 1.2 * 1.1 / (alpha * 0.5), 0.9 * 0.8 / (delta * 0.3)
    data = predict(scenario)
    close(data["carrying_capacity"], [k1, k2])
    close(data["competition"], [[1, beta * k2 / (alpha * k1)], [gamma * k1 / (delta * k2), 1]])
    close(
        data["equilibrium"],
        np.linalg.solve([[alpha, beta], [gamma, delta]], [alpha * k1, delta * k2]),
    )


@pytest.mark.parametrize(
    ("name", "c12", "c21", "survivors"),
    [
        ("coexistence", 0.252439024, 0.120731707, ["1", "2"]),
        ("exclusion", 0.088414634, 1.008, ["1"]),
    ],
)
def test_competition_on_patches_has_its_reference_values(name, c12, c21, survivors):
    data = predict(f"poggiale-patches-{name}")
    close(data["competition"], [[1, c12], [c21, 1]])
    assert data["survivors"] == survivors


@pytest.mark.parametrize(("epsilon", "invades"), [(0.22, False), (0.24, True)])
def test_the_loser_on_patches_can_invade_when_migration_is_slow(epsilon, invades):
    scenario = read_scenario("poggiale-patches-exclusion").replace(
        epsilon=epsilon, initial=[[1.2, 0.4], [1e-9, 1e-9]]
    )
    early, late = totals(scenario, mean_field.complete(scenario, [50, 100]))[:, 1]
    assert (late > early) == invades
