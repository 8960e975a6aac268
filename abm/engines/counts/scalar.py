"""The exact method for a process too large to write out: loops over arrays, one replicate a time.

The sum over all opponents grows exponentially with the number of populations. So here each
revision is an event, with its opponents drawn, though it may change nothing. The law is the same.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import Process, Revision
from abm.engines.counts import LIMITS
from abm.engines.engine import Batch
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.calls import call_rule, compile_rule
from abm.engines.jit.draws import NOBODY, choose
from abm.engines.jit.slices import note_emptied
from abm.engines.pulses import on_counts
from scenario import Array, ContinuousScenario, Counts, Stage

_EVENTS_A_SLICE = 20_000


class _Jumps(NamedTuple):
    """The jumps that can fire. Those with a crowd come first, and have a column of `per_other`."""

    changes: Counts
    """By jump, pairs of a variable and its change."""
    first_actor: Counts
    stop_actor: Counts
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


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    def prepare(process: Process, stage: Stage) -> Callable[..., tuple[float, int, int]]:
        return partial(_advance, _jumps(process), _game(process))

    return on_counts(scenario, seeds, LIMITS, prepare)


def _jumps(process: Process) -> _Jumps:
    crowded = process.coefficients.any(axis=1)
    order = np.append(np.flatnonzero(crowded), np.flatnonzero(~crowded & (process.constants > 0)))
    actors = [(jump.actors.start, jump.actors.stop) for jump in process.structure.jumps]
    first, stop = np.array(actors)[order].T.copy()
    per_other = process.coefficients[crowded].T.flatten()
    return _Jumps(
        process.structure.changes[order], first, stop, process.constants[order], per_other
    )


def _game(process: Process) -> _Game:
    structure, game = process.structure, process.game
    revision = structure.revision or Revision(False, False, False)
    form = (
        len(structure.populations[0]),
        len(structure.pools[0]),
        revision.copies,
        revision.averaged,
    )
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
    emptied: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    rates, weights = np.zeros(len(jumps.constants)), np.zeros(game.tactics)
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
            jump = choose(random, rates, 0, len(rates), NOBODY)
            for change in range(jumps.changes.shape[1]):
                state[jumps.changes[jump, change, 0]] += jumps.changes[jump, change, 1]
            note_emptied(emptied, state, clock)
            changed = True
        else:
            source = choose(random, state, 0, len(state), NOBODY)
            target = _revise(random, game, state, source, weights)
            if target == NOBODY:
                return math.nan, recorded, event
            changed = source != target
            state[source] -= 1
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
        oneself = (
            jumps.per_other[jumps.first_actor[jump] * crowded + jump] if jump < crowded else 0.0
        )
        actors = 0.0 if jumps.stop_actor[jump] else 1.0  # immigrants need nobody
        for variable in range(jumps.first_actor[jump], jumps.stop_actor[jump]):
            actors += state[variable]
        rates[jump] = actors * (jumps.constants[jump] + max(rates[jump] - oneself, 0.0))
        total += rates[jump]
    return total


@helper
def _revise(random: Generator, game: _Game, state: Array, own: int, weights: Array) -> int:
    """The variable that an agent moves to, which may be its own; NOBODY if the rule fails."""
    first = own - own % game.tactics
    if game.copies:
        model = choose(random, state, first, first + game.tactics, own)
        if model in (own, NOBODY):
            return own
        _play(random, game, state, own, own, weights[:1])
        _play(random, game, state, model, model, weights[1:2])
        chance = call_rule(game.rule, weights[1] - weights[0], game.payoff_range, game.selection)
        if math.isnan(chance):
            return NOBODY
        return model if random.random() < chance else own
    _play(random, game, state, own, first, weights)
    best = max(weights)
    for tactic in range(game.tactics):
        advantage = weights[tactic] - best
        weights[tactic] = call_rule(game.rule, advantage, game.payoff_range, game.selection)
        if math.isnan(weights[tactic]):
            return NOBODY
    chosen = choose(random, weights, 0, game.tactics, NOBODY)
    return own if chosen == NOBODY else first + chosen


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
        for tactic in range(len(payoffs) if opponent != NOBODY else 0):
            payoffs[tactic] += game.payoffs[first + tactic, opponent]
