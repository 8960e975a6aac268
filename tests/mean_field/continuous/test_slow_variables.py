"""Fast events that change the totals, and states that no fast event links."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import null_space

import mean_field
from mean_field.continuous.system.stoichiometry import invariants
from scenario import read_scenario
from tests.abm.engines.cases import ecosystem

RESOURCE = ecosystem(
    {"R": 1.0, "N": 0.1},
    slow=[("N -> 2 N", "2 * R"), ("N ->", 0.5)],
    fast=[("-> R", 1), ("R ->", 1), ("R + N -> N", 1)],
    epsilon=0.05,
    duration=5,
)
STRAINS = ecosystem(
    {"n": {"A1": 0.2, "A2": 0.2, "B1": 0.05, "B2": 0.05}},
    slow=[("n.A1 -> 2 n.A1", 2), ("n.B1 -> 2 n.B1", 4), ("n ->", "n")],
    fast=[(f"n.{x}{i} -> n.{x}{j}", 1) for x in "AB" for i, j in ("12", "21")],
    epsilon=0.05,
    duration=20,
)
PAIRS = ecosystem(
    {"A": 1.0, "B": 0.4},
    slow=[("A ->", 0.5), ("-> B", 0.6)],
    fast=[("A + B ->", 2), ("-> A + B", 0.5)],
    epsilon=0.02,
    duration=6,
    samples=13,
)
ENZYME, FIGHTS = read_scenario("enzyme"), read_scenario("fighting-pairs")


@pytest.mark.parametrize(
    ("scenario", "names"),
    [
        (ENZYME, ("E + C", "S + C", "P")),
        (RESOURCE, ("N",)),
        (STRAINS, ("n.A1 + n.A2", "n.B1 + n.B2")),
        (FIGHTS, ("hawk + 2 fight", "dove")),
        (PAIRS, ("A − B",)),
    ],
)
def test_slow_variables_are_named_as_sums(scenario, names):
    assert mean_field.slow_variables(scenario).names == names


@pytest.mark.parametrize("seed", range(30))
def test_slow_variables_span_the_left_null_space_in_whole_numbers(seed):
    random = np.random.default_rng(seed)
    changes = random.choice([-2, -1, 0, 0, 0, 1], (random.integers(1, 5), 6))
    weights = invariants(map(tuple, changes.tolist()), 6)
    assert not (changes @ weights.T).any()
    assert np.array_equal(weights, weights.round())
    assert np.linalg.matrix_rank(weights) == len(weights) == null_space(changes).shape[1]


def test_the_enzyme():
    complete, aggregated = (f(ENZYME, [2])[0] for f in (mean_field.complete, mean_field.aggregated))
    assert complete == pytest.approx([0.30654308, 0.32015476, 0.19345692, 0.48638832], abs=1e-8)
    assert aggregated == pytest.approx([0.30629194, 0.31621476, 0.19370806, 0.49007717], abs=1e-8)


def test_a_fast_resource():
    assert mean_field.complete(RESOURCE, [5])[0] == pytest.approx(
        [0.32595158, 2.07310595], abs=1e-8
    )
    consumers = mean_field.aggregated(RESOURCE, [5, 200])[:, 1]
    assert consumers == pytest.approx([2.05330671, 3], abs=1e-8)


def test_a_strain_that_no_fast_event_links_takes_over():
    assert mean_field.aggregated(STRAINS, [100])[0] == pytest.approx([0, 0, 1, 1], abs=1e-9)


def test_a_difference_changes_its_sign():
    def first(difference):
        return (difference + np.sqrt(difference**2 + 1)) / 2  # A·B = 1/4

    times = PAIRS.times
    exact = solve_ivp(lambda _, y: -0.5 * first(y) - 0.6, (0, 6), [0.6], t_eval=times, rtol=1e-11)
    found = mean_field.aggregated(PAIRS)
    assert found[0, 0] - found[0, 1] > 0 > found[-1, 0] - found[-1, 1]
    assert found[:, 0] == pytest.approx(first(exact.y[0]), abs=1e-6)


@pytest.mark.parametrize("scenario", [ENZYME, RESOURCE, STRAINS, FIGHTS, PAIRS])
def test_the_errors_are_of_first_and_second_order_in_epsilon(scenario):
    weights = mean_field.slow_variables(scenario).weights

    def error(level, epsilon):
        changed = scenario.replace(epsilon=epsilon, duration=3, samples=4)
        return abs((level(changed) - mean_field.complete(changed)) @ weights.T).max()

    for level, order in ((mean_field.aggregated, 1), (mean_field.corrected, 2)):
        assert np.log2(error(level, 0.004) / error(level, 0.002)) == pytest.approx(order, abs=0.1)
