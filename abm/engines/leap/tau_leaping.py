"""Engine `leap`: many events at a time, at a cost that does not grow with the scale.

In one leap each jump fires a Poisson number of times. Two refinements make that accurate:

- The Poisson means follow the drift through the leap, by the classical Runge-Kutta method.
- Half of the change that the leap's own noise makes to each rate is then fired too. Without this
  the variance would be wrong in proportion to the leap's length, and not to its square.

A jump into or out of a rare variable is not leapt: it fires singly, and cuts the leap short.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import OUTSIDE
from abm.engines.counts.kernels import Kernel, rates_kernel
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.calls import call_kernel
from abm.engines.jit.draws import choose, poisson
from abm.engines.jit.slices import in_slices
from abm.engines.leap import LEAP_SHARE, LIMITS
from abm.kinds import describe
from scenario import Array, ContinuousScenario, Counts

RARE = 30
"""A variable is rare if it holds fewer agents than this, counting those that a leap would bring."""

TOLERANCE = 1e-3
"""A leap is halved if the drift's third difference over it is above this share of all agents."""

_MOST = float(LIMITS.agents)
_TERMS_A_SLICE = 10**7


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    process = describe(scenario)
    structure = process.structure
    ends = np.array([(jump.source, jump.target) for jump in structure.jumps])
    # Births come from one more variable, and deaths go to it. It is never rare.
    ends[ends == OUTSIDE] = structure.variables
    leaps = _TERMS_A_SLICE // (structure.terms * (structure.variables + 5) + 300) + 1
    advance = partial(_advance, rates_kernel(process), ends, structure.states, leaps)
    return in_slices(scenario, process, seeds, LIMITS, advance)


