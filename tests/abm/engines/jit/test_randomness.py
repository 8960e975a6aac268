"""The generator, the logarithm and the samplers, against known values and known laws."""

import numba
import numpy as np
import pytest
from scipy import stats

from abm.engines.jit import draws, xoshiro_lanes
from abm.engines.jit.calls import build_kernel
from abm.engines.jit.lanes import WORD, Memory


@pytest.fixture
def in_lanes(tmp_path, monkeypatch):
    """Compile `body(memory)`, and apply it to an array of rows of eight lanes."""
    monkeypatch.setenv("HAWKDOVE_CACHE", str(tmp_path))

    def build(body):
        def write(builder, state, parameters):
            body(Memory(builder, state, 8))
            return WORD(0)

        kernel = build_kernel(write, body.__name__)
        return lambda rows: kernel.ctypes(rows.ctypes.data, 0)

    return build


def test_the_generator_gives_the_reference_outputs(in_lanes):
    def step(memory):
        state = [memory[row].view(WORD) for row in range(4)]
        for row, word in enumerate([xoshiro_lanes.next_word(state), *state]):
            memory[(row - 1) % 5] = word

    advance = in_lanes(step)
    rows = np.repeat(np.array([[1], [2], [3], [4], [0]], dtype=np.uint64), 8, axis=1)
    # From the state (1, 2, 3, 4), as the tests of Rust's rand_xoshiro list them.
    for expected in (
        *(41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205),
        *(9973669472204895162, 14011001112246962877, 12406186145184390807),
    ):
        advance(rows)
        assert rows[4].tolist() == [expected] * 8


def test_uniforms_are_never_zero_or_one(in_lanes):
    def convert(memory):
        memory[0] = xoshiro_lanes.uniform(memory[0].view(WORD))

    words = np.array([0, 2**64 - 1, 2**63, 2**62] * 2, dtype=np.uint64)
    in_lanes(convert)(words)
    assert (words.view(float)[:4] - 2.0**-53).tolist() == [0, 1 - 2.0**-52, 0.5, 0.25]


def test_the_logarithm_is_within_three_units_in_the_last_place(in_lanes):
    def take_log(memory):
        memory[0] = xoshiro_lanes.log_of_reduced(*xoshiro_lanes.reduce_for_log(memory[0]))

    apply, random = in_lanes(take_log), np.random.default_rng(1)
    edges = [2.0**-53, 1 - 2.0**-53, 0.5, 0.25, *(0.5**0.5 + np.arange(-2, 2) * 2.0**-53)]
    x = np.concatenate([edges, random.random(8000), 2 ** (-53 * random.random(8000))])
    ours = x.copy()
    for row in ours.reshape(-1, 8):
        apply(row)
    assert (np.abs(ours - np.log(x)) <= 3 * np.spacing(-np.log(x))).all()


@numba.njit
def sample(random, trials, chance, size):
    """Binomial draws; or with no trials, Poisson draws of mean `chance`."""
    values = np.zeros(size, dtype=np.int64)
    for index in range(size):
        if trials:
            values[index] = draws.binomial(random, trials, chance)
        else:
            values[index] = draws.poisson(random, chance)
    return values


def fit(values, law):
    """Pearson's p-value over cells that reach far into both tails."""
    centre, spread = law.mean(), law.std()
    edges = np.unique(np.floor(centre + spread * np.linspace(-4, 5, 60)))
    # SciPy's distribution functions lose accuracy this far up, where the normal law is as good.
    below = stats.norm.cdf(edges + 0.5, centre, spread) if spread > 1e4 else law.cdf(edges)
    kept = (below * len(values) > 5) & ((1 - below) * len(values) > 5)
    expected = np.diff(below[kept], prepend=0, append=1) * len(values)
    observed = np.bincount(np.searchsorted(edges[kept], values), minlength=len(expected))
    return stats.chisquare(observed, expected).pvalue


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        *((1, 0.3), (19, 0.5), (20, 0.5), (40, 0.7), (100, 0.93), (1000, 0.011), (10**4, 0.4)),
        *((10**15, 0.3), (10**15, 2e-16), (10**15, 3e-14)),
        *((0, 0.2), (0, 9.9), (0, 10.0), (0, 40.0), (0, 1e5), (0, 1e15)),
    ],
)
@pytest.mark.slow
def test_binomial_and_poisson_draws_follow_their_laws(trials, chance):
    def law(p):
        return stats.binom(trials, p) if trials else stats.poisson(p)

    values = sample(np.random.default_rng(1), trials, chance, 400_000)
    assert fit(values, law(chance)) > 1e-4
    slightly_more = chance * (1 + 0.02 * law(chance).std() / law(chance).mean())
    assert fit(values, law(slightly_more)) < 1e-4


def test_draws_with_a_certain_outcome():
    random = np.random.default_rng(1)
    assert sample(random, 7, 1.0, 50).tolist() == [7] * 50
    assert not sample(random, 7, 0.0, 50).any()
    assert not sample(random, 0, 0.0, 50).any()
