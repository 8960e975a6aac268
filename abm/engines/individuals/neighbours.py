"""Drawing a member of a crowd from a neighbourhood or, failing that, from the nearest places.

Whoever already has a part in the revision has been taken out of the tallies, so is never drawn.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.engines.individuals.community import PLACE, Community
from abm.engines.individuals.graphs import Indices, Neighbourhoods
from abm.engines.jit.cache import helper, inlined
from abm.engines.jit.draws import NOBODY
from abm.engines.jit.sfc64 import Stream, below, next_word, scaled, signed, unsigned
from scenario import Counts

_CACHED_DISTANCES = 10_000_000
_NO_PATH = 2**32 - 1
_LOOKED_AT, _MAPS_MADE = 0, 1


class Search(NamedTuple):
    """Room for a breadth-first search, and the distances from where a rare crowd's members live."""

    queue: Indices
    seen: NDArray[np.uint8]
    """All zero between searches."""
    maps: Indices
    """Each row has the distances from one place to all. The oldest is overwritten first."""
    map_of: Indices
    """By place, the row that it last had. It is still its own if the distance there is 0."""
    homes: Indices
    """Room for the places of as many members as there are maps."""
    effort: Counts
    """How many places have been looked at, and how many maps made."""


def new_search(places: int, populations: int) -> Search:
    """Memory for searches. The system allocates `maps` only as it is written, which is rare."""
    rows = max(min(_CACHED_DISTANCES // places, places * populations), 4 * populations)
    return Search(
        np.zeros(places + 1, np.uint32),
        np.zeros(places, np.uint8),
        np.empty((rows, places), np.uint32),
        np.full(places, rows, np.uint32),
        np.zeros(rows, np.uint32),
        np.zeros(2, np.int64),
    )


@inlined
def looked_at(search: Search) -> int:
    return search.effort[_LOOKED_AT]


@inlined
def nearby(
    stream: Stream,
    graph: Neighbourhoods,
    community: Community,
    search: Search,
    home: int,
    crowd: int,
    tactics: int,
) -> tuple[int, int]:
    """The place and the variable of one of the nearest members; NOBODY if none is in reach."""
    tallies, populations = community.tallies, len(community.starts) - 1
    column = unsigned(len(community.population) + crowd)
    first, stop = graph.starts[unsigned(home)], graph.starts[unsigned(home + 1)]
    place, number, size, fullest = NOBODY, 0, signed(stop) - first, community.fullest[0]
    # Where most slots are filled, trying a random slot of a random place beats counting them all.
    for _ in range(size // 2 + 1 if size >= 4 * fullest * populations else 0):
        word = next_word(stream)
        tried = graph.places[unsigned(first + scaled(word, size))]
        number = scaled(word * np.uint64(size), fullest)
        if number < tallies[tried, column]:
            place = tried
            break
    if place == NOBODY:
        search.effort[_LOOKED_AT] += size
        place, number = _among(stream, tallies, column, graph.places, first, stop)
    if place == NOBODY:
        place, number = _further(stream, graph, community, search, home, crowd)
        if place == NOBODY:
            return NOBODY, NOBODY
    lowest, choices = (crowd * tactics, tactics) if crowd < populations else (0, crowd * tactics)
    variable = lowest
    for candidate in range(lowest, lowest + choices - 1):
        number -= signed(tallies[unsigned(place), unsigned(candidate)])
        variable += number >= 0
    return place, variable


@inlined
def _among(
    stream: Stream, tallies: Indices, column: int, places: Indices, first: int, stop: int
) -> tuple[int, int]:
    """Draw one of those counted in some places: its place, and its number there."""
    total = 0
    for index in range(first, stop):
        total += signed(tallies[places[unsigned(index)], column])
    if total == 0:
        return NOBODY, 0
    chosen = signed(first)
    number = rest = below(stream, total)
    for index in range(first, stop - 1):  # to the end, since where to stop cannot be predicted
        rest -= signed(tallies[places[unsigned(index)], column])
        chosen += rest >= 0
        number = rest if rest >= 0 else number
    return signed(places[unsigned(chosen)]), number


@helper
def _further(
    stream: Stream,
    graph: Neighbourhoods,
    community: Community,
    search: Search,
    home: int,
    crowd: int,
) -> tuple[int, int]:
    """Search outward ring by ring, until it is quicker to look up each member's distance."""
    starts, column = community.starts, unsigned(len(community.population) + crowd)
    populations = len(starts) - 1
    rows = (starts[crowd], starts[crowd + 1]) if crowd < populations else (0, starts[-1])
    members = rows[1] - rows[0]
    patience = members if members * populations <= len(search.maps) else len(search.queue)
    place, number, first, stop = NOBODY, 0, 0, _enqueue(search, unsigned(home), 0)
    while place == NOBODY and first < stop <= patience:
        first, stop = stop, _next_ring(graph, search, first, stop)
        if first > 1:
            place, number = _among(stream, community.tallies, column, search.queue, first, stop)
    _clear_marks(search, stop)
    if place != NOBODY or first == stop:
        return place, number
    found = _nearest_places(graph, community, search, home, column, rows)
    return _among(stream, community.tallies, column, search.queue, 0, found)


@helper
def _nearest_places(
    graph: Neighbourhoods,
    community: Community,
    search: Search,
    home: int,
    column: int,
    rows: tuple[int, int],
) -> int:
    """Put in the queue the nearest places where the free agents of `rows` live. Gives how many."""
    least, found, homes = _NO_PATH, 0, search.homes
    for row in range(rows[0], rows[1]):
        place = community.agents[row, PLACE]
        if community.tallies[place, column]:
            distance = search.maps[_map_from(graph, search, place), home]
            if distance < least:
                least, found = distance, 0
            if distance == least < _NO_PATH:
                homes[found] = place
                found += 1
    distinct = 0
    for index in range(found):
        distinct = _enqueue(search, homes[index], distinct)
    _clear_marks(search, distinct)
    search.effort[_LOOKED_AT] += rows[1] - rows[0]
    return distinct


@helper
def _map_from(graph: Neighbourhoods, search: Search, source: int) -> int:
    """The row of `maps` with the distances from a place, which is made if there is none."""
    maps, row = search.maps, signed(search.map_of[source])
    if row < len(maps) and maps[row, source] == 0:
        return row
    search.map_of[source] = row = search.effort[_MAPS_MADE] % len(maps)
    search.effort[_MAPS_MADE] += 1
    for place in range(maps.shape[1]):
        maps[row, place] = _NO_PATH
    distance, first, stop = 0, 0, _enqueue(search, source, 0)
    while first < stop:
        for index in range(first, stop):
            maps[row, search.queue[index]] = distance
        distance, first, stop = distance + 1, stop, _next_ring(graph, search, first, stop)
    _clear_marks(search, stop)
    return row


@inlined
def _next_ring(graph: Neighbourhoods, search: Search, first: int, stop: int) -> int:
    """Add the unseen places next to `queue[first:stop]`, and give the queue's new length."""
    length = stop
    for index in range(first, stop):
        place = search.queue[unsigned(index)]
        for edge in range(graph.starts[place] + 1, graph.starts[place + 1]):
            length = _enqueue(search, graph.places[unsigned(edge)], length)
    return length


@inlined
def _enqueue(search: Search, place: int, length: int) -> int:
    """Queue a place if it is new. An old one is written and overwritten, to save a branch."""
    search.queue[unsigned(length)] = place
    length += 1 - signed(search.seen[place])
    search.seen[place] = 1
    return length


@inlined
def _clear_marks(search: Search, length: int) -> None:
    for index in range(length):
        search.seen[search.queue[index]] = 0
    search.effort[_LOOKED_AT] += length
