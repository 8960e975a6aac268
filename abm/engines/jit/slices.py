"""Running compiled code in short slices, one replicate after another.

Compiled code ignores Ctrl-C. Between slices, Python handles it and checks the limits.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import Process
from abm.engines.engine import Batch, emptied_at
from abm.engines.jit.cache import helper
from abm.limits import EventBudget, Limits
from scenario import Array, ContinuousScenario, Counts

Advance = Callable[[Array, Array, float, Array, Counts], tuple[float, int, int]]
"""(state, emptied, clock, times to come, their rows of counts) -> (clock, rows filled, events).

It changes the state in place, and calls `note_emptied` whenever a population may have filled or
died out. A clock of NaN means that a rate is at fault in that state.
"""


@helper
def note_emptied(emptied: Array, state: Array, clock: float) -> None:
    """Update each variable's extinction time in place. A population's is the latest of them."""
    for variable in range(len(state)):
        emptied[variable] = math.inf if state[variable] > 0 else min(emptied[variable], clock)


def in_slices(
    scenario: ContinuousScenario,
    process: Process,
    seeds: Sequence[SeedSequence],
    limits: Limits,
    start: Callable[[Generator], Advance],
) -> Batch:
    """Run each replicate to its end. `start` sets one up, given its random numbers."""
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    for replicate, seed in enumerate(seeds):
        advance, watch = start(np.random.default_rng(seed)), EventBudget(limits, scenario.duration)
        state, counts = scenario.initial_counts.astype(float), batch.counts[replicate]
        clock, recorded, events, emptied = 0.0, 0, 0, emptied_at(-np.inf, state, 0.0)
        while recorded < len(times):
            if events:
                watch.check(events, clock)
            clock, rows, more = advance(state, emptied, clock, times[recorded:], counts[recorded:])
            if math.isnan(clock):
                raise process.fault(state)
            limits.check_agents(state.sum(), clock)
            recorded, events = recorded + rows, events + more
        batch.events[replicate] = events
        batch.emptied[replicate] = np.maximum.reduceat(emptied, [x.start for x in scenario.spans])
    return batch
