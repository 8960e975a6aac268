"""Running a process in blocks of SIMD lanes, and recording the counts at each output time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from abm.base.jumps import Process, Structure
from abm.engines.counts import LIMITS
from abm.engines.counts.gillespie import (
    CLOCK,
    COUNTS,
    DRAWN,
    END,
    NEXT_OUTPUT,
    STEP,
    STREAM,
    rows_of,
)
from abm.engines.counts.kernels import Kernel, draws_kernel, event_kernel, thinning_kernel
from abm.engines.counts.thinning import table_for
from abm.engines.engine import Batch
from abm.engines.jit import processor
from abm.engines.jit.cache import on_first_call
from abm.engines.jit.calls import call_kernel
from abm.limits import EventBudget
from scenario import Array, ContinuousScenario, Counts, Stage

_TOGETHER = 64
"""Replicates that are set up at once, and share each return to Python."""

_TERMS_A_SLICE = 10**7
"""Compiled code ignores Ctrl-C, so it returns after this much work in each lane."""

_MOST_TERMS_RECOMPILED = 60
"""With more, a second kernel without the zeros takes too long to compile."""

_NARROW = 8
"""The most lanes for a few replicates, and for one: further ahead, its guesses more often fail."""

_CACHE_LINE = 8
"""In doubles."""


def simulate(
    scenario: ContinuousScenario, process: Process, seeds: Sequence[SeedSequence]
) -> Batch:
    starts = np.tile(scenario.initial_counts, (len(seeds), 1))
    streams = [seed.generate_state(4, np.uint64) for seed in seeds]
    return run(process, scenario.stages[0], scenario.times, starts, streams)


def run(process: Process, stage: Stage, times: Array, starts: Counts, streams: list[Any]) -> Batch:
    """Run one stage from time 0, given each replicate's counts and its generator's state."""
    structure, (replicates, size) = process.structure, starts.shape
    batch = Batch(
        np.zeros((replicates, len(times), size), dtype=np.int64),
        np.zeros(replicates, dtype=np.int64),
        np.zeros((replicates, len(structure.populations))),
    )
    width, lookahead = _width(replicates), replicates == 1
    each = width if lookahead else 1  # a lone replicate has all the lanes
    if process.forcings:
        kernel = thinning_kernel(process, table_for(process, stage), width, lookahead=lookahead)
    else:
        kernel = event_kernel(process, width, lookahead=lookahead)
    draws = draws_kernel(width, lookahead=lookahead)
    most = _TERMS_A_SLICE // (structure.terms + 30)
    could_recompile = (
        not (lookahead or process.forcings) and structure.terms <= _MOST_TERMS_RECOMPILED
    )
    for first in range(0, replicates, _TOGETHER):
        part = slice(first, first + _TOGETHER)
        counts, events = batch.counts[part], batch.events[part]
        blocks = _blocks(structure, starts[part], streams[part], times[-1], width, each)
        recorded = np.zeros(len(events), dtype=np.int64)
        watch, steps = EventBudget(LIMITS, float(times[-1])), np.zeros(len(blocks), dtype=np.int64)
        while (running := np.flatnonzero(recorded < len(times))).size:
            clocks = blocks[:, CLOCK].ravel()[(running + 1) * each - 1]
            if np.isnan(clocks).any():
                lanes = _lanes(blocks, each)[running]
                before = lanes[np.isnan(lanes[..., 0])][0, 1 + size : 1 + 2 * size]
                raise process.fault(before, stage.start, stage.stop)
            if steps.any():
                watch.check(int(steps.max()) * each, float(clocks.min()))
                if could_recompile:  # the run is long enough to be worth a second kernel
                    kernel = event_kernel(process, width, lookahead=False, sparse=True)
                    could_recompile = False
            _advance(kernel, draws, blocks, each, times, counts, recorded, events, steps, most)
        batch.emptied[part] = _lanes(blocks, each)[: len(events), :, 1 + 2 * size :].max(axis=1)
    firsts = [span.start for span in structure.populations]
    batch.emptied[np.add.reduceat(batch.counts[:, -1], firsts, axis=1) > 0] = np.inf
    return batch


def _width(replicates: int) -> int:
    width = processor.target().lanes
    return width if replicates > _NARROW else min(width, _NARROW)


def _blocks(
    structure: Structure, starts: Counts, streams: list[Any], end: float, width: int, each: int
) -> Array:
    """The state by block, row and lane. Spare lanes have no agents and no output times."""
    used, rows = len(starts) * each, rows_of(structure)
    size = math.ceil(used / width) * width * rows
    # A row that straddled two cache lines would be slower to load and to store.
    space = np.zeros(size + _CACHE_LINE)
    start = -space.ctypes.data // 8 % _CACHE_LINE
    blocks = space[start : start + size].reshape(-1, rows, width)
    block, lane = np.divmod(np.arange(used), width)
    blocks[:, END], blocks[:, NEXT_OUTPUT] = end, np.inf
    blocks[:, COUNTS + 2 * structure.variables :] = -np.inf
    blocks[block, NEXT_OUTPUT, lane] = 0.0
    blocks[block, COUNTS : COUNTS + structure.variables, lane] = starts.repeat(each, axis=0)
    blocks.view(np.uint64)[block, STREAM:STEP, lane] = np.repeat(streams, each, axis=0)
    return blocks


def _lanes(blocks: Array, each: int) -> Array:
    """The rows from the clock on, by replicate and lane."""
    return blocks[:, CLOCK:].transpose(0, 2, 1).reshape(-1, each, blocks.shape[1] - CLOCK)


@on_first_call
def _advance(
    kernel: Kernel,
    draws: int,
    blocks: Array,
    each: int,
    times: Array,
    counts: Counts,
    recorded: Counts,
    events: Counts,
    steps: Counts,
    most: int,
) -> None:
    """Take each unfinished block on by about `most` `steps`. A replicate has `each` lanes."""
    (replicates, outputs, variables), width = counts.shape, blocks.shape[2]
    code, parameters = kernel.address, kernel.parameters.ctypes.data
    for block in range(len(blocks)):
        address = np.int64(blocks.ctypes.data) + block * blocks.strides[0]
        first, stop = block * width // each, min((block + 1) * width // each, replicates)
        left, enough = 0, steps[block] + most
        for replicate in range(first, stop):
            left += recorded[replicate] < outputs
        while left and steps[block] < enough:
            blocks[block, STEP, 0] = steps[block] % DRAWN
            if steps[block] % DRAWN == 0:
                call_kernel(draws, address, 0)
            answer = call_kernel(code, address, parameters)
            steps[block] += abs(answer)
            if answer > 0:
                continue
            for lane in range((stop - first) * each):
                replicate, clock = first + lane // each, blocks[block, CLOCK, lane]
                if clock <= blocks[block, NEXT_OUTPUT, lane] or recorded[replicate] == outputs:
                    continue
                if math.isnan(clock):
                    return
                output = recorded[replicate]
                while output < outputs and times[output] < clock:
                    for variable in range(variables):
                        before = blocks[block, COUNTS + variables + variable, lane]
                        counts[replicate, output, variable] = before
                    output += 1
                recorded[replicate] = output
                events[replicate] = (steps[block] - 1) * each + lane % each
                blocks[block, NEXT_OUTPUT, lane] = times[output] if output < outputs else math.inf
                left -= output == outputs
