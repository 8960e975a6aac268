"""The generator that is compiled into hot loops."""

import numba
import numpy as np

from abm.engines.jit.sfc64 import next_word, scaled


def test_the_generator_is_numpys_sfc64():
    theirs = np.random.SFC64(1)
    stream = theirs.state["state"]["state"].copy()
    with np.errstate(over="ignore"):
        assert [next_word(stream) for _ in range(50)] == theirs.random_raw(50).tolist()


def test_a_word_is_scaled_exactly():
    scale = numba.njit("int64(uint64, int64)")(lambda word, stop: scaled(word, stop))
    for word in (0, 2**63 - 1, 2**63, 2**64 - 1):
        assert [scale(word, stop) for stop in (1, 6, 10**9)] == [
            word * n >> 64 for n in (1, 6, 10**9)
        ]
