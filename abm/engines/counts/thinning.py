"""Rates that follow the time, on a block of lanes: exact thinning (Lewis and Shedler 1979).

Time is cut into equal windows, and a table bounds each forcing within each. Interval arithmetic
then gives each jump a least and a greatest rate. Events are proposed at the sum of the greatest.
A proposal that falls within the least rates is certain, so the true rates, with their slow sines
and exponentials, are worked out only for the few that fall between. A wait that passes the end of
its window stops there, and nothing happens.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir

from abm.base.forcing import bounded
from abm.base.intervals import Interval, Intervals
from abm.base.jumps import Process, Structure
from abm.engines.counts.estimates import rate_function
from abm.engines.counts.gillespie import CLOCK, COUNTS, emit_steps, running_sums, steps_at
from abm.engines.counts.rates import Arithmetic, Parameters, checked, jump_rates
from abm.engines.counts.revisions import add_up
from abm.engines.counts.symbols import Symbols
from abm.engines.jit.lanes import INDEX, Lanes, Memory, join
from scenario import Array, Stage
from scenario.formulas.tree import Formula

# A table starts with these, and then has each window's bounds. The clock is 0 at the `START`.
START, _LENGTH, _WIDTH, _PER_WIDTH, _WINDOWS, _BOUNDS = range(6)

_FEWEST, _MOST = 2**5, 2**18
_SLOW_STEPS = 100
"""About what a proposal between the bounds costs a block, in ordinary steps."""


def table_for(process: Process, stage: Stage) -> Array:
    """The table of bounds. More windows cost more stops, but leave fewer proposals uncertain."""
    scenario, length = stage.scenario, stage.stop - stage.start
    times = np.linspace(stage.start, stage.stop, 9)
    counts = np.maximum(scenario.initial_counts, scenario.scale / len(scenario.variables))
    events = rate_function(process)(np.tile(counts, (len(times), 1)), times).sum(axis=1).mean()
    trial = bounded(process.forcings, np.linspace(stage.start, stage.stop, 1025))
    wanted = math.sqrt(_SLOW_STEPS * max(float(events), 0.0) * length * trial.gaps.sum())
    width = 2.0 ** math.ceil(math.log2(length / min(max(wanted, _FEWEST), _MOST)))
    return _table(process.forcings, stage.start, length, width)


@lru_cache(maxsize=16)
def _table(forcings: tuple[Formula, ...], start: float, length: float, width: float) -> Array:
    """Bounds in windows whose width is a power of two, so that a window's end is exact."""
    while True:
        windows = math.ceil(length / width)
        edges = start + np.minimum(width * np.arange(windows + 1), length)
        bounds = bounded(forcings, edges).bounds
        # A formula that is bounded may not seem so in a wide window.
        if np.isfinite(bounds).all() or 2 * windows > _MOST:
            head = [start, length, width, 1 / width, windows]
            return np.concatenate([head, bounds.ravel(), bounds[-1].ravel()])
        width /= 2


def emit_thinned_vector_steps(structure: Structure, block: Memory, symbols: Symbols) -> ir.Value:
    """`gillespie.emit_vector_steps`, for rates that follow the time."""
    return emit_steps(_vector_step, structure, block, symbols, lookahead=False)


def emit_thinned_lookahead_steps(structure: Structure, block: Memory, symbols: Symbols) -> ir.Value:
    """`gillespie.emit_lookahead_steps`, whose lanes now guess their windows too."""
    return emit_steps(_lookahead_step, structure, block, symbols, lookahead=True)


def _vector_step(
    structure: Structure, block: Memory, symbols: Symbols, minus_wait: Lanes, choice: Lanes
) -> None:
    size, start = structure.variables, block[CLOCK]
    counts = [block[COUNTS + variable] for variable in range(size)]

    def wait(length: Lanes, end: Lanes) -> Lanes:
        return _earlier(end, start + length)

    window = _window(symbols, start)
    steps, clock, fault = _propose(symbols, counts, window, wait, minus_wait, choice)
    for variable, (before, step) in enumerate(zip(counts, steps, strict=True)):
        block[COUNTS + variable], block[COUNTS + size + variable] = before + step, before
    block[CLOCK] = _finished(symbols, clock) + fault


def _lookahead_step(
    structure: Structure, block: Memory, symbols: Symbols, minus_wait: Lanes, choice: Lanes
) -> None:
    size, builder, width = structure.variables, block.builder, block.width
    starts = [block[COUNTS + variable].take([width - 1] * width) for variable in range(size)]
    for variable, start in enumerate(starts):
        block[COUNTS + size + variable] = start
    began = block[CLOCK].take([width - 1] * width)
    block[CLOCK] = _window(symbols, began)  # until the step is settled, it holds the guesses

    def wait(lengths: Lanes, ends: Lanes) -> Lanes:
        clocks = [began.take([0])]
        for lane in range(width):
            clocks.append(_earlier(ends.take([lane]), clocks[-1] + lengths.take([lane])))
        return join(clocks[1:])

    again, settled = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(again)
    builder.position_at_end(again)
    guesses = [*(block[COUNTS + size + variable] for variable in range(size)), block[CLOCK]]
    steps, clock, fault = _propose(symbols, guesses[:-1], guesses[-1], wait, minus_wait, choice)
    better = []
    for variable, step in enumerate(steps):
        block[COUNTS + variable] = after = starts[variable] + step.summed_across()
        block[COUNTS + size + variable] = before = after - step
        better.append(before)
    block[CLOCK] = window = _window(symbols, clock.take([width, *range(width - 1)], began))
    errors = [
        (new - old) * (new - old) for new, old in zip([*better, window], guesses, strict=True)
    ]
    builder.cbranch(add_up(errors).any_beyond(0), again, settled)

    builder.position_at_end(settled)
    block[CLOCK] = _finished(symbols, clock) + fault.summed_across()


