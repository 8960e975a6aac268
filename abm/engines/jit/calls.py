"""Compiled functions that call each other by address, so each is compiled and cached alone."""

import math
from collections.abc import Callable
from functools import lru_cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import extending

from abm.engines.jit.cache import compiled, digest
from abm.engines.jit.lanes import DOUBLE, WORD
from scenario import InputError
from scenario.imitation import ROUNDING, Rule

intrinsic: Any = extending.intrinsic  # its annotations count an argument that callers never give

_KERNEL = numba.int64(numba.int64, numba.int64)
_WEIGHT = numba.float64(numba.float64, numba.float64, numba.float64)
_UNSUPPORTED = getattr(
    numba.core.errors, "UnsupportedBytecodeError", numba.NumbaError
)  # after 0.60

Writer = Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]
"""Writes a kernel's body, given the addresses of its state and of its parameters."""


def build_kernel(write: Writer, key: object) -> Any:
    """A C function with the body that `write` gives. `key` is all that the body depends on."""

    def write_aligned(builder: ir.IRBuilder, *arguments: ir.Value) -> ir.Value:
        # Otherwise half of the registers that LLVM spills may straddle two cache lines.
        builder.function.attributes.alignstack = 64
        builder.function.attributes.add("nounwind")  # llvmlite drops an alignment that is alone
        return write(builder, *arguments)

    @intrinsic
    def body(typing: Any, state: Any, parameters: Any) -> Any:
        return _KERNEL, lambda context, builder, _, arguments: write_aligned(builder, *arguments)

    # numba names a cache file after the function, and cannot key it on a closure such as `body`.
    function = FunctionType(_kernel.__code__, {"__name__": __name__, "_body": body})
    function.__qualname__ = f"kernel_{digest(key)}"
    return compiled(function, _KERNEL, for_c=True)


_body: Any = None


def _kernel(state: int, parameters: int) -> int:
    return _body(state, parameters)


@lru_cache(maxsize=32)
def compile_rule(rule: Rule) -> Any:
    """The rule's weight as a C function, which gives NaN wherever the rule is at fault."""

    def checked(advantage: float, payoff_range: float, selection: float) -> float:
        try:
            chance = weight(
                min(max(advantage, -payoff_range), payoff_range), payoff_range, selection
            )
        except Exception:
            return math.nan
        return min(max(chance, 0.0), 1.0) if -ROUNDING <= chance <= 1 + ROUNDING else math.nan

    try:
        weight = numba.njit(_WEIGHT)(getattr(rule.weight, "py_func", rule.weight))
    except (numba.NumbaError, _UNSUPPORTED, TypeError):
        raise InputError(
            f"numba cannot compile the imitation rule '{rule}'. Write it as one function of three "
            'numbers that uses only arithmetic and `math`, or use engine "mesa".'
        ) from None
    return numba.cfunc(_WEIGHT)(checked)


def emit_call(builder: ir.IRBuilder, kind: ir.Type, address: ir.Value, *values: Any) -> ir.Value:
    """Call a function whose arguments and result are all of one `kind`."""
    pointer = ir.FunctionType(kind, [kind] * len(values)).as_pointer()
    return builder.call(builder.inttoptr(address, pointer), values)


@intrinsic
def call_kernel(typing: Any, address: Any, state: Any, parameters: Any) -> Any:
    signature = numba.int64(numba.int64, *_KERNEL.args)
    return signature, lambda context, builder, _, values: emit_call(builder, WORD, *values)


@intrinsic
def call_rule(typing: Any, address: Any, advantage: Any, payoff_range: Any, selection: Any) -> Any:
    signature = numba.float64(numba.int64, *_WEIGHT.args)
    return signature, lambda context, builder, _, values: emit_call(builder, DOUBLE, *values)
