"""The complete, aggregated and corrected models."""

from concurrent.futures import ThreadPoolExecutor

import nashpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import mean_field
from scenario import HawkdoveError, InputError, read_scenario
from tests.mean_field.continuous.cases import (
    ALONE,
    AUGER,
    BISTABLE,
    CAMPS,
    CONTINUOUS_PRESETS,
    LOGISTIC,
    ROCK_PAPER_SCISSORS,
    slope,
    totals,
)

LEVELS = (mean_field.complete, mean_field.aggregated, mean_field.corrected)


@pytest.mark.parametrize("offspring", ["inherit", "even"])
def test_the_complete_contest_is_equation_7_of_the_papers(offspring):
    scenario = AUGER.replace(
        offspring=offspring, r=1.3, delta=0.8, initial=[[0.02, 0.1], [0.2, 0.03]]
    )
    payoffs = np.array([[-1, 2, 0.6, 2], [0, 1, 0, 1], [0.3, 2, -1, 2], [0, 1, 0, 1]])

    def rate(_, n):
        sizes = np.repeat([n[:2].sum(), n[2:].sum()], 2)
        x, y = (n / sizes)[::2]
        game = np.array([x * (1 - x) * (4 - 4 * x - 0.8 * y), y * (1 - y) * (4 - 4 * y - 1.4 * x)])
        fast = sizes * np.outer(game / 2, [1, -1]).ravel()
        births = 1.3 * (n if offspring == "inherit" else sizes / 2)
        return fast / 0.1 + births - 0.8 * n * ((2 - payoffs) @ n)

    start = scenario.initial_densities
    exact = solve_ivp(rate, (0, 8), start, "DOP853", scenario.times, rtol=1e-13, atol=1e-15)
    assert_allclose(mean_field.complete(scenario), exact.y.T, rtol=2e-9)


@pytest.mark.parametrize("epsilon", [1, 1e-2, 1e-6])
def test_linear_switching_is_a_matrix_exponential(epsilon):
    scenario = read_scenario("poggiale-malthus").replace(epsilon=epsilon)
    matrix = np.array([[-1, 2], [1, -2]]) / epsilon + np.diag([1, -0.5])
    exact = [expm(matrix * time) @ [0.2, 0.2] for time in scenario.times]
    assert_allclose(mean_field.complete(scenario), exact, rtol=5e-9)


@pytest.mark.parametrize("scenario", [ALONE, ROCK_PAPER_SCISSORS])
def test_the_fast_part_is_nashpys_replicator(scenario):
    scenario = scenario.replace(growth=0, competition=0, epsilon=1)
    size = scenario.initial_densities.sum()
    game = nashpy.Game(scenario.payoff_matrix[0, :, 0])
    theirs = game.replicator_dynamics(scenario.initial_densities / size, scenario.times)
    assert_allclose(mean_field.complete(scenario) / size, theirs, atol=1e-6)


def errors(level, scenario, ladder, measure=lambda scenario, densities: densities):
    """The distance to the complete model at each ε, after the first output time."""
    rungs = [scenario.replace(epsilon=epsilon) for epsilon in ladder]
    return [abs(measure(one, level(one) - mean_field.complete(one))[1:]).max() for one in rungs]


@pytest.mark.parametrize("name", CONTINUOUS_PRESETS)
@pytest.mark.slow
def test_aggregation_is_of_first_order_down_to_tiny_epsilon(name):
    ladder = [1e-4, 1e-6]
    found = errors(mean_field.aggregated, read_scenario(name), ladder)
    assert slope(ladder, found) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "scenario",
    [
        "auger-coexistence",
        "sanchez-coexistence",
        "poggiale-logistic",
        "poggiale-allee",
        AUGER.replace(gain=1, encounters="density", initial=[[0.02, 0.03], [0.05, 0.05]]),
        AUGER.replace(imitation="fermi", mutation=0.01, offspring="even"),
    ],
)
@pytest.mark.slow
def test_the_corrected_model_is_of_second_order(scenario):
    scenario = read_scenario(scenario)
    for ladder, measure in [([0.02, 0.01, 0.005], totals), ([4e-4, 1e-4], lambda _, x: x)]:
        assert slope(ladder, errors(mean_field.corrected, scenario, ladder, measure)) > 1.8


def test_the_correction_covers_a_tactic_that_only_births_bring_in():
    scenario = ALONE.replace(offspring="even", initial=[[0, 0.5]])
    ladder = [1e-3, 2.5e-4]
    assert slope(ladder, errors(mean_field.corrected, scenario, ladder)) > 1.6  # ε² log² ε


def test_exact_aggregation_shows_no_error():
    scenario = LOGISTIC.replace(birth=[[1, 1]], death=[[0.3, 0.3]], crowding=[[1, 1], [1, 1]])
    assert max(errors(mean_field.aggregated, scenario, [0.1, 1e-4], totals)) < 1e-9


@pytest.mark.parametrize("level", LEVELS)
def test_an_empty_population_takes_no_part(level):
    two = ALONE.replace(cost=[[4, 0.8], [1.4, 4]], initial=[[0, 0], [0.3, 0.2]], offspring="even")
    assert_array_equal(level(two)[:, :2], 0)
    assert_allclose(level(two)[:, 2:], level(ALONE.replace(offspring="even")), rtol=1e-8)
    assert_array_equal(level(AUGER.replace(initial=[[0, 0], [0, 0]])), np.zeros((41, 4)))


