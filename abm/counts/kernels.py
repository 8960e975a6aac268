"""Machine code for one structure: an exact event in every lane, or just the rates."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate, count
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from abm.counts import streams
from abm.counts.calls import build_kernel, compile_rule, write_call
from abm.counts.lanes import DOUBLE, WORD, Lanes, Memory
from abm.counts.process import Process, Structure
from abm.counts.rates import Parameters, jump_rates, parameters_of
from scenario import Array, Counts

# The rows of a block of lanes. After the counts come the counts before the last event.
CLOCK, NEXT_OUTPUT, STREAM, COUNTS = 0, 1, 2, 6

_RatesAt = Callable[[list[Lanes]], Array]
_Body = Callable[[Structure, Memory, _RatesAt], ir.Value]

_built: dict[object, Any] = {}


class Kernel(NamedTuple):
    """What `call_kernel` needs beside the state: code and rule by address, and the numbers."""

    address: int
    parameters: Array
    rule: int


def event_kernel(process: Process, width: int) -> Kernel:
    """Takes a block of `width` lanes one event on, and says if any passed its next output time."""
    return _kernel(_write_event, process, width)


def rates_kernel(process: Process) -> Kernel:
    """Reads the counts from the start of an array, and writes each jump's rate after them."""
    return _kernel(_write_rates, process, 1)


def changes(structure: Structure) -> Counts:
    """What each jump adds to each variable."""
    ends = np.array([(jump.source, jump.target) for jump in structure.jumps])
    variables = np.arange(structure.variables)
    return (ends[:, 1:] == variables).astype(np.int64) - (ends[:, :1] == variables)


def _write_event(structure: Structure, block: Memory, rates_at: _RatesAt) -> ir.Value:
    """One step of Gillespie's direct method, without a branch."""
    counts = [block[COUNTS + variable] for variable in range(structure.variables)]
    stream = [block[STREAM + word].view(WORD) for word in range(4)]
    wait = 0.0 - streams.log(streams.uniform(streams.next_word(stream)))
    choice = streams.uniform(streams.next_word(stream))
    for word, bits in enumerate(stream):
        block[STREAM + word] = bits
    # Summed in order, a jump of rate zero has the bound of the one before it, and cannot fire.
    bounds = list(accumulate(rates_at(counts)))
    point = choice * bounds[-1]
    # Jump j fires where `reached` turns from 0 to 1, so summing by parts gives the change.
    reached = [point.below(bound) for bound in bounds]
    weights = -np.diff(changes(structure), axis=0, append=0)
    for variable, before in enumerate(counts):
        terms = [r * w for r, w in zip(reached, weights[:, variable], strict=True) if w]
        block[COUNTS + variable] = _sum([*terms, before])
        block[COUNTS + structure.variables + variable] = before
    block[CLOCK] = clock = block[CLOCK] + wait / bounds[-1]
    return clock.any_beyond(block[NEXT_OUTPUT])


def _write_rates(structure: Structure, memory: Memory, rates_at: _RatesAt) -> ir.Value:
    counts = [memory[variable] for variable in range(structure.variables)]
    for row, rate in enumerate(rates_at(counts), start=len(counts)):
        memory[row] = rate
    return WORD(0)


def _sum(terms: list[Lanes]) -> Lanes:
    half = len(terms) // 2
    return _sum(terms[:half]) + _sum(terms[half:]) if half else terms[0]


def _kernel(body: _Body, process: Process, width: int) -> Kernel:
    structure, game, parameters = process.structure, process.game, parameters_of(process)
    key = body.__name__, structure, width
    if key not in _built:
        shapes = [array.shape for array in parameters]
        _built[key] = build_kernel(partial(_write, body, structure, shapes, width), key)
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
