"""The linear noise approximation and the 1/Ω shift, against exact results."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mean_field
from mean_field.continuous.noise.expansion import Expansion
from scenario import read_scenario
from tests.abm.engines.cases import ecosystem
from tests.mean_field.continuous import master_equation
from tests.mean_field.continuous.cases import (
    ALONE,
    AUGER,
    BISTABLE,
    LOGISTIC,
    ROCK_PAPER_SCISSORS,
    birth_and_death,
)


@pytest.mark.parametrize(("birth", "death"), [(1.5, 0.5), (0.2, 1.0)])
def test_linear_births_and_deaths_are_exact(birth, death):
    scenario = birth_and_death(birth, death)
    growth = np.exp((birth - death) * scenario.times)
    found = mean_field.fluctuations(scenario)
    variance = 2 * (birth + death) / (birth - death) * growth * (growth - 1)
    assert_allclose(found.covariance[:, 0, 0], variance, rtol=1e-8)
    assert_allclose(found.shift, 0, atol=1e-8)
    assert_allclose(found.propagator, growth[1], rtol=1e-10)


def one_population(scenario, scale):
    def transitions(*counts):
        for own, change in enumerate(np.eye(2, dtype=int)):
            parents = counts[own] if scenario.offspring == "inherit" else sum(counts) / 2
            harm = scenario.death_matrix[0, own, 0]
            yield change, scenario.growth * parents
            yield -change, counts[own] * (harm @ counts - harm[own]) / scale
            yield 1 - 2 * change, master_equation.revisions(scenario, [counts], 0, own)

    return master_equation.moments(
        transitions, scenario.initial_densities * scale, [scale] * 2, 0.5
    )


def two_fixed_populations(scenario, scale):
    start = np.rint(np.array(scenario.initial) * scale).astype(int)
    sizes = start.sum(axis=1)

    def transitions(*hawks):
        counts = [(count, size - count) for count, size in zip(hawks, sizes, strict=True)]
        for population, change in enumerate(np.eye(2, dtype=int)):
            yield -change, master_equation.revisions(scenario, counts, population, 0)
            yield change, master_equation.revisions(scenario, counts, population, 1)

    return master_equation.moments(transitions, start[:, 0], sizes, 0.5)


def feeding_and_fighting(scenario, scale):
    def transitions(feeding, fighting):
        yield (-1, 1), feeding * 2 * (feeding + fighting - 1) / scale / scenario.epsilon
        yield (1, -1), fighting / scenario.epsilon
        yield (1, 0), feeding
        yield (0, -1), fighting * (0.5 + (0.3 * feeding + 0.7 * (fighting - 1)) / scale)

    return master_equation.moments(
        transitions, scenario.initial_densities * scale, [scale] * 2, 0.5
    )


BRIEF = {"epsilon": 0.5, "duration": 0.5, "samples": 2}
OPEN = ALONE.replace(initial=[[0.25, 0.25]], **BRIEF)
FIXED = AUGER.replace(growth=0, competition=0, initial=[[0.25, 0.75], [0.5, 0.25]], **BRIEF)
CASES = {
    "inherit": (OPEN, one_population),
    "even, fermi": (OPEN.replace(offspring="even", imitation="fermi"), one_population),
    "switching": (
        LOGISTIC.replace(initial=[[0.25, 0.25]], crowding=[[0, 0], [0.3, 0.7]], **BRIEF),
        feeding_and_fighting,
    ),
    "two populations": (FIXED, two_fixed_populations),
    "density, better": (
        FIXED.replace(encounters="density", imitation="better", mutation=0.1),
        two_fixed_populations,
    ),
    "averaged fermi": (FIXED.replace(imitation="fermi", opponents="all"), two_fixed_populations),
    "averaged logit": (FIXED.replace(imitation="logit", opponents="all"), two_fixed_populations),
    "best response": (FIXED.replace(imitation="best-response"), two_fixed_populations),
}


def watched(name):
    return [0, 2] if CASES[name][0].shape[0] == 2 else [0, 1]


@cache
def exact(name):
    """The shift and the covariance at three scales, extrapolated to an infinite scale."""
    scenario, solver = CASES[name]
    limit = mean_field.complete(scenario)[-1, watched(name)]
    shift = covariance = 0.0
    for scale, weight in {24: 1 / 3, 48: -2, 96: 8 / 3}.items():
        mean, spread = solver(scenario, scale)
        shift += weight * (mean - scale * limit)
        covariance += weight * spread / scale
    return shift, covariance


def misses(name):
    """The relative errors of the shift and of the covariance."""
    found, here = mean_field.fluctuations(CASES[name][0]), watched(name)
    pairs = zip(
        (found.shift[-1, here], found.covariance[-1][np.ix_(here, here)]), exact(name), strict=True
    )
    return [abs(ours - true).max() / abs(true).max() for ours, true in pairs]


# What extrapolation leaves is of order 1/N³, for populations of 12 to 96.
ALLOWED = 0.01


@pytest.mark.parametrize("name", CASES)
def test_shift_and_covariance_match_the_master_equation(name):
    assert max(misses(name)) < ALLOWED


@pytest.mark.parametrize("name", ["inherit", "switching", "two populations"])
@pytest.mark.parametrize(
    ("term", "result"), [("self_exclusion", 0), ("curvature", 0), ("diffusion", 1)]
)
def test_a_wrong_term_would_be_noticed(name, term, result, monkeypatch):
    right = getattr(Expansion, term)
    monkeypatch.setattr(Expansion, term, lambda *arguments: 0.5 * right(*arguments))
    assert misses(name)[result] > 3 * ALLOWED


@pytest.mark.parametrize("epsilon", [0.1, 1e-6])
def test_the_propagator_carries_a_small_change(epsilon):
    scenario = AUGER.replace(epsilon=epsilon, samples=5)
    change = 1e-6 * np.array([1, -2, 0.5, 1])
    above, below = (
        mean_field.complete(scenario.replace(initial=np.reshape(0.05 + sign * change, (2, 2))))
        for sign in (1, -1)
    )
    deviations = (above - below) / 2e-6
    carried = mean_field.fluctuations(scenario).propagator @ deviations[:-1, :, None]
    assert_allclose(carried[..., 0], deviations[1:], atol=1e-3 * abs(deviations).max())


@pytest.mark.parametrize(
    "scenario",
    [
        AUGER,
        AUGER.replace(epsilon=1e-6),
        AUGER.replace(growth=0, competition=0, mutation=0.05),
        AUGER.replace(imitation="best-response", opponents="all"),
        read_scenario("auger-exclusion"),
        read_scenario("poggiale-allee"),
    ],
)
def test_the_covariance_tends_to_the_stationary_one(scenario):
    late = mean_field.fluctuations(scenario, [300]).covariance[0]
    assert_allclose(mean_field.stationary_covariance(scenario), late, atol=1e-5)


@pytest.mark.parametrize("ratio", [1.0, 1e4, 1e6])
def test_the_stationary_covariance_holds_for_densities_of_very_different_sizes(ratio):
    """Prey rest at 1/ratio and predators at ratio. In those units, J = [[−1, −1], [1, 0]]."""
    events = [("N -> 2 N", 2), ("2 N -> N", ratio), ("N + P -> P", 1 / ratio)]
    events += [("N + P -> N + 2 P", ratio), ("P ->", 1)]
    scenario = ecosystem({"N": 1.2 / ratio, "P": ratio}, events)
    prey_noise, predator_noise = 4 * ratio, 2 / ratio
    prey, shared = (prey_noise + predator_noise) / 2, -predator_noise / 2
    expected = [[prey / ratio**2, shared], [shared, (prey - shared) * ratio**2]]
    found = mean_field.stationary_covariance(scenario)
    deviations = np.sqrt(np.diagonal(expected))
    assert_allclose((found - expected) / np.outer(deviations, deviations), 0, atol=1e-7)


def test_logistic_growth_has_the_variance_of_its_births():
    found = mean_field.stationary_covariance(birth_and_death(2, 0.5, crowding=[[3]]))
    assert_allclose(found, [[2 / 3]], rtol=1e-7)


@pytest.mark.parametrize(
    "scenario",
    [birth_and_death(1, 0), birth_and_death(1, 1), ROCK_PAPER_SCISSORS.replace(competition=0)],
)
def test_no_stationary_covariance_without_a_stable_equilibrium(scenario):
    assert mean_field.stationary_covariance(scenario) is None


def test_a_step_rule_leaves_no_noise_in_the_shares():
    scenario = ALONE.replace(imitation="best-response", opponents="all")
    covariance = mean_field.fluctuations(scenario).covariance[-1]
    assert_allclose(covariance / covariance.sum(), np.outer([0.25, 0.75], [0.25, 0.75]), atol=1e-5)


def test_what_is_absent_has_no_noise():
    found = mean_field.fluctuations(AUGER.replace(initial=[[0, 0], [0, 0.1]], epsilon=1e-4))
    assert_array_equal(found.covariance[:, :3], 0)
    assert_array_equal(found.shift[:, :3], 0)
    assert found.covariance[-1, 3, 3] == pytest.approx(1, abs=0.05)


def test_an_unstable_start_gives_huge_but_finite_noise():
    found = mean_field.fluctuations(BISTABLE.replace(epsilon=1e-3))
    assert all(
        np.isfinite(part).all() for part in (found.covariance, found.shift, found.propagator)
    )
    assert found.covariance.max() > 1e12
