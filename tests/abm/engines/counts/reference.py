"""Gillespie's direct method in plain Python: what each lane must do, draw for draw."""

import math

import numpy as np

from abm.kinds import describe
from tests.abm.engines.master import moves

_MASK = 2**64 - 1


def uniforms(seed):
    """xoshiro256++."""
    a, b, c, d = seed.generate_state(4, np.uint64).tolist()
    while True:
        yield (((_rotate(a + d & _MASK, 23) + a & _MASK) >> 12) + 0.5) / 2**52
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ (b << 17 & _MASK), _rotate(d, 45)


def _rotate(word, bits):
    return (word << bits & _MASK) | word >> (64 - bits)


def after(state, jump):
    return tuple(count + dict(jump.changes).get(own, 0) for own, count in enumerate(state))


def simulate(scenario, seed):
    """The counts at each output time, and the number of events. Only the jumps' order is ours."""
    jumps, random = describe(scenario).structure.jumps, uniforms(seed)
    state, clock, path, events = tuple(scenario.initial_counts.tolist()), 0.0, [], 0
    while True:
        rates = moves(scenario, state)
        bounds = np.cumsum([rates[after(state, jump)] for jump in jumps])
        clock += -math.log(next(random)) / bounds[-1] if bounds[-1] else math.inf
        path += [state for time in scenario.times[len(path) :] if time < clock]
        if len(path) == len(scenario.times):
            return np.array(path), events
        state = after(state, jumps[np.searchsorted(bounds, next(random) * bounds[-1], "right")])
        events += 1
