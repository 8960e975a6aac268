"""Running a process in blocks of SIMD lanes, and recording the counts at each output time."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import SeedSequence

from abm.base.jumps import Process
from abm.engines.counts import LIMITS
from abm.engines.counts.gillespie import BURST, CLOCK, COUNTS, NEXT_OUTPUT, STREAM, WIDTH
from abm.engines.counts.kernels import Kernel, burst_kernel, event_kernel
from abm.engines.engine import Batch
from abm.engines.jit.cache import on_first_call
from abm.engines.jit.calls import call_kernel
from abm.limits import Watch
from scenario import Array, ContinuousScenario, Counts

_TOGETHER = 64
"""Replicates whose blocks take turns, so the CPU can start on one while it waits for another."""

_TERMS_A_SLICE = 10**7
"""Compiled code ignores Ctrl-C, so it returns after this much work in each lane."""

_MOST_TERMS_IN_BURSTS = 60
"""With more, the registers run out, and blocks do better to take turns at every step."""


def simulate(
    scenario: ContinuousScenario, process: Process, seeds: Sequence[SeedSequence]
) -> Batch:
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    each = WIDTH if len(seeds) == 1 else 1  # a lone replicate has all the lanes
    kernel = event_kernel(process, ahead=each > 1)
    calls = _TERMS_A_SLICE // (process.structure.terms + 30)
    could_burst = each == 1 and process.structure.terms <= _MOST_TERMS_IN_BURSTS
    for first in range(0, len(seeds), _TOGETHER):
        part = slice(first, first + _TOGETHER)
        counts, events = batch.counts[part], batch.events[part]
        blocks = _blocks(scenario.initial_counts, seeds[part], each)
        recorded = np.zeros(len(events), dtype=np.int64)
        watch, steps = Watch(LIMITS, scenario.duration), np.zeros(len(blocks), dtype=np.int64)
        while (running := np.flatnonzero(recorded < len(times))).size:
            clocks = blocks[:, CLOCK].ravel()[(running + 1) * each - 1]
            if np.isnan(clocks).any():
                raise process.fault(_before_fault(blocks, running, each))
            if steps.any():
                watch.check(int(steps.max()) * each, float(clocks.min()))
                if could_burst:  # the run is long enough to be worth a second kernel
                    kernel, calls, could_burst = burst_kernel(process), calls // BURST + 1, False
            _advance(kernel, blocks, each, times, counts, recorded, events, steps, calls)
    return batch


def _blocks(initial: Counts, seeds: Sequence[SeedSequence], each: int) -> Array:
    """The state by block, row and lane. Spare lanes hold nobody, and wait for no output."""
    used = len(seeds) * each
    lanes = np.zeros((math.ceil(used / WIDTH) * WIDTH, COUNTS + 2 * len(initial)))
    lanes[used:, NEXT_OUTPUT] = np.inf
    lanes[:used, COUNTS : COUNTS + len(initial)] = initial
    streams = [seed.generate_state(4, np.uint64) for seed in seeds]
    lanes.view(np.uint64)[:used, STREAM:COUNTS] = np.repeat(streams, each, axis=0)
    # A row that straddled two cache lines would be slower to load and to store.
    space = np.empty(lanes.size + WIDTH)
    start = -space.ctypes.data // 8 % WIDTH
    blocks = space[start : start + lanes.size].reshape(-1, lanes.shape[1], WIDTH)
    blocks[:] = lanes.reshape(-1, WIDTH, lanes.shape[1]).transpose(0, 2, 1)
    return blocks


def _before_fault(blocks: Array, running: Counts, each: int) -> Array:
    """The counts at which an unfinished replicate's rates were not numbers."""
    lanes = blocks.transpose(0, 2, 1).reshape(-1, each, blocks.shape[1])[running]
    lane = lanes[np.isnan(lanes[..., CLOCK])][0]
    return lane[(len(lane) + COUNTS) // 2 :]


@on_first_call
def _advance(
    kernel: Kernel,
    blocks: Array,
    each: int,
    times: Array,
    counts: Counts,
    recorded: Counts,
    events: Counts,
    steps: Counts,
    calls: int,
) -> None:
    """Call the kernel on each unfinished block, counting `steps`. A replicate has `each` lanes."""
    replicates, outputs, variables = counts.shape
    running, left = np.zeros(len(blocks), dtype=np.int64), 0
    for replicate in range(replicates):
        running[replicate * each // WIDTH] += recorded[replicate] < outputs
        left += recorded[replicate] < outputs
    code, parameters = kernel.address, kernel.parameters.ctypes.data
    start, stride = np.int64(blocks.ctypes.data), blocks.strides[0]
    for _ in range(calls):
        for block in range(len(blocks)):
            if not running[block]:
                continue
            answer = call_kernel(code, start + block * stride, parameters)
            step = steps[block] + (answer >> WIDTH)
            steps[block] = step + 1
            if not answer & (2**WIDTH - 1):
                continue
            for lane in range(WIDTH):
                replicate, clock = (block * WIDTH + lane) // each, blocks[block, CLOCK, lane]
                if replicate >= replicates or recorded[replicate] == outputs:
                    continue
                if math.isnan(clock):
                    return
                output = recorded[replicate]
                while output < outputs and times[output] < clock:
                    for variable in range(variables):
                        before = blocks[block, COUNTS + variables + variable, lane]
                        counts[replicate, output, variable] = before
                    output += 1
                recorded[replicate], events[replicate] = output, step * each + lane % each
                blocks[block, NEXT_OUTPUT, lane] = times[output] if output < outputs else math.inf
                running[block] -= output == outputs
                left -= output == outputs
            if left == 0:
                return
