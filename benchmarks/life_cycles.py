"""Engine `counts` on life cycles, beside a NumPy loop over years with the same law."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

import abm
from benchmarks.rows import Row, at_least, at_most, reported
from benchmarks.timing import paces, replicate_cost, replicates
from scenario import Array, Counts, Scenario, read_scenario

REPLICATES, YEARS = 10_000, 100


def stages(size: int) -> Array:
    """Each stage stays or grows, and the later half breeds. λ is 1."""
    matrix = 0.4 * np.eye(size) + np.diag(np.full(size - 1, 0.6 * 0.5 ** (8 / size / 4)), -1)
    matrix[0, 0], shape = 0.0, np.cumprod([1.0, *np.diag(matrix, -1) / 0.6])
    matrix[0, size // 2 :] = 1 / shape[size // 2 :].sum()
    return matrix


def scenario_of(matrix: Array, scale: int) -> Scenario:
    data = {"kind": "leslie", "duration": YEARS, "scale": scale, "matrix": matrix.tolist()}
    return read_scenario(data)


def with_numpy(matrix: Array, start: Counts, number: int) -> Counts:
    """One Poisson draw for all young and a binomial one for each entry, across the replicates."""
    random, counts = np.random.default_rng(1), np.zeros((YEARS + 1, len(start), number), np.int64)
    counts[0] = start[:, None]
    for before, after in pairwise(counts):
        after[0] = random.poisson(matrix[0] @ before)
        for source, column in enumerate(matrix.T):
            undecided, rest = before[source], 1.0
            for target in np.flatnonzero(column[1:]) + 1:
                taken = random.binomial(undecided, column[target] / rest)
                after[target] += taken
                undecided, rest = undecided - taken, rest - column[target]
    return counts.transpose(2, 0, 1)


def measure() -> Iterator[Row]:
    matrix = stages(8)
    small = scenario_of(matrix, 2000)
    _check_law(small, matrix)

    def numpy() -> float:
        return len(with_numpy(matrix, small.initial_counts, REPLICATES))

    def ours() -> float:
        return len(abm.simulate(small, "counts", 1, range(REPLICATES)).counts)

    own, theirs = paces(ours, numpy, turns=2)
    detail = f"{REPLICATES / own:.2f} against {REPLICATES / theirs:.2f} s"
    yield at_least("`leslie` / NumPy, 10,000 × 100 years of 8 stages", own / theirs, "×", 1, detail)

    larger = stages(80)
    entries = np.count_nonzero(larger) / np.count_nonzero(matrix)
    few, many = (replicate_cost(x, "counts", 500)[0] for x in (small, scenario_of(larger, 20_000)))
    detail = (
        f"{1e3 * many:.2f} against {1e3 * few:.3f} ms a replicate, with {entries:.1f} × the entries"
    )
    yield at_most("`leslie`, cost of 80 stages / of 8", many / few, "×", round(entries, 1), detail)

    large, usual = paces(
        *(replicates(small.replace(scale=x), "counts", 1000) for x in (10**12, 1000))
    )
    yield reported("`leslie`, cost at scale 1e12 / at 1e3", usual / large, "×")


def _check_law(scenario: Scenario, matrix: Array) -> None:
    """The last totals must have the same mean and variance, to five standard errors."""
    number = 2000
    ours = abm.simulate(scenario, "counts", 1, range(number)).counts
    one, other = (x[:, -1].sum(axis=1) for x in (ours, with_numpy(matrix, ours[0, 0], number)))
    gap = (one.mean() - other.mean()) / np.sqrt((one.var() + other.var()) / number)
    if abs(gap) > 5 or abs(np.log(one.var() / other.var())) > 5 * np.sqrt(4 / number):
        raise RuntimeError("The NumPy loop and `counts` do not have the same law.")
