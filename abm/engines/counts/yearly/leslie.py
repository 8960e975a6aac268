"""Engine `counts` for `leslie`: exact in law, with a draw for each flow at any scale.

All replicates go through a year together, one call for each environment among them.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from abm.engines.counts import LIMITS
from abm.engines.counts.yearly.games import play_round
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, inlined, on_first_call
from abm.engines.jit.draws import binomial, poisson
from abm.engines.jit.xoshiro_scalar import Stream
from abm.engines.pulses import apply_pulse
from abm.leslie.program import Part, Program, program_of
from abm.leslie.rates import Rates
from abm.limits import BeyondLimits
from scenario import Array, Counts, HawkdoveError, Leslie
from scenario.events import ROUNDING

_MOST = float(LIMITS.agents)
_TOO_MANY, _IN_A_ROUND, _AT_THE_END = 1, 2, 3

_DRAWS_A_SLICE = 10**7
"""Compiled code ignores Ctrl-C, so it returns after about this many draws."""


def simulate(scenario: Leslie, seeds: Sequence[SeedSequence]) -> Batch:
    batch, everyone = Batch.empty(scenario, len(seeds)), np.arange(len(seeds))
    words = np.array([seed.generate_state(12, np.uint64) for seed in seeds]).reshape(-1, 3, 4)
    streams, drawn = words[:, 0].copy(), _environments(scenario, words[:, 1].copy())
    for_pulses = [np.random.default_rng(own) for own in words[:, 2]] if scenario.pulse else []
    programs = cache(lambda each: [program_of(each, cycle) for cycle in each.cycles])
    state = np.tile(scenario.initial_counts, (len(seeds), 1))
    room = np.zeros(state.shape[1], dtype=np.int64), np.zeros(state.shape[1])
    for start, stop, pulses, each in scenario.stages:
        for pulse in pulses:
            for counts, random in zip(state, for_pulses, strict=True):
                apply_pulse(counts, pulse, scenario.scale, random)
            LIMITS.check_agents(state.sum(axis=1).max(initial=0), start)
        batch.counts[:, int(start)] = state
        for year in range(int(start), int(stop)):
            for index, program in enumerate(programs(each)):
                own = np.flatnonzero(drawn[:, year] == index) if scenario.environment else everyone
                batch.events[own] += (draws := program.draws)
                for first in range(0, len(own), size := _DRAWS_A_SLICE // (draws + 1) + 1):
                    part = own[first : first + size]
                    fault, row = _run_years(program, float(year), part, streams, state, *room)
                    if fault:
                        raise _error(fault, each, index, state[row], year)
            batch.counts[:, year + 1] = state
    return batch._replace(environments=drawn if scenario.environment else None)


def _environments(scenario: Leslie, streams: Any) -> Counts:
    """Each year's environment, from a stream of its own that other values do not affect."""
    uniforms = np.zeros((len(streams), scenario.duration))
    if scenario.has_random_environments:
        _fill(streams, uniforms)
    return scenario.environments_from(uniforms)


def _error(fault: int, scenario: Leslie, index: int, counts: Counts, year: int) -> HawkdoveError:
    """The error for an invalid rate, as the Mesa agents' rates word it."""
    cycle = scenario.cycles[index]
    rates = Rates(scenario, cycle, counts.tolist(), year)
    try:
        if fault == _IN_A_ROUND:
            rates.by_variable(cycle.moves)
            for game in cycle.games:
                rates.outcomes(game)
        elif fault == _AT_THE_END:
            rates.by_variable(cycle.births, math.inf)
            rates.by_variable(cycle.transitions)
    except HawkdoveError as error:
        return error
    return BeyondLimits(LIMITS.too_many_agents(year + 1))


@on_first_call
def _fill(streams: Any, uniforms: Array) -> None:
    for row in range(len(streams)):
        random: Any = Stream(streams[row])
        for year in range(uniforms.shape[1]):
            uniforms[row, year] = random.random()


@on_first_call
def _run_years(
    program: Program,
    year: float,
    rows: Counts,
    streams: Any,
    state: Counts,
    after: Counts,
    weights: Array,
) -> tuple[int, int]:
    """Run one year of some rows of `state`. Returns 0, or a fault and the row that has it."""
    program.registers[len(after)] = year
    for row in rows:
        fault = _year(Stream(streams[row]), program, state[row], after, weights)
        if fault:
            return fault, row
    return 0, 0


