"""The linear noise approximation and the 1/Ω shift, against exact laws and against agents."""

import numpy as np
import pytest
from scipy.stats import binom

import abm
import mean_field
from scenario import read_scenario

MARVA = read_scenario("marva-holling", set={"G": 2, "C": 5, "k": 4, "duration": 3})


def exact_year(scenario):
    """The mean and variance of a year's end without juveniles, from the chain of hawk counts."""
    _, hawks, doves = scenario.initial_counts
    adults, (first, second) = hawks + doves, scenario.fitness
    counts = np.arange(adults + 1)
    moves = np.eye(adults + 1)
    for h in counts[1:-1]:
        d, others = adults - h, adults - 1
        fights, flights = counts[: h + 1, np.newaxis], counts[: d + 1]
        chance = binom.pmf(fights, h, (h - 1) / others) * binom.pmf(flights, d, h / others)
        own = fights * first[0] + (h - fights) * first[1]
        share = own / (own + flights * second[0] + (d - flights) * second[1])
        likely = chance > 1e-10
        moves[h] = chance[likely] @ binom.pmf(counts, adults, share[likely, np.newaxis])
    law = np.linalg.matrix_power(moves, scenario.rounds)[hawks]
    numbers = np.column_stack([counts, adults - counts])
    met = (numbers[:, np.newaxis] - np.eye(2)).clip(0) / (adults - 1)
    births = (numbers * scenario.fecundity_at((scenario.gains * met).sum(axis=2))).sum(axis=1)
    survival = scenario.survival_at((scenario.costs * met).sum(axis=2))
    means = np.column_stack([births, numbers * survival])
    within = np.column_stack([births, numbers * survival * (1 - survival)])
    return law @ means, law @ (within + means**2) - (law @ means) ** 2


def test_a_years_shift_and_variance_are_the_limit_of_the_exact_law():
    scenario = MARVA.replace(initial=[0, 0.6, 0.4], duration=1)
    noise = mean_field.fluctuations(scenario)
    estimates = []
    for scale in (30, 60, 120):
        mean, variance = exact_year(scenario.replace(scale=scale))
        estimates.append([mean - scale * noise.mean[1], variance / scale])
    # Richardson's extrapolation removes the terms in 1/Ω and 1/Ω².
    shift, variance = np.tensordot([1 / 3, -2, 8 / 3], estimates, axes=1)
    assert noise.shift[1] == pytest.approx(shift, abs=1e-3)
    assert noise.covariance[1].diagonal() == pytest.approx(variance, abs=1e-3)


def scores(scenario, theory, engine, replicates):
    """The last year's mean and covariance, as standard errors away from the theory's."""
    counts = abm.simulate(scenario, engine, 1, range(replicates)).counts[:, -1]
    noise, scale = mean_field.fluctuations(theory), scenario.scale
    misses = counts - scale * noise.mean[-1] - noise.shift[-1]
    products = misses[:, :, np.newaxis] * misses[:, np.newaxis] - scale * noise.covariance[-1]
    return [abs(x.mean(axis=0) / x.std(axis=0)).max() * replicates**0.5 for x in (misses, products)]


@pytest.mark.parametrize(
    "changes",
    [
        {"recruits": "inherit", "alpha": 0.3},
        {"tactics": ["hawk", "dove", "bully"], "recruits": [0.5, 0.3, 0.2], "initial": [0.3] * 4},
    ],
)
def test_agents_have_the_predicted_mean_and_covariance(changes):
    scenario = MARVA.replace(changes, scale=1000)
    assert max(scores(scenario, scenario, "counts", 12_000)) < 4


def test_agents_show_the_shift():
    scenario = MARVA.replace(scale=1000, k=6, duration=4, recruits="inherit")  # a large shift
    counts = abm.simulate(scenario, "counts", 1, range(12_000)).counts[:, -1]
    noise = mean_field.fluctuations(scenario)
    shift = counts.mean(axis=0) - scenario.scale * noise.mean[-1]
    error = counts.std(axis=0) / len(counts) ** 0.5
    assert abs((shift - noise.shift[-1]) / error).max() < 4 < abs(shift / error).max()


@pytest.mark.slow
def test_agents_who_live_by_experience_follow_their_own_theory_and_not_the_papers():
    papers = MARVA.replace(scale=200, duration=2)
    own = papers.replace(vital_rates="experience")
    assert max(scores(own, own, "mesa", 400)) < 4 < scores(own, papers, "mesa", 100)[0]


@pytest.mark.parametrize("vital_rates", ["tactic", "experience"])
def test_the_propagator_is_the_complete_models_derivative(vital_rates):
    scenario = MARVA.replace(vital_rates=vital_rates, recruits="inherit")
    ahead, behind = (
        np.array(
            [
                mean_field.complete(scenario.replace(initial=scenario.initial_densities + step))[3]
                for step in sign * 1e-6 * np.eye(3)
            ]
        )
        for sign in (1, -1)
    )
    first, second = mean_field.fluctuations(scenario, [0, 1, 3]).propagator
    assert second @ first == pytest.approx((ahead - behind).T / 2e-6, abs=1e-7)


def test_the_stationary_covariance_is_where_the_covariance_settles():
    scenario = read_scenario("marva-holling", set={"k": 5})
    settled = mean_field.fluctuations(scenario, [0, 400]).covariance[-1]
    assert mean_field.stationary_covariance(scenario) == pytest.approx(settled, rel=1e-6)
    assert mean_field.stationary_covariance(scenario.replace(beta=0)) is None
    for crowding in (0, 3):
        assert not mean_field.stationary_covariance(scenario.replace(F=0.3, beta=crowding)).any()
