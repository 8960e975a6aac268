"""Random words for loops that spend a few nanoseconds on each, and fetching memory ahead.

numba reaches NumPy's generators through a pointer, which costs more than the draw. This is NumPy's
SFC64, by Chris Doty-Humphrey, written so that it is compiled into its caller.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.random import Generator
from numpy.typing import NDArray

from abm.engines.jit.cache import inlined
from abm.engines.jit.calls import intrinsic
from abm.engines.jit.lanes import INDEX, WORD

Stream = NDArray[np.uint64]
"""The generator's four words of state."""

unsigned: Any = np.uint32
"""For an index, which compiled code then need not test for being negative at each use."""

signed: Any = np.int64


def new_stream(random: Generator) -> Stream:
    return random.bit_generator.random_raw(4)


@inlined
def next_word(stream: Stream) -> np.uint64:
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    word = a + b + counter
    stream[0] = b ^ (b >> np.uint64(11))
    stream[1] = c + (c << np.uint64(3))
    stream[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    stream[3] = counter + np.uint64(1)
    return word


@inlined
def uniform(stream: Stream) -> Any:
    """The midpoint of one of 2⁵² equal parts of (0, 1), so never 0 and never 1."""
    return (np.int64(next_word(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def below(stream: Stream, stop: int) -> int:
    return scaled(next_word(stream), stop)


@inlined
def other_than(stream: Stream, stop: int, own: int) -> int:
    other = below(stream, stop - 1)
    return other + (other >= own)


@intrinsic
def scaled(typing: Any, word: Any, stop: Any) -> Any:
    """⌊word × stop / 2⁶⁴⌋: from a random word, each number below `stop` to within 2⁻⁶⁴."""

    def write(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), WORD)

    return numba.int64(numba.uint64, numba.int64), write


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Have the CPU start to load `array.flat[index]`, and go on without waiting for it."""

    def write(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        start = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(start, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, INDEX, INDEX, INDEX])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, INDEX(0), INDEX(3), INDEX(1)])  # read, keep, data

    return numba.void(array, numba.int64), write
