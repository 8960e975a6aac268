"""Machine code for one structure: its exact events, or just its rates."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from abm.base.jumps import Process, Structure
from abm.engines.counts.gillespie import WIDTH, RatesAt, write_abreast, write_ahead
from abm.engines.counts.rates import Parameters, jump_rates, parameters_of
from abm.engines.jit.calls import build_kernel, compile_rule, write_call
from abm.engines.jit.lanes import DOUBLE, WORD, Lanes, Memory
from scenario import Array

_Body = Callable[[Structure, Memory, RatesAt], ir.Value]

_built: dict[object, Any] = {}


class Kernel(NamedTuple):
    """What `call_kernel` needs beside the state: code and rule by address, and the numbers."""

    address: int
    parameters: Array
    rule: int


def event_kernel(process: Process, *, ahead: bool) -> Kernel:
    """Takes a block on by eight events: one replicate's if `ahead`, and otherwise one each."""
    return _kernel(write_ahead if ahead else write_abreast, process, WIDTH)


def rates_kernel(process: Process) -> Kernel:
    """Reads the counts from the start of an array, and writes each jump's rate after them."""
    # Given single lanes, LLVM spends long looking for ways to pair them. The second is spare.
    return _kernel(_write_rates, process, 2)


def _write_rates(structure: Structure, memory: Memory, rates_at: RatesAt) -> ir.Value:
    counts = [memory.shared(variable) for variable in range(structure.variables)]
    for row, rate in enumerate(rates_at(counts), start=len(counts)):
        memory[row] = rate.take([0])
    return WORD(0)


def _kernel(body: _Body, process: Process, width: int) -> Kernel:
    structure, game, parameters = process.structure, process.game, parameters_of(process)
    key = body.__name__, structure, width
    if key not in _built:
        shapes = [array.shape for array in parameters]
        _built.setdefault(key, build_kernel(partial(_write, body, structure, shapes, width), key))
    for_rule = (game.payoff_range, game.selection) if game else (0.0, 0.0)
    numbers = np.concatenate([for_rule, *(array.ravel() for array in parameters)])
    averaged = game and structure.revision and structure.revision.averaged
    rule = compile_rule(game.rule).address if game and averaged else 0
    return Kernel(_built[key].address, numbers, rule)


def _write(
    body: _Body,
    structure: Structure,
    shapes: list[tuple[int, ...]],
    width: int,
    builder: ir.IRBuilder,
    state: ir.Value,
    numbers: ir.Value,
    rule: ir.Value,
) -> ir.Value:
    shared = map(Memory(builder, numbers, width).shared, count())
    for_rule = [builder.extract_element(next(shared).value, WORD(0)) for _ in range(2)]
    parameters = Parameters(
        *(np.fromiter(shared, object, int(np.prod(shape))).reshape(shape) for shape in shapes)
    )

    def weigh(advantage: Lanes) -> Lanes:
        return advantage.map(lambda one: write_call(builder, DOUBLE, rule, one, *for_rule))

    def rates_at(counts: list[Lanes]) -> Array:
        return jump_rates(structure, parameters, np.array(counts), weigh)

    return body(structure, Memory(builder, state, width), rates_at)
