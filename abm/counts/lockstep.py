"""Many replicates at once, each in its own SIMD lane with its own clock and random stream."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import SeedSequence

from abm import limits
from abm.batch import Batch
from abm.counts.cache import on_first_call
from abm.counts.calls import call_kernel
from abm.counts.kernels import CLOCK, COUNTS, NEXT_OUTPUT, STREAM, Kernel, event_kernel
from abm.counts.process import Process
from abm.counts.weights import bad_rule
from scenario import Array, ContinuousScenario, Counts

WIDTH = 8
"""Lanes in a block: one AVX-512 register, or two to four narrower ones."""

LANES = 64
"""Blocks take turns, so the CPU can start on one while it waits for another's results."""

_TERMS_A_SLICE = 10**7
"""Compiled code ignores Ctrl-C, so it returns after this much work in each lane."""


def simulate(
    scenario: ContinuousScenario, process: Process, seeds: Sequence[SeedSequence]
) -> Batch:
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    kernel = event_kernel(process, WIDTH)
    steps = _TERMS_A_SLICE // (process.structure.terms + 30)
    for first in range(0, len(seeds), LANES):
        part = slice(first, first + LANES)
        counts, events = batch.counts[part], batch.events[part]
        blocks = _blocks(scenario.initial_counts, seeds[part])
        recorded = np.zeros(len(events), dtype=np.int64)
        watch, done = limits.Watch("counts", scenario.duration), 0
        while (running := recorded < len(times)).any():
            clocks = blocks[:, CLOCK].ravel()[: len(running)][running]
            if np.isnan(clocks).any():
                raise bad_rule(process.game)
            if done:
                watch.check(done, float(clocks.min()))
            _advance(kernel, blocks, times, counts, recorded, events, done, steps)
            done += steps
    return batch


def _blocks(initial: Counts, seeds: Sequence[SeedSequence]) -> Array:
    """The state by block, row and lane. Spare lanes hold nobody, and wait for no output."""
    lanes = np.zeros((math.ceil(len(seeds) / WIDTH) * WIDTH, COUNTS + 2 * len(initial)))
    lanes[len(seeds) :, NEXT_OUTPUT] = np.inf
    lanes[: len(seeds), COUNTS : COUNTS + len(initial)] = initial
    for lane, seed in zip(lanes, seeds, strict=False):
        lane.view(np.uint64)[STREAM:COUNTS] = seed.generate_state(4, np.uint64)
    # A row that straddled two cache lines would be slower to load and to store.
    space = np.empty(lanes.size + WIDTH)
    start = -space.ctypes.data // 8 % WIDTH
    blocks = space[start : start + lanes.size].reshape(-1, lanes.shape[1], WIDTH)
    blocks[:] = lanes.reshape(-1, WIDTH, lanes.shape[1]).transpose(0, 2, 1)
    return blocks


@on_first_call
def _advance(
    kernel: Kernel,
    blocks: Array,
    times: Array,
    counts: Counts,
    recorded: Counts,
    events: Counts,
    done: int,
    steps: int,
) -> None:
    """Take every unfinished block `steps` events on, recording each output time that is passed."""
    replicates, outputs, variables = counts.shape
    running = np.zeros(len(blocks), dtype=np.int64)
    for replicate in range(replicates):
        running[replicate // WIDTH] += recorded[replicate] < outputs
    code, parameters, rule = kernel.address, kernel.parameters.ctypes.data, kernel.rule
    start, stride = np.int64(blocks.ctypes.data), blocks.strides[0]
    for step in range(done, done + steps):
        for block in range(len(blocks)):
            if not running[block] or not call_kernel(
                code, start + block * stride, parameters, rule
            ):
                continue
            for replicate in range(block * WIDTH, min((block + 1) * WIDTH, replicates)):
                lane, output = replicate % WIDTH, recorded[replicate]
                if output == outputs:
                    continue
                if math.isnan(blocks[block, CLOCK, lane]):
                    return
                while output < outputs and times[output] < blocks[block, CLOCK, lane]:
                    for variable in range(variables):
                        before = blocks[block, COUNTS + variables + variable, lane]
                        counts[replicate, output, variable] = before
                    output += 1
                recorded[replicate], events[replicate] = output, step
                blocks[block, NEXT_OUTPUT, lane] = times[output] if output < outputs else math.inf
                running[block] -= output == outputs
            if not running[block] and not running.any():
                return
