"""A `contest` on a network: the events of `abm/contest/agents.py`, on the rows of a community."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.engines.engine import Batch
from abm.engines.individuals import LIMITS
from abm.engines.individuals.community import (
    PLACE,
    VARIABLE,
    Community,
    add,
    after_pulse,
    remove,
    scatter,
    swap_places,
    with_room,
)
from abm.engines.individuals.graphs import Neighbourhoods, network_factory
from abm.engines.individuals.learning import Arena, GameParameters, new_arena, new_game, revise
from abm.engines.individuals.neighbours import looked_at
from abm.engines.jit.cache import helper, inlined, on_first_call
from abm.engines.jit.draws import NOBODY
from abm.engines.jit.sfc64 import (
    Stream,
    below,
    next_word,
    other_than,
    prefetch,
    scaled,
    uniform,
    unsigned,
)
from abm.engines.jit.slices import Advance, in_slices, note_emptied
from abm.engines.pulses import through_stages
from abm.kinds import describe
from scenario import Array, Contest, Counts, Pulse

_WORK_A_SLICE = 2_000_000
"""In events, and places looked at."""

_AHEAD = 32
"""The actors of this many events are drawn together, so that their memory is fetched together."""

_CACHED_PLACES = 30_000
"""Up to about here the CPU's cache holds everything, and fetching ahead would only cost time."""

_FETCHED = 5
"""How many places of an actor's neighbourhood are fetched."""

_LEAST_PRODUCT = 1e-250


class _Rates(NamedTuple):
    """The rates of `ContestModel`, by the same names."""

    revision_rate: float
    birth_rates: Array
    solitary_rate: float
    meeting_rate: float
    risks: Array
    inherit: bool
    swap_chance: float


def simulate(scenario: Contest, seeds: Sequence[SeedSequence]) -> Batch:
    rules_in, draw_graph = (
        cache(lambda each: (_life(each), new_game(each))),
        network_factory(scenario),
    )

    def start(random: Generator) -> Advance:
        graph = draw_graph(random)
        community = scatter(scenario, len(graph.starts) - 1, random)
        arena = new_arena(graph, community, random)

        def advance(
            life: _Rates,
            game: GameParameters,
            census: Array,
            emptied: Array,
            clock: float,
            times: Array,
            counts: Counts,
        ) -> tuple[float, int, int]:
            nonlocal arena
            arena = arena._replace(community=with_room(arena.community))
            return _advance(life, game, arena, census, emptied, clock, times, counts)

        def act(census: Array, pulse: Pulse, time: float) -> None:
            nonlocal arena
            arrivals = round(pulse.amount * scenario.scale)
            most = census.sum() + arrivals * len(pulse.added)
            most += pulse.chance * sum(census[v] * (len(after) - 1) for v, after in pulse.fates)
            LIMITS.check_agents(most, time)
            arena = arena._replace(community=after_pulse(arena.community, pulse, arrivals, random))
            census[:] = arena.community.tallies[:, : len(census)].sum(axis=0)

        return through_stages(
            scenario, lambda stage: partial(advance, *rules_in(stage.scenario)), act
        )

    return in_slices(scenario, describe(scenario), seeds, LIMITS, start)


def _life(scenario: Contest) -> _Rates:
    deaths = scenario.death_matrix.reshape(len(scenario.variables), -1)
    deadliest = float(deaths.max())
    return _Rates(
        scenario.revision_rate,
        np.array(scenario.birth_rates),
        scenario.revision_rate + float(scenario.birth_rates.max()),
        deadliest / scenario.scale,
        deaths / (deadliest or 1.0),
        scenario.offspring == "inherit",
        scenario.mixing / (2 + scenario.mixing),
    )


