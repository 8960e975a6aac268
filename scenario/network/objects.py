"""Networks that are already in memory: networkx graphs, lists of edges, and our stored text."""

import html
import numbers
import re
from array import array
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from scenario.errors import brief
from scenario.network.graph import ATTRIBUTES, DIRECTIONS, WEIGHTS, Reading
from scenario.parsing.values import is_list, name


class _Places(dict[Any, int]):
    """The index of each place as it was given. 1 and "1" are one place."""

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[str, int] = {}

    def __missing__(self, place: Any) -> int:
        self[place] = self.names.setdefault(_name(place), len(self.names))
        return self[place]


def from_edges(edges: Iterable[Any]) -> Reading:
    """Pairs of places, each perhaps with a weight or attributes. One place alone is isolated."""
    places, ends, notes = _Places(), array("i"), set()
    for edge in edges.tolist() if isinstance(edges, np.ndarray) and edges.ndim else edges:
        size = len(edge) if is_list(edge) else 0
        if size == 3 and isinstance(edge[2], Mapping | numbers.Real | None):
            notes |= note_unused(edge[2]) if isinstance(edge[2], Mapping) else {WEIGHTS}
        elif size not in (1, 2):
            raise _not_an_edge(edge)
        try:
            indices = [places[place] for place in edge[:2]]
        except TypeError:
            raise _not_an_edge(edge) from None
        if size > 1:
            ends.extend(indices)
    if notes and len(ends) == 6 and set(places.names) == {"0", "1"}:
        raise ValueError("this looks like a matrix. Give networkx.from_numpy_array(matrix).")
    return Reading(list(places.names), np.asarray(ends).reshape(-1, 2), sorted(notes)[::-1])


def from_text(text: str) -> Reading:
    """Read what `Graph.stored` writes for a large network: an edge a line, with a tab between."""
    return from_edges(line.split("\t") for line in text.strip().split("\n"))


def from_networkx(graph: Any) -> Reading:
    index = {node: position for position, node in enumerate(graph)}
    ends, keys = array("i"), set()
    for one, other, data in graph.edges(data=True):
        ends.extend((index[one], index[other]))
        keys.update(data)
    notes = sorted(note_unused(keys - {"id"}))[::-1] + ([DIRECTIONS] if graph.is_directed() else [])
    return Reading(name_places(graph, (), notes), np.asarray(ends).reshape(-1, 2), notes)


def name_places(nodes: Collection[Any], labels: Iterable[Any], notes: list[str]) -> list[str]:
    """Name the nodes by their `labels`, or else by themselves, or else by number, with a note."""
    names = distinct_names(labels) or distinct_names(nodes)
    if len(names) < len(nodes):
        notes.append("places are numbered, since their names are too long or not distinct")
    return names or numbered(len(nodes))


def distinct_names(places: Iterable[Any]) -> list[str]:
    """A name for each place, or none at all if one is unfit or two are the same."""
    with suppress(ValueError):
        names = [_name(place) for place in places]
        if len(set(names)) == len(names):
            return names
    return []


def unescaped(label: str) -> str:
    """The label with entities such as &amp; and &#34; decoded. A bare & as in "R&D" stays."""
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), label)


def numbered(count: int, first: int = 1) -> list[str]:
    return [str(number) for number in range(first, first + count)]


def _name(place: Any) -> str:
    if isinstance(place, np.generic):
        place = place.item()
    if isinstance(place, float) and place.is_integer():
        place = int(place)
    return name(str(place) if isinstance(place, tuple) else place)  # a grid's nodes are tuples


def note_unused(keys: Iterable[Any]) -> set[str]:
    return {WEIGHTS if key in ("weight", "value") else ATTRIBUTES for key in keys}


def _not_an_edge(edge: Any) -> ValueError:
    return ValueError(f'{brief(edge)} is not an edge. Give two places, as in ["a", "b"].')