@inlined
def _year(random: Any, program: Program, counts: Counts, after: Counts, weights: Array) -> int:
    registers = program.registers
    for done in range(program.rounds if len(program.games) or len(program.moves.groups) else 0):
        _evaluate(program.moves.instructions, counts, registers)
        for variable in range(len(counts)):
            after[variable] = counts[variable]
        if done < program.rounds_of_moves and not _choose(
            random, program.moves, registers, counts, after, True
        ):
            return _IN_A_ROUND
        for game in range(len(program.games)):
            first, size, entry = (
                program.games[game, 0],
                program.games[game, 1],
                program.games[game, 2],
            )
            if not _play(
                random,
                registers[entry : entry + size * size],
                after[first : first + size],
                weights[:size],
            ):
                return _IN_A_ROUND
        for variable in range(len(counts)):
            counts[variable] = after[variable]

    for variable in range(len(counts)):
        after[variable] = 0
    _evaluate(program.transitions.instructions, counts, registers)
    if not _choose(random, program.transitions, registers, counts, after, False):
        return _AT_THE_END
    _evaluate(program.births.instructions, counts, registers)
    if not _breed(random, program.births, registers, counts, after):
        return _AT_THE_END
    total = 0
    for variable in range(len(counts)):
        counts[variable] = after[variable]
        total += after[variable]
    return _TOO_MANY if total > _MOST else 0


@inlined
def _choose(
    random: Any, part: Part, registers: Array, counts: Counts, after: Counts, others_stay: bool
) -> bool:
    """Each agent takes at most one of its flows. False if their chances make no sense."""
    for group in range(len(part.groups)):
        source, rest = part.groups[group, 0], 1.0
        undecided = counts[source]
        if not undecided:
            continue
        for flow in range(part.groups[group, 1], part.groups[group, 2]):
            chance = registers[part.flows[flow, 1]]
            if not -ROUNDING <= chance <= rest + ROUNDING:
                return False
            taken = undecided if chance >= rest else binomial(random, undecided, chance / rest)
            after[part.flows[flow, 0]] += taken
            undecided, rest = undecided - taken, rest - chance
        if others_stay:
            after[source] -= counts[source] - undecided
    return True


@inlined
def _breed(random: Any, part: Part, registers: Array, counts: Counts, after: Counts) -> bool:
    """Draw the offspring of all parents as one Poisson number."""
    for group in range(len(part.groups)):
        mean = 0.0
        for flow in range(part.groups[group, 1], part.groups[group, 2]):
            parents = counts[part.flows[flow, 0]]
            if parents:
                each = registers[part.flows[flow, 1]]
                if not -ROUNDING <= each < math.inf:
                    return False
                mean += parents * max(each, 0.0)
        # The cap is beyond the limit, and keeps the draw within an integer's range.
        after[part.groups[group, 0]] += poisson(random, min(mean, 2 * _MOST))
    return True


@helper
def _play(random: Any, fitness: Array, players: Counts, weights: Array) -> bool:
    everyone = 0
    for count in players:
        everyone += count
    if everyone > 1:
        for entry in fitness:
            if not -ROUNDING <= entry < math.inf:
                return False
        play_round(random, fitness, players, everyone, weights)
    return True


@inlined
def _evaluate(instructions: Counts, counts: Counts, registers: Array) -> None:
    if len(instructions):
        for variable in range(len(counts)):
            registers[variable] = counts[variable]
        for index in range(len(instructions)):
            a, b = registers[instructions[index, 2]], registers[instructions[index, 3]]
            c = registers[instructions[index, 4]]
            registers[instructions[index, 1]] = _apply_operation(instructions[index, 0], a, b, c)


@helper
def _apply_operation(operation: int, a: float, b: float, c: float) -> float:
    """Apply the operation with this index in `OPERATIONS`. An undefined result is NaN."""
    if operation < 5:
        if operation < 3:
            return a + b if operation == 0 else a - b if operation == 1 else a * b
        value = a / b if operation == 3 else a**b
        return value if abs(value) < math.inf else math.nan
    if operation < 11:
        if operation < 7:
            return -a if operation == 5 else math.exp(a)
        if operation == 10:
            return math.sqrt(a)
        value = math.log(a) if operation == 7 else math.log10(a) if operation == 8 else math.log2(a)
        return value if a > 0 else math.nan
    if operation < 15:
        if operation < 13:
            return math.sin(a) if operation == 11 else math.cos(a)
        return math.tanh(a) if operation == 13 else abs(a)
    if operation == 23:
        return math.nan if math.isnan(a) else b if a else c
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if operation < 17:
        return min(a, b) if operation == 15 else max(a, b)
    return 1.0 if (a < b, a <= b, a > b, a >= b, a == b, a != b)[operation - 17] else 0.0
