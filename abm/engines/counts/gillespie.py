"""Gillespie's direct method on a block of lanes, in two forms that give the same numbers.

A block's random numbers are drawn beforehand, for `DRAWN` steps, by a kernel of their own. In one
loop with the events they would take more registers than AVX2 has, and keep the events waiting.
"""

from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import Any

from llvmlite import ir
from numba.core.cgutils import for_range

from abm.base.jumps import Structure
from abm.engines.counts.revisions import add_up
from abm.engines.jit import xoshiro_lanes
from abm.engines.jit.lanes import WORD, Lanes, Memory, join
from scenario import Array

DRAWN = 64
"""Steps that are drawn for at once. Their numbers must stay in the CPU's first cache."""

# The rows of a block. After the counts come the counts before the last event, and then for each
# population the time of the last event before the `END` at which it still had members, if few.
STREAM, STEP, WAITS, CHOICES = 0, 4, 5, 5 + DRAWN
END, NEXT_OUTPUT = CHOICES + DRAWN, CHOICES + DRAWN + 1
CLOCK, COUNTS = NEXT_OUTPUT + 1, NEXT_OUTPUT + 2

_MOST_TERMS_HELD = 1000
"""With more, the parameters would fill the CPU's first cache if spread over the lanes."""

RatesAt = Callable[[list[Lanes]], Array]

_Step = Callable[[Structure, Memory, Any, Lanes, Lanes], None]
"""Moves the clock and the counts on, given minus a wait at rate 1 and a uniform number."""


def rows_of(structure: Structure) -> int:
    return COUNTS + 2 * structure.variables + len(structure.populations)


