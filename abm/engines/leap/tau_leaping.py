"""Engine `leap`: many events at a time, at a cost that does not grow with the scale.

In one leap each jump fires a Poisson number of times. Two refinements make that accurate:

- The Poisson means follow the drift through the leap, by the classical Runge-Kutta method.
- Half of the change that the leap's own noise makes to each rate is then fired too. Without this
  the variance would be wrong in proportion to the leap's length, and not to its square.

A jump into or out of a rare variable is not leapt: it fires singly, and cuts the leap short.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.forcing import narrowed
from abm.base.jumps import Process
from abm.engines.counts.kernels import Kernel, rates_kernel
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.calls import call_kernel
from abm.engines.jit.draws import NOBODY, choose, poisson
from abm.engines.jit.slices import note_emptied
from abm.engines.leap import LEAP_SHARE, LIMITS
from abm.engines.pulses import on_counts
from scenario import Array, ContinuousScenario, Counts, Stage

RARE = 30
"""A variable is rare if it holds fewer agents than this, counting those that a leap would bring."""

TOLERANCE = 1e-3
"""A leap is halved if the drift's third difference over it is above this share of all agents."""

_GAP = 0.05
"""In one leap a forcing changes by at most this share of all that it spans."""

_MOST = float(LIMITS.agents)
_TERMS_A_SLICE = 10**7


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    return on_counts(scenario, seeds, LIMITS, _prepare)


def _prepare(process: Process, stage: Stage) -> Callable[..., tuple[float, int, int]]:
    structure, knots = process.structure, np.array([math.inf])
    if process.forcings:
        knots = np.append(narrowed(process.forcings, stage.start, stage.stop, _GAP).edges, knots)
    spans = [structure.population_of(variable) for variable in range(structure.variables)]
    populations = np.array([(span.start, span.stop) for span in spans])
    leaps = _TERMS_A_SLICE // (structure.terms * (structure.variables + 5) + 300) + 1
    return partial(_advance, rates_kernel(process), structure.changes, populations, knots, leaps)


