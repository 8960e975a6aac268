"""From whatever was given as `network` to a family's name or a graph."""

import hashlib
import multiprocessing
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scenario import limits
from scenario.errors import InputError
from scenario.network import formats, objects
from scenario.network.graph import Graph, Reading
from scenario.network.layouts import LAYOUTS, read_table
from scenario.parsing.text import read_text
from scenario.parsing.values import choose

FAMILIES = ("none", "lattice", "small-world", "scale-free")

_WITH_HINT = re.compile(rf"(.+):([^:\\/]+,[^:\\/]+|{'|'.join(LAYOUTS)})")
_MOST_REMEMBERED = 8
_remembered: dict[tuple[str, str, bytes], Graph] = {}
"""The last files that were read, since a sweep asks for them at every point."""
_said: set[str] = set()


def read_network(value: Any) -> str | Graph:
    """A family's name, or the graph in a file, a networkx graph, a DataFrame or a list of edges."""
    if family := family_of(value):
        return family
    if isinstance(value, Graph):
        return value
    if isinstance(value, os.PathLike) or names_a_file(value):
        return _read_file(os.fspath(value))
    if hasattr(value, "adj"):
        return _build_and_report(objects.from_networkx(value), "network")
    if hasattr(value, "to_csv"):
        return _build_and_report(read_table(value.to_csv(), "the DataFrame", ""), "network")
    reading = objects.from_text(value) if isinstance(value, str) else objects.from_edges(value)
    if reading.notes or (reading.pairs[:, 0] == reading.pairs[:, 1]).any():
        return _build_and_report(reading, "network")
    # The form in which a stored scenario has it, so no summary is printed.
    return Graph.build(reading.names, reading.pairs)


def family_of(value: Any) -> str | None:
    """The family that a value names, or None if it stands for a graph. Nothing is read."""
    if isinstance(value, str):
        if names_a_file(value) or _is_stored_text(value):
            return None
    elif isinstance(value, Iterable | os.PathLike) and not isinstance(value, dict | bytes):
        return None
    try:
        return choose(value, FAMILIES)
    except ValueError as error:
        raise ValueError(f"{error} An edge list is named by its file, as in 'edges.csv'.") from None


def names_a_file(value: Any) -> bool:
    if isinstance(value, str):
        return ("." in value or "/" in value) and not _is_stored_text(value)
    return isinstance(value, Path)


def _is_stored_text(value: str) -> bool:
    return "\t" in value.strip() and "\n" in value.strip()


def _read_file(given: str) -> Graph:
    """The graph in FILE, or in FILE:HINT, where the hint is two columns or a layout."""
    hinted = None if os.path.isfile(given) else _WITH_HINT.fullmatch(given)  # noqa: PTH113
    path, hint = (Path(hinted[1]), hinted[2]) if hinted else (Path(given), "")
    text = read_text(path, limits.TABLE_BYTES)
    key = (str(path), hint, hashlib.sha256(text.encode()).digest())
    graph = _remembered.get(key)
    if graph is None:
        try:
            reading = None if hint else formats.read_graph_format(text, path)
            graph = _build_and_report(reading or read_table(text, str(path), hint), str(path))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = graph
    return graph


def _build_and_report(reading: Reading, origin: str) -> Graph:
    """The graph of a reading. Its summary goes to stderr once, and never from a worker."""
    if not len(reading.pairs) and reading.notes:
        raise ValueError(f"it has 0 edges ({'; '.join(reading.notes)}). Give at least one.")
    graph = Graph.build(reading.names, reading.pairs)
    summary = f"{origin}: {reading.summary(graph)}."
    if summary not in _said and multiprocessing.parent_process() is None:
        _said.add(summary)
        print(summary, file=sys.stderr)
    return graph