@on_first_call
def _advance(
    life: _Rates,
    game: GameParameters,
    arena: Arena,
    census: Array,
    emptied: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    """A slice of a replicate, which also ends when there is no room for a birth."""
    actors = np.empty(_AHEAD, np.uint64)
    return _run(life, game, arena, actors, census, emptied, clock, times, counts)


@helper
def _run(
    life: _Rates,
    game: GameParameters,
    arena: Arena,
    actors: Stream,
    census: Array,
    emptied: Array,
    clock: float,
    times: Array,
    counts: Counts,
) -> tuple[float, int, int]:
    """Run events. The clock is updated only now and then, which saves a logarithm an event.

    At a constant rate, a sum of exponential waits is the logarithm of a product of uniform numbers.
    So the product is kept, and its logarithm is taken only once it has grown small.
    """
    stream, community = arena.stream, arena.community
    recorded, events, turn, enough = 0, 0, _AHEAD, looked_at(arena.search) + _WORK_A_SLICE
    while events + looked_at(arena.search) < enough:
        size = community.starts[-1]
        if size == len(community.agents):
            break
        activity = life.solitary_rate + life.meeting_rate * max(size - 1, 0)
        rate, product = activity * size, 1.0
        at_output = math.exp(-rate * (times[recorded] - clock))
        while product > _LEAST_PRODUCT and community.starts[-1] == size:
            product *= uniform(stream)
            if product < at_output:
                break
            if turn == _AHEAD:
                turn = 0
                _draw_actors(arena, actors)
            done = _step(life, game, arena, census, scaled(actors[turn], size), activity)
            if done == NOBODY:
                return math.nan, recorded, events
            turn, events = turn + 1, events + done
        if product >= at_output:
            clock = min(clock - math.log(product) / rate, times[recorded])
            note_emptied(emptied, census, clock)
            continue
        clock = times[recorded]  # a wait has no memory, so the next can start from here
        for variable in range(len(census)):
            counts[recorded, variable] = census[variable]
        recorded += 1
        if recorded == len(times):
            break
    return clock, recorded, events


@inlined
def _draw_actors(arena: Arena, actors: Stream) -> None:
    """Draw the next actors as random words, which pick rows once the size is known."""
    graph, community = arena.graph, arena.community
    agents, size = community.agents, community.starts[-1]
    for turn in range(_AHEAD):
        actors[turn] = next_word(arena.stream)
    if len(graph.starts) < _CACHED_PLACES:
        return
    for turn in range(_AHEAD):
        prefetch(agents, 2 * scaled(actors[turn], size))
    for turn in range(_AHEAD):
        prefetch(graph.starts, agents[scaled(actors[turn], size), PLACE])
    for turn in range(_AHEAD):
        prefetch(graph.places, graph.starts[agents[scaled(actors[turn], size), PLACE]])
    for stage in range(2):
        for turn in range(_AHEAD):
            first = graph.starts[agents[scaled(actors[turn], size), PLACE]]
            for edge in range(first, min(first + _FETCHED, len(graph.places))):
                place = graph.places[edge]
                if stage:
                    prefetch(graph.places, graph.starts[place])
                else:
                    prefetch(community.tallies, place * community.tallies.shape[1])
                    prefetch(graph.starts, place)


@inlined
def _step(
    life: _Rates, game: GameParameters, arena: Arena, census: Array, row: int, activity: float
) -> int:
    """An agent does one thing. Gives the number of events, or NOBODY if the rule is at fault."""
    stream, community = arena.stream, arena.community
    agents, size, events = community.agents, community.starts[-1], 1
    own = agents[unsigned(row), VARIABLE]
    urge = uniform(stream) * activity if activity > life.revision_rate else 0.0
    if urge < life.revision_rate:
        while life.swap_chance and size > 1 and uniform(stream) < life.swap_chance:
            one = below(stream, size)
            swap_places(community, unsigned(one), unsigned(other_than(stream, size, one)))
            events += 1
        home = agents[unsigned(row), PLACE]
        chosen = revise(game, arena, home, own)
        if chosen == NOBODY:
            return NOBODY
        if chosen != own:
            new = unsigned(chosen)
            agents[unsigned(row), VARIABLE] = new
            community.tallies[home, own] -= 1
            community.tallies[home, new] += 1
            census[own] -= 1
            census[new] += 1
    elif urge < life.revision_rate + life.birth_rates[community.population[own]]:
        first = community.population[own] * game.tactics
        heir = own if life.inherit else first + below(stream, game.tactics)
        add(community, _least_crowded(stream, arena.graph, community, agents[row, PLACE]), heir)
        census[heir] += 1
    elif urge >= life.solitary_rate and size > 1:
        rival = agents[other_than(stream, size, row), VARIABLE]
        if uniform(stream) < life.risks[own, rival]:
            remove(community, row)
            census[own] -= 1
    return events


@helper
def _least_crowded(stream: Stream, graph: Neighbourhoods, community: Community, home: int) -> int:
    chosen, ties = home, 0
    for edge in range(graph.starts[home], graph.starts[home + 1]):
        place = graph.places[edge]
        if community.tallies[place, -1] < community.tallies[chosen, -1]:
            chosen, ties = place, 1
        elif community.tallies[place, -1] == community.tallies[chosen, -1]:
            ties += 1
            chosen = place if below(stream, ties) == 0 else chosen
    return chosen