@on_first_call
def _advance(
    kernel: Kernel,
    changes: Counts,
    populations: Counts,
    knots: Array,
    leaps: int,
    random: Generator,
    state: Array,
    emptied: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    variables, recorded = len(state), 0
    # Each of these holds a point's counts, and after them its rates.
    points = np.zeros((5, variables + len(changes)))
    here, there = points[0], points[1]
    rare, firings = np.zeros(len(changes)), np.zeros(len(changes))
    knot = np.searchsorted(knots, clock)
    for leap in range(leaps):
        if times[recorded] <= clock:
            for variable in range(variables):
                counts[recorded, variable] = state[variable]
            recorded += 1
        if recorded == len(times) or sum(state) > _MOST:
            return clock, recorded, leap
        for variable in range(variables):
            here[variable] = state[variable]
        while knots[knot] <= clock:
            knot += 1
        stop = min(times[recorded], knots[knot])
        remaining, kernel.parameters[-1] = stop - clock, clock
        length = min(
            remaining, LEAP_SHARE / _relaxation_bound(kernel, changes, populations, here, there)
        )
        if len(knots) > 1:  # a rare jump keeps one rate through the leap: that of its middle
            kernel.parameters[-1] = clock + length / 2
            _rates(kernel, here, variables)
        rare_rate = _separate_rare_jumps(changes, here, length, there, rare)
        kernel.parameters[-1] = clock
        if math.isnan(length + _rates(kernel, here, variables)):
            return math.nan, recorded, leap
        wait = random.standard_exponential() / rare_rate
        length = min(length, wait)
        while not _leap(kernel, changes, random, points, rare, clock, length, firings):
            length /= 2
        if length == wait:
            firings[choose(random, rare, 0, len(rare), NOBODY)] = 1.0
        _move(changes, here, firings, 1.0, state)
        clock = stop if length == remaining else clock + length
        note_emptied(emptied, state, clock)
    return clock, recorded, leaps


@helper
def _rates(kernel: Kernel, point: Array, variables: int) -> float:
    """Work out the rates at a point, and give their sum."""
    call_kernel(kernel.address, point.ctypes.data, kernel.parameters.ctypes.data)
    total = 0.0
    for row in range(variables, len(point)):
        total += point[row]
        if not point[row] > 0:  # a formula may have no value at a trial point
            point[row] = 0.0
    return total


@helper
def _relaxation_bound(
    kernel: Kernel, changes: Counts, populations: Counts, here: Array, there: Array
) -> float:
    """A bound on how fast the process relaxes. A leap far shorter than its inverse is stable.

    It is the most by which the rates per head, together, change with one variable's share. Both are
    taken within each population, or a tiny population would limit the leaps of a huge one.
    """
    variables = len(here) - len(changes)
    most = _rates(kernel, here, variables) / max(sum(here[:variables]), 1.0)
    for varied in range(variables):
        more = math.ceil(math.sqrt(here[varied] + 1))
        for variable in range(variables):
            there[variable] = here[variable] + more * (variable == varied)
        _rates(kernel, there, variables)
        change = 0.0
        for jump in range(len(changes)):
            heads = math.inf
            for pair in range(changes.shape[1]):
                heads = min(heads, _population(here, populations, changes[jump, pair, 0]))
            change += abs(there[variables + jump] - here[variables + jump]) / max(heads, 1.0)
        most = max(most, change * _population(here, populations, varied) / more)
    return most


@helper
def _population(point: Array, populations: Counts, variable: int) -> float:
    return sum(point[populations[variable, 0] : populations[variable, 1]])


@helper
def _separate_rare_jumps(
    changes: Counts, here: Array, length: float, reach: Array, rare: Array
) -> float:
    """Give `rare` the rate of each jump that touches a rare variable, and 0 for the others."""
    variables = len(here) - len(changes)
    for variable in range(variables):
        reach[variable] = here[variable]
    for jump in range(len(changes)):
        for pair in range(changes.shape[1]):
            gain = max(changes[jump, pair, 1], 0)
            reach[changes[jump, pair, 0]] += gain * length * here[variables + jump]
    for jump in range(len(changes)):
        is_rare = False
        for pair in range(changes.shape[1]):
            is_rare |= reach[changes[jump, pair, 0]] < RARE
        # A positive number marks a jump as set aside, even while its rate is zero.
        rare[jump] = max(here[variables + jump], 1e-300) if is_rare else 0.0
    return sum(rare)


@helper
def _leap(
    kernel: Kernel,
    changes: Counts,
    random: Generator,
    points: Array,
    rare: Array,
    clock: float,
    length: float,
    firings: Array,
) -> bool:
    """Draw how often each jump fires in `length`. False if that leap is too long."""
    variables, here, noisy = points.shape[1] - len(changes), points[0], points[4]
    rates = points[:, variables:]
    for stage in range(1, 4):
        for jump in range(len(changes)):
            firings[jump] = 0.0 if rare[jump] else rates[stage - 1, jump]
        part = length if stage == 3 else length / 2
        kernel.parameters[-1] = clock + part
        _move(changes, here, firings, part, points[stage])
        _rates(kernel, points[stage], variables)
    for jump in range(len(changes)):
        bend = rates[0, jump] - rates[1, jump] - rates[2, jump] + rates[3, jump]
        firings[jump] = 0.0 if rare[jump] else bend
    _move(changes, here, firings, length, noisy)
    everyone = sum(here[:variables])
    for variable in range(variables):
        if abs(noisy[variable] - here[variable]) > TOLERANCE * everyone + 1:
            return False
    for jump in range(len(changes)):
        mean = (rates[0, jump] + 2 * (rates[1, jump] + rates[2, jump]) + rates[3, jump]) / 6
        firings[jump] = 0.0 if rare[jump] else length * mean
    _move(changes, here, firings, 1.0, points[3])
    _rates(kernel, points[3], variables)
    for jump in range(len(changes)):
        firings[jump] = poisson(random, firings[jump]) if firings[jump] > 0 else 0
    _move(changes, here, firings, 1.0, noisy)
    _rates(kernel, noisy, variables)
    for jump in range(len(changes)):
        if not rare[jump]:
            extra = length / 2 * (rates[4, jump] - rates[3, jump])
            firings[jump] += np.floor(extra + random.random())
    _move(changes, here, firings, 1.0, noisy)
    return min(noisy[:variables]) >= 0


@helper
def _move(changes: Counts, start: Array, firings: Array, factor: float, end: Array) -> None:
    """Give `end` the counts of `start` after `factor` times `firings`."""
    variables = len(start) - len(changes)
    for variable in range(variables):
        end[variable] = start[variable]
    for jump in range(len(changes)):
        for pair in range(changes.shape[1]):
            end[changes[jump, pair, 0]] += changes[jump, pair, 1] * factor * firings[jump]
