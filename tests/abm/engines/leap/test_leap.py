"""Engine `leap`, against exact moments and against the exact engine."""

import numpy as np
import pytest
from scipy import stats

import abm
from scenario import read_scenario
from tests.abm.engines.cases import AUGER, PATCHES
from tests.abm.engines.test_exact_law import LEVEL, least_p_value, run, z_scores

MALTHUS = read_scenario("poggiale-malthus")


@pytest.mark.parametrize("scale", [10**3, 10**9])
@pytest.mark.slow
def test_fast_switching_keeps_its_binomial_variance(scale):
    """Plain leaps of this length would make the variance 7% too large."""
    still = {"birth": [[0, 0]], "death": [[0, 0]], "initial": [[0.5, 0.5]], "epsilon": 0.001}
    scenario = MALTHUS.replace(still, scale=scale, duration=4, samples=2001)
    # Outputs are six relaxation times apart, so they are as good as independent.
    feeding = run(scenario, "leap", 20)[:, 10:, 0].ravel()
    assert z_scores(feeding, scale * 2 / 3, scale * 2 / 9).max() < 4
    assert z_scores(feeding, scale * 2 / 3, scale * 2 / 9 * 1.07)[1] > 4


@pytest.mark.parametrize(
    ("scenario", "fault"),
    [
        (AUGER.replace(scale=20_000, duration=1.5, samples=2), {"growth": 1.01}),
        (PATCHES.replace(scale=3000, duration=1, epsilon=0.1), {"birth": [[1.02, 1], [1, 1]]}),
        (read_scenario("auger-predators").replace(scale=3000, duration=1), {"mu": 0.62}),
        # Doves fall from thousands to a handful, and so pass from leaps to single events.
        (read_scenario("auger-exclusion").replace(scale=40_000, duration=0.25), {"epsilon": 0.105}),
    ],
)
@pytest.mark.slow
def test_leaps_agree_with_the_exact_engine(scenario, fault):
    leaps = run(scenario, "leap", 1000)
    assert least_p_value(run(scenario, "counts", 2000), leaps) > LEVEL
    assert least_p_value(run(scenario.replace(fault), "counts", 2000), leaps) < LEVEL


@pytest.mark.slow
def test_one_invader_among_a_billion_dies_out_as_often_as_it_should():
    keys = {"birth": [[1], [2]], "death": [[1], [1]], "initial": [[1], [1e-9]], "scale": 10**9}
    scenario = read_scenario(
        {"kind": "switching", "states": ["alive"], "epsilon": 1, "duration": 3, **keys}
    )
    lost = int((run(scenario, "leap", 10_000)[:, -1, 1] == 0).sum())
    chance = (np.exp(3) - 1) / (2 * np.exp(3) - 1)
    assert stats.binomtest(lost, 10_000, chance).pvalue > LEVEL
    assert stats.binomtest(lost, 10_000, 1.1 * chance).pvalue < LEVEL


@pytest.mark.parametrize(
    "scenario",
    [
        AUGER,
        read_scenario("sanchez-exclusion"),
        read_scenario("poggiale-allee"),
        AUGER.replace(initial=[[0.1, 0.1], [1e-4, 1e-4]], imitation="logit", duration=1),
    ],
)
def test_the_number_of_leaps_does_not_grow_with_the_scale(scenario):
    small, large = (
        abm.simulate(scenario.replace(scale=scale), "leap", 1, range(2)).events.mean()
        for scale in (10**5, 10**9)
    )
    assert large < 1.05 * small
