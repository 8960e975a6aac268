"""The statistics hold their levels on synthetic data, where the truth is known."""

import numpy as np
import pytest
from scipy import stats

import abm
from analysis.statistics.slopes import Distance, slope_of_distances
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence import moments
from analysis.validation.evidence.agreement import agreement
from scenario import read_scenario

AUGER = read_scenario("auger-coexistence", set={"scale": 800})


def rung(scenario, seed, replicates):
    return Rung(
        scenario, "counts", abm.simulate(scenario, "counts", seed, range(replicates)).counts
    )


def test_slope_intervals_cover_at_their_level_despite_correlation_in_time():
    random, scales, trials = np.random.default_rng(1), [100, 400, 1600, 6400], 1000

    def covers(exponent):
        walks = random.normal(size=(4, 64, 20)).cumsum(axis=2)
        distances = [Distance.of(walk * s**exponent) for walk, s in zip(walks, scales, strict=True)]
        low, high = slope_of_distances(scales, distances).interval
        return low < -0.5 < high

    covered = np.mean([covers(-0.5) for _ in range(trials)])
    assert abs(covered - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / trials)
    assert np.mean([covers(-0.4) for _ in range(100)]) < 0.5


def test_the_engines_test_is_uniform_on_one_model_and_fails_on_two():
    random, pool = np.random.default_rng(1), rung(AUGER, 1, 1920).counts
    groups = [Rung(AUGER, "counts", counts) for counts in np.split(pool, 60)]
    same = [agreement([pair], random) for pair in zip(groups[::2], groups[1::2], strict=True)]
    assert stats.kstest(same, "uniform").pvalue > 0.001
    other = rung(AUGER.replace(competition=1.1), 2, 64)
    assert agreement([(other, Rung(AUGER, "counts", pool[:256]))], random) < 0.002


def test_the_predicted_variance_of_a_time_average_includes_its_correlations():
    large = AUGER.replace(scale=10_000)
    prediction, replicates = Prediction(large, large.times), 512
    weights = np.ones((1, *prediction.mean.shape))
    observed = rung(large, 1, replicates).densities.sum(axis=(1, 2)).var(ddof=1) * large.scale
    tolerance = 4 * np.sqrt(2 / replicates)
    assert observed == pytest.approx(prediction.variance_of_sums(weights)[0], rel=tolerance)
    assert observed != pytest.approx(prediction.covariance.sum(), rel=tolerance)


@pytest.mark.slow
def test_higher_orders_do_not_fail_the_variance_on_a_short_ladder_and_clumps_do():
    """Here the hawks' variance is a quarter above linear noise's at 800, and right in the limit."""
    marva, trials = read_scenario("marva-threshold"), 60
    prediction = Prediction(marva, marva.times)

    def failures(clump):
        ladders = [
            [
                Rung(marva.replace(scale=scale), "counts", clump * counts)
                for counts in np.split(
                    rung(marva.replace(scale=scale // clump), scale, 24 * trials).counts, trials
                )
            ]
            for scale in (800, 1600, 3200)
        ]
        return sum(moments.variance_ratio(x, prediction).failed for x in zip(*ladders, strict=True))

    assert failures(1) <= stats.binom.isf(0.001, trials, moments.ALPHA)
    assert failures(2) > trials / 2


def test_losses_count_against_agents_only_if_they_grow_no_rarer():
    prediction = Prediction(AUGER, AUGER.times)

    def tested(*lost):
        rungs = [rung(AUGER.replace(scale=scale), 1, 24) for scale in (3200, 6400)]
        for each, replicates in zip(rungs, lost, strict=True):
            each.counts[:replicates, -1, 0] = 0
        return [each.scale for each in moments.testable(rungs, prediction)]

    assert tested(0, 0) == tested(12, 12) == [3200, 6400]
    assert tested(12, 0) == [6400]
    assert tested(12, 1) == []
