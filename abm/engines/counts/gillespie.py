"""Gillespie's direct method on a block of lanes, in two forms that give the same numbers."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

from llvmlite import ir

from abm.base.jumps import Structure
from abm.engines.counts.revisions import add_up
from abm.engines.jit import streams
from abm.engines.jit.lanes import WORD, Lanes, Memory, join
from scenario import Array

WIDTH = 8
"""Lanes in a block: one AVX-512 register, or two to four narrower ones."""

BURST = 1024

# The rows of a block. After the counts come the counts before the last event.
CLOCK, NEXT_OUTPUT, STREAM, COUNTS = 0, 1, 2, 6

RatesAt = Callable[[list[Lanes]], Array]


def write_abreast(structure: Structure, block: Memory, rates_at: RatesAt) -> ir.Value:
    """One event in each of eight replicates. Says whether any passed its next output time."""
    size = structure.variables
    counts = [block[COUNTS + variable] for variable in range(size)]
    stream = [block[STREAM + word].view(WORD) for word in range(4)]
    minus_wait, choice = _draws(streams.next_word(stream), streams.next_word(stream))
    for word, bits in enumerate(stream):
        block[STREAM + word] = bits
    steps, total = _choose(structure, rates_at(counts), choice)
    for variable, (before, step) in enumerate(zip(counts, steps, strict=True)):
        block[COUNTS + variable], block[COUNTS + size + variable] = before + step, before
    block[CLOCK] = clock = block[CLOCK] - minus_wait / total
    return clock.any_beyond(block[NEXT_OUTPUT])


def write_burst(structure: Structure, block: Memory, rates_at: RatesAt) -> ir.Value:
    """`write_abreast` until it says so, or `BURST` times, with the block kept in registers.

    Above the answer's first `WIDTH` bits is the number of steps after the first.
    """
    builder, rows = block.builder, range(COUNTS + 2 * structure.variables)
    held, start = block.local(len(rows)), builder.block
    for row in rows:
        held[row] = block[row]
    again, over = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(again)
    builder.position_at_end(again)
    earlier = builder.phi(WORD)
    passed, steps = write_abreast(structure, held, rates_at), builder.add(earlier, WORD(1))
    earlier.add_incoming(WORD(0), start)
    earlier.add_incoming(steps, builder.block)
    ends = (
        builder.icmp_unsigned("!=", passed, WORD(0)),
        builder.icmp_unsigned("==", steps, WORD(BURST)),
    )
    builder.cbranch(builder.or_(*ends), over, again)
    builder.position_at_end(over)
    for row in rows:
        block[row] = held[row]
    return builder.or_(passed, builder.shl(earlier, WORD(WIDTH)))


def write_ahead(structure: Structure, block: Memory, rates_at: RatesAt) -> ir.Value:
    """The next eight events of one replicate, which goes on from the last lane.

    Each lane guesses the counts before its event, and the events chosen give better guesses, until
    none changes. That takes at most eight passes, as each puts one more lane right. It mostly takes
    two, because a few agents more or less seldom change which jump a random number picks.
    """
    size, builder, last = structure.variables, block.builder, WIDTH - 1
    stream = [block[STREAM + word].view(WORD).take([last]) for word in range(4)]
    words = [streams.next_word(stream) for _ in range(2 * WIDTH)]
    minus_wait, choice = _draws(join(words[::2]), join(words[1::2]))
    for word, bits in enumerate(stream):
        block[STREAM + word] = bits.take([0] * WIDTH)
    starts = [block[COUNTS + variable].take([last] * WIDTH) for variable in range(size)]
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
    builder.cbranch(
        builder.icmp_unsigned("!=", add_up(errors).any_beyond(0), WORD(0)), again, settled
    )

    builder.position_at_end(settled)
    waits = -minus_wait / total
    # One at a time, so that the clock rounds as it would abreast.
    spans = [block[CLOCK].take([last]), *(waits.take([lane]) for lane in range(WIDTH))]
    block[CLOCK] = clock = join(list(accumulate(spans))[1:])
    return clock.any_beyond(block[NEXT_OUTPUT])


def _draws(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Minus an exponential wait at rate 1, and a uniform number to choose the jump."""
    return streams.log(streams.uniform(first)), streams.uniform(second)


def _choose(structure: Structure, rates: Array, choice: Lanes) -> tuple[list[Lanes], Lanes]:
    """What the chosen jump adds to each variable, and the total rate. It takes no branch."""
    bounds = _running_sums(list(rates))
    point = choice * bounds[-1]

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
    # A variable may never change. And a total of −0 would give a wait of minus infinity.
    return [step or 0.0 * choice for step in steps], bounds[-1] + 0.0


def _running_sums(rates: list[Lanes]) -> list[Lanes]:
    """By halves. Even after rounding, a jump of rate zero has the sum before it, so never fires."""
    if len(rates) == 1:
        return rates
    half = (len(rates) + 1) // 2
    first = _running_sums(rates[:half])
    return first + [first[-1] + later for later in _running_sums(rates[half:])]
