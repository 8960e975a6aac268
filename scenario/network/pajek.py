"""Pajek's networks (.net) and projects (.paj).

networkx's reader wants a line for every vertex, merges vertices that share a label, and passes over
lists of edges in silence. Files that Pajek and igraph write have all three.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from scenario.errors import brief
from scenario.network.graph import (
    DIRECTIONS,
    WEIGHTS,
    Reading,
    check_places,
    first_of,
    is_symmetric,
)
from scenario.network.objects import distinct_names, numbered, unescaped
from scenario.notation import counted

_HEADING = re.compile(r"^[ \t]*\*[ \t]*([^\W\d]*)(.*)", re.MULTILINE)
_VERTEX = re.compile(r'(\d+)(?:\s*"([^"]*)"|\s+(\S+)|$)')
_EDGES = re.compile(r"(edge|arc)s?(list)?|matrix")
_ABOUT_VERTICES = ("partition", "vector", "permutation", "cluster", "hierarchy")
"""A project's other objects, which hold no edges. Each may have a *Vertices line of its own."""
_MOST_NOTES = 3


@dataclass(slots=True)
class _Section:
    name: str
    arguments: list[str]
    line: int
    body: str

    def lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(map(str.strip, self.body.split("\n")), self.line):
            if line and not line.startswith(("%", "#")):
                yield number, line


@dataclass
class _Network:
    vertices: _Section | None = None
    edges: list[_Section] = field(default_factory=list)


def read_pajek(text: str) -> Reading:
    networks, skipped = _networks(text)
    joined = [each for each in networks if any(any(part.lines()) for part in each.edges)]
    if not joined:
        return Reading([], np.empty((0, 2), np.int32), skipped)
    if joined[0].vertices is None:
        raise ValueError(f"line {joined[0].edges[0].line}: these edges have no *Vertices. Add it.")
    reader = _Reader(joined[0].vertices)
    for section in joined[0].edges:
        reader.read_edges(section)
    notes = [*first_of(len(joined)), *sorted(reader.notes, reverse=True), *skipped]
    if len(reader.relations) > 1:
        notes.append(f"its {len(reader.relations):,} relations are merged")
    names = distinct_names(reader.labels) or numbered(len(reader.labels), reader.first)
    return Reading(names, np.asarray(reader.ends).reshape(-1, 2), notes)


def _sections(text: str) -> Iterator[_Section]:
    """The file's sections. What stands before the first heading is a section with no name."""
    name, arguments, line, start = "", "", 1, 0
    for heading in _HEADING.finditer(text):
        yield _Section(name, arguments.split(), line, text[start : heading.start()])
        line += text.count("\n", start, heading.start())
        name, arguments, start = heading[1].lower(), heading[2], heading.end()
    yield _Section(name, arguments.split(), line, text[start:])


def _networks(text: str) -> tuple[list[_Network], list[str]]:
    """The sections of each network, and notes on those that we do not know."""
    networks, previous = [_Network()], ""
    skipped: list[str] = []
    for section in _sections(text):
        if section.name == "network":
            networks.append(_Network())
        if section.name == "vertices":
            if previous not in _ABOUT_VERTICES:
                if networks[-1].vertices:
                    networks.append(_Network())
                networks[-1].vertices = section
        elif _EDGES.fullmatch(section.name):
            networks[-1].edges.append(section)
        elif section.name not in _ABOUT_VERTICES and (lines := [*section.lines()]):
            under = f" under {brief('*' + section.name)}" if section.name else ""
            skipped.append(f"{counted(len(lines), 'line')}{under} skipped, from line {lines[0][0]}")
        # An object that has its own lines already does not own the next *Vertices.
        previous = "" if any(section.lines()) else section.name
    if len(skipped) > _MOST_NOTES:
        skipped = [*skipped[:_MOST_NOTES], "more sections skipped"]
    return networks, skipped


