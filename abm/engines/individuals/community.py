"""The agents of a contest as rows, and a tally of who is in each place.

Agents with the same place and variable are interchangeable, so a neighbour is drawn from the
tallies, and no place needs a list of its residents.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from abm.engines.individuals.graphs import Indices
from abm.engines.jit.cache import helper, inlined, on_first_call
from abm.engines.jit.sfc64 import unsigned
from scenario import Contest, Counts, Pulse

PLACE, VARIABLE = 0, 1
"""The columns of an agent's row."""


class Community(NamedTuple):
    agents: Indices
    """A row for each agent, population by population, and then spare rows for births."""
    starts: Counts
    """The first row of each population, and last the number of agents."""
    tallies: Indices
    """By place: the agents in each variable, then in each population, and last in all.

    The columns after the variables are the *crowds*, numbered from 0.
    """
    population: Indices
    """That of each variable."""
    fullest: Counts
    """Its one entry is the most that any place has held."""


def scatter(scenario: Contest, places: int, random: Generator) -> Community:
    """Deal the first agents out at random, as evenly as their number allows."""
    (populations, tactics), initial = scenario.shape, scenario.initial_counts
    size, population = int(initial.sum()), np.arange(len(initial), dtype=np.uint32) // tactics
    homes = random.permutation(places).astype(np.uint32)[:size]
    if size > places:
        homes = random.permutation(np.resize(homes, size))
    agents = np.zeros((size + 1, 2), np.uint32)
    agents[:size, PLACE] = homes
    agents[:size, VARIABLE] = np.repeat(np.arange(len(initial), dtype=np.uint32), initial)
    starts = np.append(0, initial.cumsum()[tactics - 1 :: tactics])
    tallies = np.zeros((places, len(initial) + populations + 1), np.uint32)
    community = Community(agents, starts, tallies, population, np.array([-(-size // places)]))
    _count_in(community)
    return community


def after_pulse(community: Community, pulse: Pulse, arrivals: int, random: Generator) -> Community:
    """The community after a pulse. Descendants inherit places, and immigrants get random ones."""
    agents, population = community.agents[: community.starts[-1]], community.population
    spared, parts = np.ones(len(agents), dtype=bool), []
    for variable, after in pulse.fates:
        exposed = np.flatnonzero(agents[:, VARIABLE] == variable)
        hit = exposed[random.random(len(exposed)) < pulse.chance]
        spared[hit] = False
        parts += [(agents[hit, PLACE], new) for new in after]
    parts += [(random.integers(len(community.tallies), size=arrivals), new) for new in pulse.added]
    new = [np.column_stack([places, np.full(len(places), variable)]) for places, variable in parts]
    agents = np.concatenate([agents[spared], *new]).astype(np.uint32)
    agents = agents[np.argsort(population[agents[:, VARIABLE]], kind="stable")]
    starts = population[agents[:, VARIABLE]].searchsorted(np.arange(len(community.starts)))
    community = community._replace(agents=agents, starts=starts.astype(np.int64))
    community.tallies[:] = 0
    _count_in(community)
    community.fullest[0] = max(community.tallies[:, -1].max(), 1)
    return community


@on_first_call
def _count_in(community: Community) -> None:
    for row in range(community.starts[-1]):
        tally(community, community.agents[row, PLACE], community.agents[row, VARIABLE], 1)


def with_room(community: Community) -> Community:
    """The same community, with a spare row at least."""
    agents = community.agents
    if community.starts[-1] < len(agents):
        return community
    return community._replace(agents=np.pad(agents, [(0, len(agents) // 2 + 64), (0, 0)]))


@inlined
def tally(community: Community, place: int, variable: int, change: int) -> None:
    tallies, population = community.tallies, community.population
    tallies[place, variable] += change
    tallies[place, len(population) + population[variable]] += change
    tallies[place, unsigned(tallies.shape[1] - 1)] += change


@inlined
def swap_places(community: Community, one: int, other: int) -> None:
    agents = community.agents
    here, there = agents[one, PLACE], agents[other, PLACE]
    agents[one, PLACE], agents[other, PLACE] = there, here
    tally(community, here, agents[one, VARIABLE], -1)
    tally(community, there, agents[one, VARIABLE], 1)
    tally(community, there, agents[other, VARIABLE], -1)
    tally(community, here, agents[other, VARIABLE], 1)


@helper
def add(community: Community, place: int, variable: int) -> None:
    """Add an agent. Each later population makes room by moving its first member to its end."""
    agents, starts = community.agents, community.starts
    free = starts[-1]
    starts[-1] += 1
    for later in range(len(starts) - 2, community.population[variable], -1):
        _move(agents, starts[later], free)
        free = starts[later]
        starts[later] += 1
    agents[free, PLACE], agents[free, VARIABLE] = place, variable
    tally(community, place, variable, 1)
    community.fullest[0] = max(community.fullest[0], community.tallies[place, -1])


@helper
def remove(community: Community, row: int) -> None:
    """Remove an agent. Its population's last member fills the gap, and so on for later ones."""
    agents, starts = community.agents, community.starts
    tally(community, agents[row, PLACE], agents[row, VARIABLE], -1)
    for later in range(community.population[agents[row, VARIABLE]] + 1, len(starts)):
        starts[later] -= 1
        _move(agents, starts[later], row)
        row = starts[later]


@helper
def _move(agents: Indices, source: int, target: int) -> None:
    agents[target, PLACE] = agents[source, PLACE]
    agents[target, VARIABLE] = agents[source, VARIABLE]
