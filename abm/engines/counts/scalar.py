"""The exact method for a process too large to write out: loops over arrays, one replicate a time.

The sum over all opponents grows exponentially with the number of populations. So here each
revision is an event, with its opponents drawn, though it may change nothing. The law is the same.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import OUTSIDE, Process, Revision
from abm.engines.counts import LIMITS
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.calls import call_rule, compile_rule
from abm.engines.jit.draws import choose
from abm.engines.jit.slices import in_slices
from scenario import Array, ContinuousScenario, Counts

_EVENTS_A_SLICE = 20_000


class _Jumps(NamedTuple):
    """The jumps that can fire. Those with a crowd come first, and have a column of `per_other`."""

    source: Counts
    target: Counts
    first_actor: Counts
    last_actor: Counts
    constants: Array
    per_other: Array


class _Game(NamedTuple):
    rate: float
    payoffs: Array
    payoff_range: float
    selection: float
    rule: int
    tactics: int
    pool_size: int
    copies: bool
    averaged: bool


def simulate(
    scenario: ContinuousScenario, process: Process, seeds: Sequence[SeedSequence]
) -> Batch:
    advance = partial(_advance, _jumps(process), _game(process))
    return in_slices(scenario, process, seeds, LIMITS, advance)


def _jumps(process: Process) -> _Jumps:
    crowded = process.coefficients.any(axis=1)
    order = np.append(np.flatnonzero(crowded), np.flatnonzero(~crowded & (process.constants > 0)))
    ends = [(j.source, j.target, j.actors[0], j.actors[-1]) for j in process.structure.jumps]
    source, target, first, last = np.array(ends)[order].T.copy()
    per_other = process.coefficients[crowded].T.flatten()
    return _Jumps(source, target, first, last, process.constants[order], per_other)


def _game(process: Process) -> _Game:
    structure, game = process.structure, process.game
    revision = structure.revision or Revision(False, False, False)
    form = structure.states, len(structure.pools[0]), revision.copies, revision.averaged
    if game is None:
        return _Game(0.0, np.zeros((1, 1)), 0.0, 0.0, 0, *form)
    payoffs, rule = np.array(game.payoffs, dtype=float, order="C"), compile_rule(game.rule).address
    return _Game(game.rate, payoffs, game.payoff_range, float(game.selection), rule, *form)


@on_first_call
def _advance(
    jumps: _Jumps,
    game: _Game,
    random: Generator,
    state: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    rates, weights = np.zeros(len(jumps.source)), np.zeros(game.tactics)
    recorded, changed, jumping, total = 0, True, 0.0, 0.0
    for event in range(_EVENTS_A_SLICE):
        if changed:
            jumping = _fill_rates(jumps, state, rates)
            total = jumping + game.rate * sum(state)
        clock += random.standard_exponential() / total
        while times[recorded] < clock:
            for variable in range(len(state)):
                counts[recorded, variable] = state[variable]
            recorded += 1
            if recorded == len(times):
                return times[-1], recorded, event
        if random.random() * total < jumping:
            jump = choose(random, rates, 0, len(rates), OUTSIDE)
            source, target = jumps.source[jump], jumps.target[jump]
        else:
            source = choose(random, state, 0, len(state), OUTSIDE)
            target = _revise(random, game, state, source, weights)
            if target == OUTSIDE:
                return math.nan, recorded, event
        changed = source != target
        if source != OUTSIDE:
            state[source] -= 1
        if target != OUTSIDE:
            state[target] += 1
    return clock, recorded, _EVENTS_A_SLICE


@helper
def _fill_rates(jumps: _Jumps, state: Array, rates: Array) -> float:
    crowded, total = len(jumps.per_other) // len(state), 0.0
    rates.fill(0.0)
    for rival in range(len(state)):
        column, rivals = jumps.per_other[rival * crowded :], state[rival]
        for jump in range(crowded):
            rates[jump] += column[jump] * rivals
    for jump in range(len(rates)):
        oneself = jumps.per_other[jumps.source[jump] * crowded + jump] if jump < crowded else 0.0
        actors = 0.0
        for variable in range(jumps.first_actor[jump], jumps.last_actor[jump] + 1):
            actors += state[variable]
        rates[jump] = actors * (jumps.constants[jump] + max(rates[jump] - oneself, 0.0))
        total += rates[jump]
    return total


@helper
def _revise(random: Generator, game: _Game, state: Array, own: int, weights: Array) -> int:
    """The variable that an agent moves to, which may be its own; OUTSIDE if the rule fails."""
    first = own - own % game.tactics
    if game.copies:
        model = choose(random, state, first, first + game.tactics, own)
        if model in (own, OUTSIDE):
            return own
        _play(random, game, state, own, own, weights[:1])
        _play(random, game, state, model, model, weights[1:2])
        chance = call_rule(game.rule, weights[1] - weights[0], game.payoff_range, game.selection)
        if math.isnan(chance):
            return OUTSIDE
        return model if random.random() < chance else own
    _play(random, game, state, own, first, weights)
    best = max(weights)
    for tactic in range(game.tactics):
        advantage = weights[tactic] - best
        weights[tactic] = call_rule(game.rule, advantage, game.payoff_range, game.selection)
        if math.isnan(weights[tactic]):
            return OUTSIDE
    chosen = choose(random, weights, 0, game.tactics, OUTSIDE)
    return own if chosen == OUTSIDE else first + chosen


@helper
def _play(
    random: Generator, game: _Game, state: Array, own: int, first: int, payoffs: Array
) -> None:
    """Score the tactics from `first` on, all against the opponents of one agent in `own`."""
    payoffs.fill(0.0)
    for start in range(0, len(state), game.pool_size):
        stop = start + game.pool_size
        if game.averaged:
            others = max(sum(state[start:stop]) - (start <= own < stop), 1.0)
            for rival in range(start, stop):
                share = (state[rival] - (rival == own)) / others
                for tactic in range(len(payoffs)):
                    payoffs[tactic] += share * game.payoffs[first + tactic, rival]
            continue
        opponent = choose(random, state, start, stop, own)
        for tactic in range(len(payoffs) if opponent != OUTSIDE else 0):
            payoffs[tactic] += game.payoffs[first + tactic, opponent]
