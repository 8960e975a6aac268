"""A revision on a network, as in `abm/contest/learning.py` and `abm/contest/neighbourhoods.py`."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from abm.engines.individuals.community import PLACE, VARIABLE, Community, tally
from abm.engines.individuals.graphs import Indices, Neighbourhoods
from abm.engines.individuals.neighbours import Search, nearby, new_search
from abm.engines.jit.cache import inlined
from abm.engines.jit.calls import call_rule, compile_rule
from abm.engines.jit.draws import NOBODY
from abm.engines.jit.words import Stream, below, new_stream, signed, uniform, unsigned
from scenario import Array, Contest
from scenario.imitation import proportional


class Game(NamedTuple):
    tactics: int
    payoffs: Array
    first_crowd: int
    stop_crowd: int
    """A round has an opponent from each of these crowds."""
    mutation: float
    copies: bool
    rule: int
    """Its address, or 0 for the proportional rule, which is written in."""
    payoff_range: float
    selection: float


class Arena(NamedTuple):
    """One replicate's state, and the room in which a revision is worked out."""

    stream: Stream
    graph: Neighbourhoods
    community: Community
    search: Search
    opponents: Indices
    """The place and the variable of each one who has been drawn."""
    weights: Array


def new_game(scenario: Contest) -> Game:
    (populations, tactics), rule = scenario.shape, scenario.imitation
    return Game(
        tactics,
        np.array(scenario.payoff_matrix.reshape(populations * tactics, -1), float, order="C"),
        *((populations, populations + 1) if scenario.encounters == "density" else (0, populations)),
        float(scenario.mutation),
        bool(rule.copies),
        0 if rule.weight is proportional else compile_rule(rule).address,
        scenario.payoff_range,
        float(scenario.selection),
    )


def new_arena(graph: Neighbourhoods, community: Community, random: Generator) -> Arena:
    populations = len(community.starts) - 1
    search = new_search(len(community.tallies), populations)
    opponents = np.zeros((2 * populations, 2), np.uint32)
    weights = np.zeros(len(community.population) // populations)
    return Arena(new_stream(random), graph, community, search, opponents, weights)


@inlined
def revise(game: Game, arena: Arena, home: int, own: int) -> int:
    """The variable that an agent takes up, which may be its own; NOBODY if the rule is at fault."""
    first = arena.community.population[own] * game.tactics
    if game.mutation and uniform(arena.stream) < game.mutation:
        return first + below(arena.stream, game.tactics)
    tally(arena.community, home, own, -1)
    new = _imitate(game, arena, home, own) if game.copies else _respond(game, arena, home, first)
    tally(arena.community, home, own, 1)
    return new


@inlined
def _imitate(game: Game, arena: Arena, home: int, own: int) -> int:
    place, model = _draw(game, arena, home, signed(arena.community.population[own]))
    if place == NOBODY or model == own:
        return own
    theirs, tactic = unsigned(place), unsigned(model)
    tally(arena.community, theirs, tactic, -1)
    some = _engage_opponents(game, arena, theirs, 0)
    everyone = _engage_opponents(game, arena, home, some)
    advantage = _earned(game, arena, tactic, 0, some) - _earned(game, arena, own, some, everyone)
    _release_opponents(arena, everyone)
    tally(arena.community, theirs, tactic, 1)
    chance = _weigh(game, advantage)
    if math.isnan(chance):
        return NOBODY
    return model if uniform(arena.stream) < chance else own


@inlined
def _respond(game: Game, arena: Arena, home: int, first: int) -> int:
    """Try every tactic against the same opponents, and pick one by its payoff."""
    weights, met = arena.weights, _engage_opponents(game, arena, home, 0)
    _release_opponents(arena, met)
    best, total = -math.inf, 0.0
    for tactic in range(game.tactics):
        weights[tactic] = _earned(game, arena, unsigned(first + tactic), 0, met)
        best = max(best, weights[tactic])
    for tactic in range(game.tactics):
        total += _weigh(game, weights[tactic] - best)
        weights[tactic] = total
    point, chosen = uniform(arena.stream) * total, first
    for tactic in range(game.tactics - 1):
        chosen += weights[tactic] <= point
    return chosen if total > 0 else NOBODY


@inlined
def _engage_opponents(game: Game, arena: Arena, home: int, engaged: int) -> int:
    """Draw a round's opponents, after the `engaged` of an earlier round. Gives the new number."""
    for crowd in range(game.first_crowd, game.stop_crowd):
        place, variable = _draw(game, arena, home, crowd)
        if place != NOBODY:
            tally(arena.community, unsigned(place), unsigned(variable), -1)
            arena.opponents[unsigned(engaged), PLACE] = place
            arena.opponents[unsigned(engaged), VARIABLE] = variable
            engaged += 1
    return engaged


@inlined
def _release_opponents(arena: Arena, engaged: int) -> None:
    for row in range(engaged):
        tally(arena.community, arena.opponents[row, PLACE], arena.opponents[row, VARIABLE], 1)


@inlined
def _draw(game: Game, arena: Arena, home: int, crowd: int) -> tuple[int, int]:
    stream, graph, community, search = arena[:4]
    return nearby(stream, graph, community, search, home, crowd, game.tactics)


@inlined
def _earned(game: Game, arena: Arena, variable: int, first: int, stop: int) -> float:
    earned = 0.0
    for row in range(first, stop):
        earned += game.payoffs[variable, arena.opponents[unsigned(row), VARIABLE]]
    return earned


@inlined
def _weigh(game: Game, advantage: float) -> float:
    if game.rule:
        return call_rule(game.rule, advantage, game.payoff_range, game.selection)
    return max(advantage, 0.0) / game.payoff_range
