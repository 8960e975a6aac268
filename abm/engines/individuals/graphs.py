"""Networks as compressed rows. The random ones have the laws of networkx's, which Mesa uses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abm.contest.places import count_places, lattice_sides
from abm.engines.jit.cache import helper, on_first_call
from abm.engines.jit.sfc64 import Stream, below, new_stream, uniform
from scenario import Contest, InputError

Indices = NDArray[np.uint32]

MOST_EDGES = 10**8


class Neighbourhoods(NamedTuple):
    """`places[starts[i] : starts[i + 1]]` are the place i, and then those next to it."""

    starts: Indices
    places: Indices


def network_factory(scenario: Contest) -> Callable[[Generator], Neighbourhoods]:
    """A function that gives each replicate its network. One that is not random is built once."""
    size, half = count_places(scenario), scenario.neighbours // 2
    if not isinstance(scenario.network, str):
        own = _compress(scenario.network.edges.astype(np.uint32), size)
        return lambda random: own
    if size * half > MOST_EDGES:
        raise InputError(
            f"network: it would have {size * half:,} edges, and the limit is {MOST_EDGES:,}. "
            "Lower `scale` or `neighbours`."
        )
    if scenario.network == "lattice":
        lattice = _compress(_torus(*lattice_sides(scenario), half), size)
        return lambda random: lattice
    if scenario.network == "small-world":
        rewiring = float(scenario.rewiring)
        return lambda random: _compress(
            _small_world(new_stream(random), size, half, rewiring), size
        )
    return lambda random: _compress(_scale_free(new_stream(random), size, half), size)


def _torus(width: int, height: int, half: int) -> Indices:
    grid = np.arange(width * height, dtype=np.uint32).reshape(width, height)
    edges = np.empty((width, height, half, 2), dtype=np.uint32)
    for index, step in enumerate([(1, 0), (0, 1), (1, 1), (1, -1)][:half]):
        edges[:, :, index, 0], edges[:, :, index, 1] = grid, np.roll(grid, step, axis=(0, 1))
    return edges.reshape(-1, 2)


@on_first_call
def _small_world(stream: Stream, size: int, half: int, rewiring: float) -> Indices:
    """Watts and Strogatz 1998: a place starts `half` edges of a ring, and may move their ends."""
    edges, degrees = np.empty((size * half, 2), np.uint32), np.empty(size, np.uint32)
    for place in range(size):
        degrees[place] = 2 * half
        for step in range(half):
            end = place + step + 1
            edges[place * half + step, 0] = place
            edges[place * half + step, 1] = end if end < size else end - size
    for step in range(half):
        for place in range(size):
            if uniform(stream) < rewiring and degrees[place] < size - 1:
                end = place
                while (
                    end == place
                    or _reaches(edges, place * half, half, end)
                    or _reaches(edges, end * half, half, place)
                ):
                    end = below(stream, size)
                degrees[edges[place * half + step, 1]] -= 1
                degrees[end] += 1
                edges[place * half + step, 1] = end
    return edges


@on_first_call
def _scale_free(stream: Stream, size: int, half: int) -> Indices:
    """Barabási and Albert 1999, from a star. A random edge's end picks a place by its degree."""
    edges = np.empty(((size - half) * half, 2), np.uint32)
    for edge in range(half):
        edges[edge, 0], edges[edge, 1] = 0, edge + 1
    for place in range(half + 1, size):
        earlier, made = (place - half) * half, 0
        while made < half:
            end = edges[below(stream, earlier), below(stream, 2)]
            if not _reaches(edges, earlier, made, end):
                edges[earlier + made, 0], edges[earlier + made, 1] = place, end
                made += 1
    return edges


@helper
def _reaches(edges: Indices, first: int, number: int, end: int) -> bool:
    """Whether one of `number` edges, from `first` on, leads to `end`."""
    found = False
    for edge in range(first, first + number):
        found |= edges[edge, 1] == end
    return found


def _compress(edges: Indices, size: int) -> Neighbourhoods:
    graph = Neighbourhoods(np.ones(size + 1, np.uint32), np.empty(size + edges.size, np.uint32))
    _fill(edges, *graph)
    return graph


@on_first_call
def _fill(edges: Indices, starts: Indices, places: Indices) -> None:
    """A counting sort. Each row fills from its end, which leaves `starts` at its start."""
    for edge in range(len(edges)):
        starts[edges[edge, 0]] += 1
        starts[edges[edge, 1]] += 1
    for place in range(1, len(starts)):
        starts[place] += starts[place - 1]
    for edge in range(len(edges)):
        for side in range(2):
            starts[edges[edge, side]] -= 1
            places[starts[edges[edge, side]]] = edges[edge, 1 - side]
    for place in range(len(starts)):
        starts[place] -= 1
        if place < len(starts) - 1:
            places[starts[place]] = place
