"""Neighbourhoods as a scenario names them: a family of graphs, or a list of edges."""

import re
from pathlib import Path
from typing import Any

from scenario import limits
from scenario.errors import InputError, brief
from scenario.parsing.tables import as_label, read_rows
from scenario.parsing.values import choose, is_list, name, plain

FAMILIES = ("none", "lattice", "small-world", "scale-free")
Edges = tuple[tuple[str, str], ...]

_HEADERS = ({"source", "target"}, {"from", "to"}, {"node1", "node2"}, {"node_1", "node_2"})


def read_network(value: Any) -> str | Edges:
    """A family's name, pairs of places, or the file that lists such pairs."""
    if is_list(value):
        return _edges(value)
    if names_a_file(value):
        return read_edges(Path(value))
    try:
        return choose(value, FAMILIES)
    except ValueError as error:
        raise ValueError(f"{error} An edge list is named by its file, as in 'edges.csv'.") from None


def names_a_file(value: Any) -> bool:
    return isinstance(value, Path) or (isinstance(value, str) and ("." in value or "/" in value))


def read_edges(path: Path) -> Edges:
    """The pairs in a two-column table, under any title and header."""
    rows = [
        (line, [as_label(cell) for cell in cells if cell != "{}"])  # networkx's "no attributes"
        for line, cells in read_rows(path, most_bytes=limits.SCENARIO_BYTES)
    ]
    rows = rows[_heading(path, rows) :]
    for line, cells in rows:
        if len(cells) != 2:
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} column(s). Give two places a line, "
                "and start any other line with #."
            )
        try:
            _edges([cells])
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    try:
        return _edges([cells for _, cells in rows])
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _heading(path: Path, rows: list[tuple[int, list[str]]]) -> int:
    """How many rows stand above the edges. A row that may be an edge is never among them."""
    for index, (_, cells) in enumerate(rows[:5]):
        if set(map(plain, cells)) in _HEADERS:
            return index + 1
    for index, (line, cells) in enumerate(rows[:-1][:2]):
        later = {place for _, others in rows[index + 1 :] for place in others}
        words = re.split(r"[\s,;|]+", " ".join(cells))
        if words[0].isdecimal() or later & {*words[:2], *cells}:
            return index
        numbered = all(place.isdecimal() for _, others in rows[2:] or rows[1:] for place in others)
        if len(cells) == 2 and not numbered:
            raise InputError(
                f"{path}, line {line}: this could be a header or an edge, since no other line has "
                "its places. Make `source, target` the header."
            )
    return len(rows[:-1][:2])


def _edges(pairs: Any) -> Edges:
    if not 0 < len(pairs) <= limits.EDGES:
        raise ValueError(f"it has {len(pairs):,} edges. Give from 1 to {limits.EDGES:,}.")
    edges = []
    for pair in pairs:
        if not is_list(pair) or len(pair) != 2:
            raise ValueError(f'{brief(pair)} is not an edge. Give two places, as in ["a", "b"].')
        one, other = name(pair[0]), name(pair[1])
        if one == other:
            raise ValueError(f"an edge joins '{one}' to itself. Remove it.")
        edges.append((one, other))
    return tuple(edges)
