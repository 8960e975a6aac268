"""`lockstep` for a scenario with pulses or with rates that follow the time, a stage at a time."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.random import SeedSequence

from abm.engines.counts import LIMITS, lockstep
from abm.engines.engine import Batch, emptied_at
from abm.engines.pulses import apply_pulse
from abm.kinds import describe
from scenario import ContinuousScenario


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    """Run each stage in turn. Waiting times are memoryless, so each can start afresh."""
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    randoms, processes = [np.random.default_rng(seed) for seed in seeds], cache(describe)
    state, members = np.tile(scenario.initial_counts, (len(seeds), 1)), scenario.membership.T
    emptied = emptied_at(-np.inf, state @ members, 0.0)
    for stage in scenario.stages:
        for pulse in stage.pulses:
            rows = state.tolist()
            for counts, random in zip(rows, randoms, strict=True):
                apply_pulse(counts, pulse, scenario.scale, random)
            LIMITS.check_agents(max(map(sum, rows), default=0), stage.start)
            state[:] = rows
            emptied = emptied_at(emptied, state @ members, stage.start)
        first, stop = times.searchsorted([stage.start, stage.stop])
        if stage.start < stage.stop:
            own = np.append(times[first:stop], stage.stop) - stage.start
            streams = [random.bit_generator.random_raw(4) for random in randoms]
            found = lockstep.run(processes(stage.scenario), stage, own, state, streams)
            batch.counts[:, first:stop], state = found.counts[:, :-1], found.counts[:, -1].copy()
            batch.events[:] += found.events
            emptied = np.where(found.emptied > -np.inf, stage.start + found.emptied, emptied)
    batch.counts[:, -1] = state
    return batch._replace(emptied=emptied)
