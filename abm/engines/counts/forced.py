"""`lockstep` for a scenario with pulses or with rates that follow the time, a stage at a time."""

from collections.abc import Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.engines.counts import LIMITS, lockstep
from abm.engines.counts.gillespie import CLOCK, COUNTS
from abm.engines.counts.kernels import draws_kernel, event_kernel, thinning_kernel
from abm.engines.counts.thinning import table_for
from abm.engines.engine import Batch
from abm.engines.pulses import strike
from abm.kinds import describe
from abm.limits import Watch
from scenario import Array, ContinuousScenario, Counts, Stage


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    randoms, processes = [np.random.default_rng(seed) for seed in seeds], cache(describe)
    state = np.tile(scenario.initial_counts, (len(seeds), 1))
    for stage in scenario.stages:
        for pulse in stage.pulses:
            rows = state.tolist()
            for counts, random in zip(rows, randoms, strict=True):
                strike(counts, pulse, scenario.scale, random)
            LIMITS.check_agents(max(map(sum, rows), default=0), stage.start)
            state[:] = rows
        first, stop = times.searchsorted([stage.start, stage.stop])
        if stage.start < stage.stop:
            own = np.append(times[first:stop], stage.stop) - stage.start
            found = _run(processes(stage.scenario), stage, own, state, randoms)
            batch.counts[:, first:stop], state = found.counts[:, :-1], found.counts[:, -1].copy()
            batch.events[:] += found.events
    batch.counts[:, -1] = state
    return batch


def _run(
    process: Any, stage: Stage, times: Array, state: Counts, randoms: list[Generator]
) -> Batch:
    """One stage, on a clock that starts at 0. A wait has no memory, so it can start afresh."""
    width, ahead = lockstep._width(len(state)), len(state) == 1
    each, draws = width if ahead else 1, draws_kernel(width, ahead=ahead)
    if process.forcings:
        kernel = thinning_kernel(process, table_for(process, stage), width, ahead=ahead)
    else:
        kernel = event_kernel(process, width, ahead=ahead)
    counts = np.zeros((len(state), len(times), state.shape[1]), dtype=np.int64)
    batch = Batch(counts, np.zeros(len(state), dtype=np.int64))
    most = lockstep._TERMS_A_SLICE // (process.structure.terms + 30)
    for first in range(0, len(state), lockstep._TOGETHER):
        part = slice(first, first + lockstep._TOGETHER)
        seeds: Any = [_seed(random) for random in randoms[part]]
        blocks = lockstep._blocks(state[0], seeds, width, each)
        block, lane = np.divmod(np.arange(len(seeds) * each), width)
        blocks[block, COUNTS : COUNTS + state.shape[1], lane] = np.repeat(state[part], each, axis=0)
        recorded, steps = (np.zeros(len(x), dtype=np.int64) for x in (seeds, blocks))
        watch = Watch(LIMITS, float(times[-1]))
        while (running := np.flatnonzero(recorded < len(times))).size:
            clocks = blocks[:, CLOCK].ravel()[(running + 1) * each - 1]
            if np.isnan(clocks).any():
                where = lockstep._before_fault(blocks, running, each)
                raise process.fault(where, stage.start, stage.stop)
            if steps.any():
                watch.check(int(steps.max()) * each, float(clocks.min()))
            lockstep._advance(
                kernel,
                draws,
                blocks,
                each,
                times,
                counts[part],
                recorded,
                batch.events[part],
                steps,
                most,
            )
    return batch


def _seed(random: Generator) -> SimpleNamespace:
    """A stream's four words. A `SeedSequence` for each stage would cost more than a short stage."""
    return SimpleNamespace(generate_state=lambda words, _: random.bit_generator.random_raw(words))