def emit_draws(block: Memory, *, lookahead: bool) -> ir.Value:
    """Fill the rows of waits and choices, from one stream with `lookahead`, or else one a lane."""
    builder, each = block.builder, block.width if lookahead else 1
    narrow, held = (Memory(builder, m.start, block.width // each) for m in (block, block.local(4)))
    for word in range(4):
        held[word] = narrow[(STREAM + word) * each]
    with for_range(builder, WORD(DRAWN * each)) as loop:
        stream = [held[word].view(WORD) for word in range(4)]
        for row in (WAITS, CHOICES):
            narrow.from_row(loop.index)[row * each] = xoshiro_lanes.uniform(
                xoshiro_lanes.next_word(stream)
            )
        for word, bits in enumerate(stream):
            held[word] = bits
    for word in range(4):
        narrow[(STREAM + word) * each] = held[word]

    # The CPU overlaps more turns of two short loops than of one long one.
    exponents = block.local(DRAWN)
    with for_range(builder, WORD(DRAWN)) as loop:
        rows = block.from_row(loop.index)
        exponents.from_row(loop.index)[0], rows[WAITS] = xoshiro_lanes.reduce_for_log(rows[WAITS])
    with for_range(builder, WORD(DRAWN)) as loop:
        rows = block.from_row(loop.index)
        rows[WAITS] = xoshiro_lanes.log_of_reduced(exponents.from_row(loop.index)[0], rows[WAITS])
    return WORD(0)


def emit_vector_steps(structure: Structure, block: Memory, rates_at: RatesAt) -> ir.Value:
    """Emit steps in which each lane is a replicate, and has one event."""
    return emit_steps(_vector_step, structure, block, rates_at, lookahead=False)


def emit_lookahead_steps(structure: Structure, block: Memory, rates_at: RatesAt) -> ir.Value:
    """Emit steps of a single replicate, whose next events are worked out one in each lane."""
    return emit_steps(_lookahead_step, structure, block, rates_at, lookahead=True)


def emit_steps(
    step: _Step, structure: Structure, block: Memory, rates_at: Any, *, lookahead: bool
) -> ir.Value:
    """Go on from the draws numbered `STEP`, until they run out or a lane passes its output time.

    The kernel answers with the number of steps, negated if a lane has passed.
    """
    builder, rows = block.builder, range(CLOCK, rows_of(structure))
    # While nothing is stored in the block, LLVM spreads each parameter over the lanes only once.
    held = block.local(rows.stop) if structure.terms <= _MOST_TERMS_HELD else block
    for row in rows:
        held[row] = block[row]
    is_small = _could_die_out(structure, held, DRAWN * (block.width if lookahead else 1))
    first = builder.fptoui(builder.extract_element(block[STEP].value, WORD(0)), WORD)
    start, again, over = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(again)

    builder.position_at_end(again)
    index = builder.phi(WORD)
    draws = block.from_row(index)
    step(structure, held, rates_at, draws[WAITS], draws[CHOICES])
    with builder.if_then(is_small, likely=False):
        _note_members(structure, held, block[END])
    passed, following = held[CLOCK].any_beyond(block[NEXT_OUTPUT]), builder.add(index, WORD(1))
    index.add_incoming(first, start)
    index.add_incoming(following, builder.block)
    used_up = builder.icmp_unsigned("==", following, WORD(DRAWN))
    builder.cbranch(builder.or_(passed, used_up), over, again)

    builder.position_at_end(over)
    for row in rows:
        block[row] = held[row]
    steps = builder.sub(following, first)
    return builder.select(passed, builder.neg(steps), steps)


def _members(structure: Structure, block: Memory, first: int) -> list[Lanes]:
    return [add_up([block[first + own] for own in span]) for span in structure.populations]


def _could_die_out(structure: Structure, block: Memory, events: int) -> ir.Value:
    """Whether so many events could empty a population in some lane."""
    loss = max(sum(max(-change, 0) for _, change in jump.changes) for jump in structure.jumps)
    least = reduce(lambda x, y: x.if_below(y, x, y), _members(structure, block, COUNTS))
    return (loss * events + 0.5 - least).any_beyond(0)


def _note_members(structure: Structure, block: Memory, end: Lanes) -> None:
    """Note the time while a population has members. If it ends empty, that is when it died out."""
    clock, before = block[CLOCK], COUNTS + structure.variables
    for row, members in enumerate(_members(structure, block, before), before + structure.variables):
        block[row] = members.if_below(0.5, block[row], clock.if_below(end, clock, block[row]))


def _vector_step(
    structure: Structure, block: Memory, rates_at: RatesAt, minus_wait: Lanes, choice: Lanes
) -> None:
    size = structure.variables
    counts = [block[COUNTS + variable] for variable in range(size)]
    steps, total = _choose(structure, rates_at(counts), choice)
    for variable, (before, step) in enumerate(zip(counts, steps, strict=True)):
        block[COUNTS + variable], block[COUNTS + size + variable] = before + step, before
    block[CLOCK] = block[CLOCK] - minus_wait / total


def _lookahead_step(
    structure: Structure, block: Memory, rates_at: RatesAt, minus_wait: Lanes, choice: Lanes
) -> None:
    """One step of a single replicate, which finds as many events as there are lanes.

    It starts from the state in the last lane. Each lane guesses the counts before its event, and
    the events chosen give better guesses, until none changes. Each pass corrects at least one more
    lane. Two passes usually suffice, because a few agents more or less seldom change which jump a
    random number picks.
    """
    size, builder, width = structure.variables, block.builder, block.width
    starts = [block[COUNTS + variable].take([width - 1] * width) for variable in range(size)]
    for variable, start in enumerate(starts):
        block[COUNTS + size + variable] = start

    again, settled = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(again)
    builder.position_at_end(again)
    guesses, errors = [block[COUNTS + size + variable] for variable in range(size)], []
    steps, total = _choose(structure, rates_at(guesses), choice)
    for variable, step in enumerate(steps):
        block[COUNTS + variable] = after = starts[variable] + step.summed_across()
        block[COUNTS + size + variable] = before = after - step
        errors.append((before - guesses[variable]) * (before - guesses[variable]))
    builder.cbranch(add_up(errors).any_beyond(0), again, settled)

    builder.position_at_end(settled)
    waits = -minus_wait / total
    # Add the waits one at a time, so that the clock rounds as it does in `_vector_step`.
    spans = [block[CLOCK].take([width - 1]), *(waits.take([lane]) for lane in range(width))]
    block[CLOCK] = join(list(accumulate(spans))[1:])


def _choose(structure: Structure, rates: Array, choice: Lanes) -> tuple[list[Lanes], Lanes]:
    """What the chosen jump adds to each variable, and the total rate. It takes no branch."""
    bounds = running_sums(list(rates))
    # A total of −0 would give a wait of minus infinity.
    return steps_at(structure, bounds, choice * bounds[-1], choice), bounds[-1] + 0.0


def steps_at(structure: Structure, bounds: list[Lanes], point: Lanes, finite: Lanes) -> list[Lanes]:
    """What is added to each variable by the jump within whose running sum `point` falls."""

    def look_up(bounds: list[Lanes], values: list[int]) -> Any:
        """The value at the first bound that is above the point, or the last value if none is."""
        turns = [index for index in range(len(bounds)) if values[index] != values[index + 1]]
        if not turns:
            return values[0]
        turn = turns[len(turns) // 2]
        earlier = look_up(bounds[:turn], values[: turn + 1])
        return point.if_below(
            bounds[turn], earlier, look_up(bounds[turn + 1 :], values[turn + 1 :])
        )

    # Past the last bound nothing happens, as when every rate is zero.
    steps = [
        look_up(bounds, [*(dict(jump.changes).get(own, 0) for jump in structure.jumps), 0])
        for own in range(structure.variables)
    ]
    return [step or 0.0 * finite for step in steps]  # a variable may never change


def running_sums(rates: list[Lanes]) -> list[Lanes]:
    """Cumulative sums, by halves. A jump of rate zero adds exactly nothing, so it never fires."""
    if len(rates) == 1:
        return rates
    half = (len(rates) + 1) // 2
    first = running_sums(rates[:half])
    return first + [first[-1] + later for later in running_sums(rates[half:])]