@pytest.mark.parametrize("level", LEVELS)
def test_a_dying_population_keeps_its_shares_and_ends_at_zero(level):
    scenario = read_scenario("sanchez-exclusion").replace(epsilon=1e-6)
    late, last = level(scenario, [2000, 1e5])
    assert 0 < late[3] < 1e-90
    assert late[2] / late[3] < 1e-5
    assert_allclose(last, [20 / 27, 0, 0, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("changes", "hawks"),
    [({}, 0), ({"offspring": "even"}, 0.25), ({"mutation": 1e-7}, 0.25)],
)
def test_an_absent_tactic_returns_only_by_birth_or_mutation(changes, hawks):
    scenario = ALONE.replace(initial=[[0, 0.5]], epsilon=1e-6, **changes)
    for level in LEVELS:
        last = level(scenario)[-1]
        assert last[0] / last.sum() == pytest.approx(hawks, abs=1e-5)


@pytest.mark.parametrize(("first", "hawks"), [(0.06, [0.5, 0]), (0.04, [0, 0.5])])
def test_the_start_picks_the_fast_equilibrium(first, hawks):
    scenario = BISTABLE.replace(initial=[[first, 0.05], [0.05, 0.05]])
    start = mean_field.aggregated(scenario)[0]
    assert_allclose(start[::2] / totals(scenario, start), hawks, atol=1e-12)


def test_the_aggregated_model_stays_on_its_branch_until_that_ends():
    scenario = CAMPS.replace(duration=20, samples=21, epsilon=1e-6)
    found = mean_field.aggregated(scenario)
    assert_allclose(found[1:], mean_field.complete(scenario)[1:], atol=1e-3)
    assert found[1].argmax() == 2
    assert found[-1].argmax() == 0


@pytest.mark.parametrize("level", LEVELS[1:])
@pytest.mark.parametrize(
    ("scenario", "why"), [(ROCK_PAPER_SCISSORS, "cycles"), (BISTABLE, "border")]
)
def test_aggregation_is_refused_with_the_reason(level, scenario, why):
    with pytest.raises(mean_field.NoAggregation, match=why):
        level(scenario)


@pytest.mark.parametrize("level", [*LEVELS, mean_field.fluctuations])
def test_an_explosion_is_an_error_that_says_what_to_change(level):
    with pytest.raises(HawkdoveError, match=r"'1' explodes.*Shorten duration"):
        level(read_scenario("poggiale-malthus").replace(duration=1e9))


@pytest.mark.parametrize("level", LEVELS)
def test_the_solution_does_not_depend_on_the_output_times(level):
    every = level(LOGISTIC)
    assert_allclose(level(LOGISTIC, [2.5, 2.5, 5]), every[[10, 10, 20]], rtol=1e-8)
    assert_allclose(level(LOGISTIC, [0]), every[:1])
    for bad in ([], [2, 1], [-1], [np.nan]):
        with pytest.raises(InputError, match="times"):
            level(LOGISTIC, bad)


@pytest.mark.slow
def test_threads_get_the_same_numbers_as_one_caller():
    scenarios = [LOGISTIC.replace(duration=1 + index) for index in range(20)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(mean_field.complete, scenarios))
    assert_array_equal(together, [mean_field.complete(one) for one in scenarios])


def epidemic(epsilon, sick=0.1):
    """The sick dwindle while the population is below 1, and must come back once it is above."""
    switches = [
        {"population": "1", "from": "well", "to": "sick", "per_density": {"1.sick": 1}},
        {"population": "1", "from": "sick", "to": "well", "rate": 1},
    ]
    rates = {"birth": [[1, 0]], "death": [[0, 2]], "initial": [[0.2, sick]], "switch": switches}
    states = {"kind": "switching", "states": ["well", "sick"]}
    return read_scenario({**states, **rates, "epsilon": epsilon, "duration": 10})


@pytest.mark.parametrize("epsilon", [0.1, 0.01, 1e-4])
@pytest.mark.slow
def test_a_state_that_all_but_vanishes_comes_back_on_time(epsilon):
    def rate(_, logs):
        well, sick = np.exp(np.minimum(logs, 50))
        return [1 + (sick / well - sick) / epsilon, (well - 1) / epsilon - 2]

    scenario = epidemic(epsilon)
    start, times = np.log([0.2, 0.1]), scenario.times
    exact = solve_ivp(rate, (0, 10), start, "Radau", times, rtol=1e-11, atol=1e-11)
    assert_allclose(mean_field.complete(scenario), np.exp(exact.y.T), rtol=1e-5, atol=1e-12)


def test_a_state_that_only_its_own_members_fill_stays_empty():
    scenario = epidemic(0.01, sick=0)
    expected = np.outer(np.exp(scenario.times), [0.2, 0])
    assert_allclose(mean_field.complete(scenario), expected, rtol=1e-8)


@pytest.mark.parametrize("epsilon", [1, 1e-6])
def test_a_one_way_chain_fills_states_that_start_empty(epsilon):
    chain = [{"population": "1", "from": a, "to": b, "rate": 1} for a, b in ("ab", "bc")]
    states = {"kind": "switching", "states": list("abc"), "initial": [[1, 0, 0]], "switch": chain}
    nobody = {"birth": [[0, 0, 0]], "death": [[0, 0, 0]]}
    scenario = read_scenario({**states, **nobody, "epsilon": epsilon, "duration": 4})
    fast = scenario.times / epsilon
    first, second = np.exp(-fast), fast * np.exp(-fast)
    expected = np.column_stack([first, second, 1 - first - second])
    assert_allclose(mean_field.complete(scenario), expected, atol=1e-9)
