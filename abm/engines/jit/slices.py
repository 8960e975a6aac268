"""Running one replicate after another through compiled code that returns now and then.

Compiled code ignores Ctrl-C. Between its slices of work Python sees that, and the limits are kept.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import Process
from abm.engines.engine import Batch
from abm.limits import Limits, Watch
from scenario import Array, ContinuousScenario, Counts

Advance = Callable[[Array, float, Array, Counts], tuple[float, int, int]]
"""(state, clock, times to come, their rows of counts) -> (clock, rows filled, events).

It changes the state in place. A clock of NaN means that a rate is at fault in that state.
"""


def in_slices(
    scenario: ContinuousScenario,
    process: Process,
    seeds: Sequence[SeedSequence],
    limits: Limits,
    start: Callable[[Generator], Advance],
) -> Batch:
    """`start` sets a replicate up, given its random numbers."""
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    for replicate, seed in enumerate(seeds):
        advance, watch = start(np.random.default_rng(seed)), Watch(limits, scenario.duration)
        state, counts = scenario.initial_counts.astype(float), batch.counts[replicate]
        clock, recorded, events = 0.0, 0, 0
        while recorded < len(times):
            if events:
                watch.check(events, clock)
            clock, rows, more = advance(state, clock, times[recorded:], counts[recorded:])
            if math.isnan(clock):
                raise process.fault(state)
            limits.check_agents(state.sum(), clock)
            recorded, events = recorded + rows, events + more
        batch.events[replicate] = events
    return batch