@on_first_call
def _advance(
    kernel: Kernel,
    ends: Counts,
    states: int,
    leaps: int,
    random: Generator,
    state: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    variables, recorded = len(state), 0
    # Each of these holds a point's counts, and after them its rates.
    points = np.zeros((5, variables + len(ends)))
    here, there = points[0], points[1]
    rare, firings = np.zeros(len(ends)), np.zeros(len(ends))
    for leap in range(leaps):
        if times[recorded] <= clock:
            for variable in range(variables):
                counts[recorded, variable] = state[variable]
            recorded += 1
        if recorded == len(times) or sum(state) > _MOST:
            return clock, recorded, leap
        for variable in range(variables):
            here[variable] = state[variable]
        remaining = times[recorded] - clock
        length = min(remaining, LEAP_SHARE / _responsiveness(kernel, ends, states, here, there))
        rare_rate = _set_rare_aside(ends, here, length, there, rare)
        if math.isnan(length + _rates(kernel, here, variables)):
            return math.nan, recorded, leap
        wait = random.standard_exponential() / rare_rate
        length = min(length, wait)
        while not _leap(kernel, ends, random, points, rare, length, firings):
            length /= 2
        if length == wait:
            firings[choose(random, rare, 0, len(rare), OUTSIDE)] = 1.0
        _move(ends, here, firings, 1.0, state)
        clock = times[recorded] if length == remaining else clock + length
    return clock, recorded, leaps


@helper
def _rates(kernel: Kernel, point: Array, variables: int) -> float:
    """Work out the rates at a point, and give their sum."""
    call_kernel(kernel.address, point.ctypes.data, kernel.parameters.ctypes.data, kernel.rule)
    total = 0.0
    for row in range(variables, len(point)):
        total += point[row]
        point[row] = max(point[row], 0.0)
    return total


@helper
def _responsiveness(kernel: Kernel, ends: Counts, states: int, here: Array, there: Array) -> float:
    """The most by which the rates per head, together, change with one variable's share.

    It bounds how fast the process relaxes, so a leap far shorter than its inverse is stable. Heads
    and shares are within each population, or a handful would set the pace for a billion.
    """
    variables = len(here) - len(ends)
    most = _rates(kernel, here, variables) / max(sum(here[:variables]), 1.0)
    for varied in range(variables):
        more = math.ceil(math.sqrt(here[varied] + 1))
        for variable in range(variables):
            there[variable] = here[variable] + more * (variable == varied)
        _rates(kernel, there, variables)
        change = 0.0
        for jump in range(len(ends)):
            heads = max(_population(here, states, min(ends[jump, 0], ends[jump, 1])), 1.0)
            change += abs(there[variables + jump] - here[variables + jump]) / heads
        most = max(most, change * _population(here, states, varied) / more)
    return most


@helper
def _population(point: Array, states: int, variable: int) -> float:
    first = variable - variable % states
    return sum(point[first : first + states])


@helper
def _set_rare_aside(ends: Counts, here: Array, length: float, reach: Array, rare: Array) -> float:
    """Give `rare` the rate of each jump that touches a rare variable, and 0 for the others."""
    variables = len(here) - len(ends)
    for variable in range(variables):
        reach[variable] = here[variable]
    reach[variables] = math.inf
    for jump in range(len(ends)):
        reach[ends[jump, 1]] += length * here[variables + jump]
    for jump in range(len(ends)):
        is_rare = min(reach[ends[jump, 0]], reach[ends[jump, 1]]) < RARE
        # A positive number marks a jump as set aside, even while its rate is zero.
        rare[jump] = max(here[variables + jump], 1e-300) if is_rare else 0.0
    return sum(rare)


@helper
def _leap(
    kernel: Kernel,
    ends: Counts,
    random: Generator,
    points: Array,
    rare: Array,
    length: float,
    firings: Array,
) -> bool:
    """Draw how often each jump fires in `length`. False if that leap is too long."""
    variables, here, noisy = points.shape[1] - len(ends), points[0], points[4]
    rates = points[:, variables:]
    for stage in range(1, 4):
        for jump in range(len(ends)):
            firings[jump] = 0.0 if rare[jump] else rates[stage - 1, jump]
        _move(ends, here, firings, length if stage == 3 else length / 2, points[stage])
        _rates(kernel, points[stage], variables)
    for jump in range(len(ends)):
        bend = rates[0, jump] - rates[1, jump] - rates[2, jump] + rates[3, jump]
        firings[jump] = 0.0 if rare[jump] else bend
    _move(ends, here, firings, length, noisy)
    everyone = sum(here[:variables])
    for variable in range(variables):
        if abs(noisy[variable] - here[variable]) > TOLERANCE * everyone + 1:
            return False
    for jump in range(len(ends)):
        mean = (rates[0, jump] + 2 * (rates[1, jump] + rates[2, jump]) + rates[3, jump]) / 6
        firings[jump] = 0.0 if rare[jump] else length * mean
    _move(ends, here, firings, 1.0, points[3])
    _rates(kernel, points[3], variables)
    for jump in range(len(ends)):
        firings[jump] = poisson(random, firings[jump]) if firings[jump] > 0 else 0
    _move(ends, here, firings, 1.0, noisy)
    _rates(kernel, noisy, variables)
    for jump in range(len(ends)):
        if not rare[jump]:
            extra = length / 2 * (rates[4, jump] - rates[3, jump])
            firings[jump] += np.floor(extra + random.random())
    _move(ends, here, firings, 1.0, noisy)
    return min(noisy[:variables]) >= 0


@helper
def _move(ends: Counts, start: Array, firings: Array, factor: float, end: Array) -> None:
    """Give `end` the counts of `start` after `factor` times `firings`."""
    variables = len(start) - len(ends)
    for variable in range(variables):
        end[variable] = start[variable]
    for jump in range(len(ends)):
        if ends[jump, 0] < variables:
            end[ends[jump, 0]] -= factor * firings[jump]
        if ends[jump, 1] < variables:
            end[ends[jump, 1]] += factor * firings[jump]