class _Reader:
    def __init__(self, vertices: _Section) -> None:
        sizes = re.match(r"(\d{1,18})\b(?: (\d{1,18})\b)?", " ".join(vertices.arguments))
        if not sizes:
            raise ValueError(f"line {vertices.line}: *Vertices needs their number. Add it.")
        check_places(int(sizes[1]))
        self.first = 0 if re.search(r"(?m)^[ \t]*0\b", vertices.body) else 1
        self.labels = numbered(int(sizes[1]), self.first)
        self.first_mode = int(sizes[2] or 0)
        """In a two-mode network, the number of vertices of the first kind."""
        self.ends = array("i")
        self.notes: set[str] = set()
        self.relations: set[str] = set()
        self._listed = np.zeros(len(self.labels), dtype=bool)
        self._each_line(vertices, self._vertex)

    def read_edges(self, section: _Section) -> None:
        self.relations.update(re.findall(r"^: ?(\d+)", " ".join(section.arguments)))
        if section.name == "matrix":
            self._matrix(section)
        else:
            self._each_line(section, self._list if section.name.endswith("list") else self._edge)
        if section.name.startswith("arc") and any(section.lines()):
            self.notes.add(DIRECTIONS)

    def _each_line(self, section: _Section, read: Callable[[str], None]) -> None:
        for number, line in section.lines():
            try:
                read(line)
            except (ValueError, IndexError):
                raise ValueError(
                    f"line {number}, {brief(line)}, does not fit the *{section.name} of a Pajek "
                    f"file of {len(self.labels):,} vertices. Fix it."
                ) from None

    def _place(self, word: str) -> int:
        index = float(word) - self.first  # R writes 100000 as 1e+05
        if not (index.is_integer() and 0 <= index < len(self.labels)):
            raise ValueError
        return int(index)

    def _vertex(self, line: str) -> None:
        if not (vertex := _VERTEX.match(line)):
            raise ValueError
        place = self._place(vertex[1])
        if self._listed[place]:
            self.notes.add("some vertices are listed twice: if those are edges, add *Edges")
        self._listed[place] = True
        self.labels[place] = unescaped(vertex[2] or vertex[3] or vertex[1])

    def _words(self, line: str) -> list[str]:
        """A line's words, without the number of its relation, as in "2: 1 3"."""
        words = line.split()
        if words[0].endswith(":") and words[0][:-1].isdecimal():
            self.relations.add(words.pop(0)[:-1])
        return words

    def _edge(self, line: str) -> None:
        words = self._words(line)
        self.ends.extend((self._place(words[0]), self._place(words[1])))
        if words[2:3] not in ([], ["1"], ["1.0"]):
            self.notes.add(WEIGHTS)

    def _list(self, line: str) -> None:
        """Read a line of a list of neighbours. A minus sign marks a negative tie."""
        one, *others = (self._place(word.removeprefix("-")) for word in self._words(line))
        for other in others:
            self.ends.extend((one, other))
        if "-" in line:
            self.notes.add(WEIGHTS)

    def _matrix(self, section: _Section) -> None:
        """Read an adjacency matrix, whose rows may be wrapped over several lines."""
        found, size = array("q"), 0

        def read(line: str) -> None:
            nonlocal size
            values = np.array(line.split(), dtype=float)
            if np.isnan(values).any():
                raise ValueError
            found.extend((size + np.flatnonzero(values)).tolist())
            size += len(values)
            if ((values != 0) & (values != 1)).any():
                self.notes.add(WEIGHTS)

        self._each_line(section, read)
        count = len(self.labels)
        offset = self.first_mode if self.first_mode < count and size != count**2 else 0
        rows, columns = offset or count, count - offset
        if size != rows * columns:
            raise ValueError(
                f"line {section.line}: this *Matrix has {size:,} numbers, where {rows:,} rows of "
                f"{columns:,} are expected. Give it every row, and no more."
            )
        pairs = np.column_stack(np.divmod(found, columns or 1)) + np.array([0, offset])
        self.ends.extend(pairs.ravel().tolist())
        if not offset and not is_symmetric(pairs):
            self.notes.add(DIRECTIONS)
