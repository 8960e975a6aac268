"""Neighbourhoods as a scenario names them: a family of graphs, or a list of edges."""

from pathlib import Path
from typing import Any

from scenario import limits
from scenario.errors import InputError, brief
from scenario.tables import read_rows
from scenario.values import choose, is_list, name, plain

FAMILIES = ("none", "lattice", "small-world", "scale-free")
Edges = tuple[tuple[str, str], ...]

_HEADERS = ({"source", "target"}, {"from", "to"})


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
    """The pairs in a two-column table. A header, if any, is `source, target` or `from, to`."""
    rows = read_rows(path, most_bytes=limits.SCENARIO_BYTES)
    headers = [i for i, (_, cells) in enumerate(rows[:5]) if set(map(plain, cells)) in _HEADERS]
    if headers:
        rows = rows[headers[0] + 1 :]
    elif len(rows) > 1 and len(rows[0][1]) != 2:
        rows = rows[1:]  # a title
    for line, cells in rows:
        if len(cells) != 2:
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} column(s). Give two places a line."
            )
    try:
        return _edges([cells for _, cells in rows])
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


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
