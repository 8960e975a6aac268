"""One replicate's random numbers in four words, so that a kernel can run many in one call.

Handing a NumPy generator to compiled code costs as much as a century of a small life cycle.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload_method
from numpy.typing import NDArray


class Stream(NamedTuple):
    """In compiled code it has `random()`, as a NumPy generator has."""

    words: NDArray[np.uint64]


_OPTIONS: Any = {"jit_options": {"_nrt": False, "forceinline": True}}


@overload_method(types.BaseNamedTuple, "random", **_OPTIONS)
def _random(stream: Any) -> Any:
    def xoshiro(stream: Any) -> Any:
        """xoshiro256++, by Blackman and Vigna, as a double from 0 to below 1."""
        words = stream.words
        a, b, c, d = words[0], words[1], words[2] ^ words[0], words[3] ^ words[1]
        total = a + words[3]
        result = ((total << np.uint64(23)) | (total >> np.uint64(41))) + a
        words[0], words[1], words[2] = a ^ d, b ^ c, c ^ (b << np.uint64(17))
        words[3] = (d << np.uint64(45)) | (d >> np.uint64(19))
        return np.int64(result >> np.uint64(11)) * 2.0**-53

    return xoshiro if stream.instance_class is Stream else None
