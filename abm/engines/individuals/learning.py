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
from abm.engines.jit.sfc64 import Stream, below, new_stream, signed, uniform, unsigned
from scenario import Array, Contest
from scenario.imitation import proportional


class GameParameters(NamedTuple):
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
    participants: Indices
    """The place and the variable of each one who has a part in the revision."""
    weights: Array


def new_game(scenario: Contest) -> GameParameters:
    (populations, tactics), rule = scenario.shape, scenario.imitation
    return GameParameters(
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
    participants = np.zeros((2 + 2 * populations, 2), np.uint32)
    weights = np.zeros(len(community.population) // populations)
    return Arena(new_stream(random), graph, community, search, participants, weights)


@inlined
def revise(game: GameParameters, arena: Arena, home: int, own: int) -> int:
    """The variable that an agent takes up, which may be its own; NOBODY if the rule is at fault.

    The participants are the agent, any role model, that one's opponents, and then the agent's. One
    loop draws them all, since each mention of `nearby` is compiled anew, which takes seconds.
    """
    stream, graph, community, search, participants, _ = arena
    population, crowds = signed(community.population[own]), game.stop_crowd - game.first_crowd
    if game.mutation and uniform(stream) < game.mutation:
        return population * game.tactics + below(stream, game.tactics)
    drawn = ours = _engage(arena, signed(0), home, own)
    around, crowd = home, population if game.copies else game.first_crowd
    for part in range(-1 if game.copies else 0, 2 * crowds if game.copies else crowds):
        if part == crowds:
            around, crowd, ours = home, game.first_crowd, drawn
        place, variable = nearby(stream, graph, community, search, around, crowd, game.tactics)
        crowd += 1
        if part < 0:
            if place == NOBODY or variable == own:  # there is nothing to learn
                tally(community, home, own, 1)
                return own
            around, crowd = unsigned(place), game.first_crowd
        if place != NOBODY:
            drawn = _engage(arena, drawn, unsigned(place), unsigned(variable))
    for row in range(drawn):
        tally(community, participants[row, PLACE], participants[row, VARIABLE], 1)
    if not game.copies:
        return _respond(game, arena, population * game.tactics, drawn)
    model = participants[1, VARIABLE]
    advantage = _earned(game, arena, model, 2, ours) - _earned(game, arena, own, ours, drawn)
    chance = _weigh(game, advantage)
    if math.isnan(chance):
        return NOBODY
    return model if uniform(stream) < chance else own


@inlined
def _engage(arena: Arena, drawn: int, place: int, variable: int) -> int:
    """Add a participant, who is left out of the tallies until the revision is over."""
    tally(arena.community, place, variable, -1)
    arena.participants[unsigned(drawn), PLACE], arena.participants[unsigned(drawn), VARIABLE] = (
        place,
        variable,
    )
    return drawn + 1


@inlined
def _respond(game: GameParameters, arena: Arena, first: int, drawn: int) -> int:
    """Try every tactic against the same opponents, and pick one by its payoff."""
    weights, best, total = arena.weights, -math.inf, 0.0
    for tactic in range(game.tactics):
        weights[tactic] = _earned(game, arena, unsigned(first + tactic), 1, drawn)
        best = max(best, weights[tactic])
    for tactic in range(game.tactics):
        total += _weigh(game, weights[tactic] - best)
        weights[tactic] = total
    point, chosen = uniform(arena.stream) * total, first
    for tactic in range(game.tactics - 1):
        chosen += weights[tactic] <= point
    return chosen if total > 0 else NOBODY


@inlined
def _earned(game: GameParameters, arena: Arena, variable: int, first: int, stop: int) -> float:
    earned = 0.0
    for row in range(first, stop):
        earned += game.payoffs[variable, arena.participants[unsigned(row), VARIABLE]]
    return earned


@inlined
def _weigh(game: GameParameters, advantage: float) -> float:
    if game.rule:
        return call_rule(game.rule, advantage, game.payoff_range, game.selection)
    return max(advantage, 0.0) / game.payoff_range
