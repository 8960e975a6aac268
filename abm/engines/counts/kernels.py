"""Machine code for one structure: its exact events, or just its rates."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from abm.base.jumps import Process, Structure
from abm.engines.counts.gillespie import (
    RatesAt,
    emit_draws,
    emit_lookahead_steps,
    emit_vector_steps,
)
from abm.engines.counts.operations import ON_LANES
from abm.engines.counts.rates import Arithmetic, Parameters, parameters_of
from abm.engines.counts.symbols import Symbols
from abm.engines.counts.thinning import emit_thinned_lookahead_steps, emit_thinned_vector_steps
from abm.engines.jit.calls import Writer, build_kernel, compile_rule, emit_call
from abm.engines.jit.lanes import DOUBLE, WORD, Lanes, Memory, Zero
from scenario import Array

_Body = Callable[[Structure, Memory, Symbols], ir.Value]

_built: dict[object, Any] = {}


class Kernel(NamedTuple):
    """What `call_kernel` needs beside the state: the code by its address, and the numbers."""

    address: int
    parameters: Array


def event_kernel(
    process: Process, width: int = 8, *, lookahead: bool, sparse: bool = False
) -> Kernel:
    """A kernel that advances one replicate with `lookahead`, and otherwise one in each lane.

    A `sparse` one gives the same numbers sooner. It leaves out the constants and coefficients that
    are 0, so other values may need another.
    """
    return _kernel(
        emit_lookahead_steps if lookahead else emit_vector_steps, process, width, sparse=sparse
    )


def thinning_kernel(process: Process, table: Array, width: int, *, lookahead: bool) -> Kernel:
    """`event_kernel` for rates that follow the time, with the bounds of `thinning.table_for`."""
    code = _kernel(
        emit_thinned_lookahead_steps if lookahead else emit_thinned_vector_steps, process, width
    )
    return code._replace(parameters=np.append(code.parameters, table))


def draws_kernel(width: int, *, lookahead: bool) -> int:
    """The address of the code that draws a block's random numbers, for any process."""
    return _address(
        lambda builder, block, _: emit_draws(Memory(builder, block, width), lookahead=lookahead),
        (emit_draws.__name__, width, lookahead),
    )


def rates_kernel(process: Process) -> Kernel:
    """Reads the counts from the start of an array, and writes each jump's rate after them.

    The last of its parameters is the time, which the caller may change.
    """
    # Given single lanes, LLVM spends long looking for ways to pair them. The second is spare.
    code = _kernel(_emit_rates, process, 2)
    return code._replace(parameters=np.append(code.parameters, 0.0))


def _emit_rates(structure: Structure, memory: Memory, rates_at: RatesAt) -> ir.Value:
    counts = [memory.shared(variable) for variable in range(structure.variables)]
    for row, rate in enumerate(rates_at(counts), start=len(counts)):
        memory[row] = rate.take([0])
    return WORD(0)


def _kernel(body: _Body, process: Process, width: int, *, sparse: bool = False) -> Kernel:
    structure, parameters = process.structure, parameters_of(process)
    arrays = [_rules(process), *parameters]
    shapes = tuple(array.shape for array in arrays)
    plain = np.append(parameters.constants, parameters.coefficients)
    zeros = tuple((arrays[0].size + np.flatnonzero(plain == 0)).tolist()) if sparse else ()
    write = partial(_write, body, structure, shapes, set(zeros), width)
    address = _address(write, (body.__name__, structure, width, zeros))
    return Kernel(address, np.concatenate([array.ravel() for array in arrays]))


def _address(write: Writer, key: object) -> int:
    if key not in _built:
        _built.setdefault(key, build_kernel(write, key))
    return _built[key].address


def _rules(process: Process) -> Array:
    """A row for each game: its rule's address if the kernel calls it, and its selection."""
    structure = process.structure
    called = [structure.revision.averaged] if structure.revision else []
    called += [not game.proportional for game in structure.games]
    rows = [
        (compile_rule(rule).address if calls else 0, selection)
        for calls, (rule, selection) in zip(called, process.rules, strict=True)
    ]
    return np.array(rows, dtype=float)  # an address has fewer bits than a double's mantissa


def _write(
    body: _Body,
    structure: Structure,
    shapes: tuple[tuple[int, ...], ...],
    zeros: set[int],
    width: int,
    builder: ir.IRBuilder,
    state: ir.Value,
    numbers: ir.Value,
) -> ir.Value:
    memory = Memory(builder, numbers, width)
    zero = Zero(builder, lambda: memory.vector([0.0] * width))
    shared = (zero if index in zeros else memory.shared(index) for index in count())
    rules, *arrays = (
        np.fromiter(shared, object, int(np.prod(shape))).reshape(shape) for shape in shapes
    )

    def weigh(game: int, advantage: Lanes, payoff_range: Lanes) -> Lanes:
        address, selection = (builder.extract_element(x.value, WORD(0)) for x in rules[game])
        rule = builder.fptoui(address, WORD)
        return advantage.map(
            lambda *values: emit_call(builder, DOUBLE, rule, *values, selection), payoff_range
        )

    how = Arithmetic(ON_LANES, Lanes.if_below, weigh)
    after = builder.gep(memory.start, [WORD(sum(array.size for array in (rules, *arrays)))])
    symbols = Symbols(structure, Parameters(*arrays), how, Memory(builder, after, width))
    return body(structure, Memory(builder, state, width), symbols)
