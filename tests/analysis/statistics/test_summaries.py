import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.execution.chunks import Work, cut
from analysis.statistics import intervals
from analysis.statistics.summaries import moments, quantiles
from analysis.storage.dataset import Dataset
from analysis.storage.store import Store
from analysis.storage.tables import to_csv


@given(st.integers(1, 200), st.sampled_from([1, 7, 10**6, 10**15]), st.integers(1, 9))
def test_streamed_quantiles_are_numpys(rows, top, parts):
    values = np.random.default_rng(rows).integers(top, size=(rows, 3))
    found = quantiles(lambda: np.array_split(values, min(parts, rows)), [0, 0.025, 0.5, 1])
    np.testing.assert_allclose(found, np.quantile(values, [0, 0.025, 0.5, 1], axis=0), rtol=1e-15)


def test_streamed_moments_skip_gaps_and_survive_a_large_mean():
    values = 1e9 + np.random.default_rng(1).normal(size=(100, 3))
    values[:40, 1] = values[:, 2] = np.nan
    number, mean, sd = moments(np.array_split(values, 7), 3)
    assert number.tolist() == [100, 60, 0]
    np.testing.assert_allclose(mean[:2], np.nanmean(values[:, :2], axis=0), rtol=1e-15)
    np.testing.assert_allclose(sd[:2], np.nanstd(values[:, :2], axis=0, ddof=1), rtol=1e-6)
    assert np.isnan([mean[2], sd[2]]).all()


def test_sums_round_alike_however_the_work_was_cut():
    values = np.random.default_rng(1).random((700, 1000))

    def summed(size):
        dataset = Dataset(Store(None, {"seed": 0}), "pieces")
        for start in reversed(range(0, 700, size)):
            span = range(700)[start : start + size]
            dataset.put("", span, pa.table({"value": values[span].ravel()}))
        return moments(dataset.blocks("", 700, 1000, "value"), 1000)

    np.testing.assert_array_equal(summed(64), summed(300))


@pytest.mark.parametrize("hits", [0, 1, 13, 20])
def test_intervals_are_scipys(hits):
    sample, number = np.arange(20) < hits, np.array(20)
    wilson = stats.binomtest(hits, 20).proportion_ci(method="wilson")
    np.testing.assert_allclose(intervals.for_chance(number, sample.mean()), wilson)
    sample = sample + np.arange(20)
    student = stats.ttest_1samp(sample, 0).confidence_interval()
    np.testing.assert_allclose(
        intervals.for_mean(number, sample.mean(), sample.std(ddof=1)), student
    )


@pytest.mark.parametrize(
    ("replicates", "seconds", "counts", "batched", "sizes"),
    [
        (6400, 0.1, 100, True, [64] * 100),
        (192, 0.5, 100, True, [48] * 4),
        (10, 30.0, 100, False, [1] * 10),
        (64, 0.001, 2**19, True, [2] * 32),
    ],
)
def test_chunks_fill_batches_and_two_workers_within_the_memory_limit(
    replicates, seconds, counts, batched, sizes
):
    work = Work([range(replicates)], seconds, counts, batched, job=None)
    chunks = list(cut(work, replicates * (seconds + 1e-4) / 2))
    assert list(map(len, chunks)) == sizes
    assert [index for chunk in chunks for index in chunk] == list(range(replicates))


def test_csv_keeps_every_digit_and_no_formula():
    frame = pd.DataFrame({"+name": ["@a", "-b", "c", None], "value": [-1 / 3, 1e-300, 0.1, np.nan]})
    assert to_csv(frame) == "'+name,value\n'@a,-0.3333333333333333\n'-b,1e-300\nc,0.1\n,\n"