def _propose(
    symbols: Symbols,
    counts: list[Lanes],
    window: Lanes,
    wait: Callable[[Lanes, Lanes], Lanes],
    minus_wait: Lanes,
    choice: Lanes,
) -> tuple[list[Lanes], Lanes, Lanes]:
    """What is added to each variable; the clock; and 0, or NaN where a true rate is at fault."""
    structure, table, builder = symbols.structure, symbols.table, choice.builder
    rates = _bounded_rates(symbols, counts, window)
    least = [rate.clip(0.0).low if not rate.is_point else rate.low for rate in rates]
    certain, total = running_sums(least), running_sums([rate.high for rate in rates])[-1] + 0.0
    end = _earlier(table.shared(_LENGTH), (window + 1.0) * table.shared(_WIDTH))
    clock = wait(-minus_wait / total, end)
    point = clock.if_below(end, choice * total, math.inf)
    usual = [*steps_at(structure, certain, point, choice), 0.0 * choice]

    doubt = point.if_below(certain[-1], 0.0, clock.if_below(end, 1.0, 0.0))
    before = builder.block
    with builder.if_then(doubt.any_beyond(0), likely=False):
        true = symbols(counts, table.shared(START) + clock)
        rests = [(rate - sure).clip(0.0) for rate, sure in zip(true, least, strict=True)]
        sums = running_sums(rests)
        late = steps_at(structure, sums, point - certain[-1], choice)
        rare = [
            doubt.if_below(0.5, old, new).value
            for old, new in zip(usual, [*late, 0.0 * sums[-1]], strict=True)
        ]
        within = builder.block
    merged = []
    for old, new in zip(usual, rare, strict=True):
        value = builder.phi(new.type)
        value.add_incoming(old.value, before)
        value.add_incoming(new, within)
        merged.append(Lanes(builder, lambda value=value: value))  # type: ignore[misc]
    return merged[:-1], clock, merged[-1]


def _bounded_rates(symbols: Symbols, counts: list[Lanes], window: Lanes) -> Array:
    """An `Interval` for each jump."""
    structure, builder, table = symbols.structure, window.builder, symbols.table
    within = Intervals(symbols.how.operations, Lanes.if_below, symbols.constant)
    rows = builder.fptosi(window.value, ir.VectorType(INDEX, table.width))
    stride = 2 * len(structure.forcings)
    firsts = [
        builder.gep(table.start, [builder.mul(builder.extract_element(rows, lane), INDEX(stride))])
        for lane in map(INDEX, range(table.width))
    ]

    def column(index: int) -> Lanes:
        value = table.vector(None)
        for lane, first in enumerate(firsts):
            number = builder.load(builder.gep(first, [INDEX(_BOUNDS + index)]))
            value = builder.insert_element(value, number, INDEX(lane))
        return Lanes(builder, lambda: value)

    def weigh(game: int, advantage: Interval, payoff_range: Interval) -> Interval:
        if advantage.is_point and payoff_range.is_point:
            return within.exactly(symbols.how.weigh(game, advantage.low, payoff_range.low))
        ends = [symbols.constant(0.0), symbols.constant(1.0)]
        if structure.games[game].monotone:
            ends = [symbols.how.weigh(game, x, payoff_range.high) for x in advantage.ends]
        return within.between(ends[0], ends[-1], signed=False)

    def checked_top(value: Interval, lowest: float) -> Interval:
        high = checked(Lanes.if_below, value.high, lowest)
        return within.between(high if value.is_point else value.low, high)

    def as_chance(value: Interval) -> Interval:
        if value.is_point:
            return value
        return within.between(
            value.clip(0.0).low, value.high.if_below(1.0, value.high, 1.0), signed=False
        )

    def points(values: Any, *, signed: bool) -> Array:
        return np.frompyfunc(lambda x: within.exactly(x, signed=signed), 1, 1)(values)

    given = symbols.parameters
    return jump_rates(
        structure,
        Parameters(*(points(x, signed=x is given.numbers) for x in given)),
        points(np.array(counts), signed=False),
        Arithmetic(within.operations, within.if_below, weigh, checked_top, as_chance),
        [within.between(column(index), column(index + 1)) for index in range(0, stride, 2)],
    )


def _window(symbols: Symbols, clock: Lanes) -> Lanes:
    """The clock's row in the table. Past the end, or for NaN, that is the spare last row."""
    builder, table = clock.builder, symbols.table
    place, last = clock * table.shared(_PER_WIDTH), table.shared(_WINDOWS)
    whole = builder.fptosi(
        place.if_below(last, place, last).value, ir.VectorType(INDEX, table.width)
    )
    value = builder.sitofp(whole, table.vector)
    return Lanes(builder, lambda: value)


def _earlier(end: Lanes, clock: Lanes) -> Lanes:
    """The earlier of two times. A clock that is NaN stays so."""
    return end.if_below(clock, end, clock)


def _finished(symbols: Symbols, clock: Lanes) -> Lanes:
    """No rate is needed beyond the end, where it may have no value."""
    return (symbols.table.shared(_LENGTH) - clock).if_below(1e-300, math.inf, clock)
