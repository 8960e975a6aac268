"""The rows above the edges of an edge list: titles, a header, or a line of counts.

`find_heading` tries three things in turn. The first two go down the top rows, and apply a list of
rules to each until one decides.

1. A header whose words say which columns hold the places: `_HEADER_RULES`.
2. The first row that may be an edge, with titles or any other header above it: `_LAST_ROW_RULES`.
3. If there is no header, a line that counts the places and the edges: `_with_counts`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np

from scenario.parsing.tables import Sheet, is_number
from scenario.parsing.values import plain

_MOST_ROWS = 8  # above the edges
_MOST_COLUMNS = 50  # that are looked at
_MANY_EDGES = 20  # among fewer, a row may match the counts by chance

_STANDARD_HEADERS = (["source", "target"], ["from", "to"], ["node1", "node2"], ["node_1", "node_2"])
_PAIRED_WORDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "trg")),
    *(("source", "destination"), ("origin", "destination"), ("sender", "receiver")),
    *(("ego", "alter"), ("tail", "head"), ("actor", "recipient"), ("winner", "loser")),
)
_PAIRED_LETTERS = ({"i", "j"}, {"u", "v"})
_NODE_IDS = ("id", "node_id", "nodeid", "vertex_id", "name")

Columns = tuple[int, int]


@dataclass(frozen=True)
class Heading:
    """What was found above the edges."""

    rows: int = 0
    """How many rows it takes."""
    header: list[str] = field(default_factory=list)
    """A name for each column of the edges, if there is a header."""
    ends: Columns | None = None
    """The two columns that hold the places, if the header shows which they are."""
    places: int = 0
    """How many places a line of counts declares."""
    notes: list[str] = field(default_factory=list)

    def with_note(self, note: str) -> "Heading":
        return replace(self, notes=[*self.notes, note])


@dataclass(frozen=True)
class _Row:
    """Row `number` from the top of a sheet, or for 0 the last comment above it.

    `wanted` has the two columns that the user asked for, by name or by number, or is empty.
    """

    sheet: Sheet
    number: int
    cells: list[str]
    wanted: list[str]

    @cached_property
    def below(self) -> Sheet:
        return self.sheet[self.number :]

    @cached_property
    def header(self) -> list[str]:
        """The cells, aligned with the columns below. R leaves out the cell above its row names."""
        below, width = self.below, len(self.cells)
        shifted = width > 1 and (below.widths == width + 1).all()
        if shifted and len(np.unique(below.column(0))) == len(below):
            row_names = below.distinct(below.column(0))
            if all(map(str.isdecimal, row_names)) and not _are_weights(below, width):
                return ["", *self.cells]
        return self.cells

    @cached_property
    def places_below(self) -> set[str]:
        return self.below.distinct(self.below.column(0), self.below.column(1))

    @cached_property
    def numeric_below(self) -> list[bool]:
        """Which columns hold only numbers. The next row is left out: it may be a header too."""
        rows = self.below[len(self.below) > 1 :]
        return [_is_numeric(rows, k) for k in range(min(_usual_width(self.below), _MOST_COLUMNS))]

    @property
    def is_full_width(self) -> bool:
        return len(self.header) == _usual_width(self.below)

    @property
    def has_only_titles_above(self) -> bool:
        return self.number < 2 or bool((self.sheet.widths[: self.number - 1] < 2).all())

    @property
    def line(self) -> int:
        return int(self.sheet.lines[self.number - 1])

    def as_header(self, ends: Columns | None = None, *, noted: bool = False) -> Heading:
        notes = [f"line {self.line} is taken as a header"] if noted and self.number else []
        return Heading(self.number, self.header, ends, notes=notes)


def hinted(sheet: Sheet, hint: str) -> str:
    """The file's name with a hint on how to read it, as the user would type it."""
    return f"'{Path(sheet.origin).name}:{hint}'"


def find_heading(sheet: Sheet, comment: list[str], wanted: list[str]) -> Heading:
    """What stands above the edges.

    `comment` has the cells of the last comment above the sheet, which may be a header. `wanted`
    has the user's two columns, if any.
    """
    by_name = bool(wanted) and not all(map(str.isdecimal, wanted))
    rows, commented = list(_top_rows(sheet, wanted)), _Row(sheet, 0, comment, wanted)
    for row in [*rows, commented] if commented.is_full_width else rows:
        for rule in (_wanted_names,) if by_name else _HEADER_RULES:
            if heading := rule(row):
                return heading
    if len(sheet) == 1 and _standard_columns(sheet.row(0)):
        raise ValueError("it has no edges under its header. Is it the right file?")
    if by_name:
        raise ValueError(f"no header has the columns {' and '.join(wanted)}. Check their names.")
    heading = _above_first_edge(rows)
    if not heading.header and heading.rows + 1 < len(sheet):
        return _with_counts(_Row(sheet, heading.rows + 1, sheet.row(heading.rows), wanted), heading)
    return heading


def _top_rows(sheet: Sheet, wanted: list[str]) -> Iterator[_Row]:
    for index in range(min(_MOST_ROWS, len(sheet) - 1)):
        yield _Row(sheet, index + 1, sheet.row(index), wanted)


# 1. A header that says which columns hold the places.


def _wanted_names(row: _Row) -> Heading | None:
    """The row has the two names that the user gave. This rule replaces all the others."""
    ends = _columns_named(row.header, row.wanted)
    return row.as_header(ends) if ends else None


def _standard_names(row: _Row) -> Heading | None:
    """The row has names such as `source, target`."""
    ends = _standard_columns(row.header)
    return row.as_header(ends) if ends else None


def _paired_names(row: _Row) -> Heading | None:
    """The row has a pair such as `from_id, to_id` or `deer1, deer2`, and is above the edges."""
    ends = _paired_columns(row.header, row.below)
    if ends and (row.has_only_titles_above or _is_numeric(row.below, ends[0])):
        return row.as_header(ends, noted=True)
    return None


def _refuse_node_table(row: _Row) -> Heading | None:
    """Raise if the row heads a column of ids that never repeat, followed by attributes."""
    if row.has_only_titles_above and not row.wanted and _lists_nodes(row.header, row.below):
        columns = ",".join([*filter(None, row.header)][:2])
        raise ValueError(
            "it looks like a table of nodes, with a row for each. Give the table of edges, "
            f"or {hinted(row.sheet, columns)} if these are edges."
        )
    return None


_HEADER_RULES = (_standard_names, _paired_names, _refuse_node_table)


# 2. Where the heading ends. Each rule is given the heading `above` its row, and returns the whole
# heading if the row ends it.


def _numbered_by_pandas(row: _Row, above: Heading) -> Heading | None:
    """`0, 1, ...` is the header of a DataFrame with no names, unless it could join two places."""
    if row.cells != [str(k) for k in range(_usual_width(row.below))]:
        return None
    if row.wanted:
        return above
    if not all(row.numeric_below[:2]) and not row.places_below & {"0", "1"}:
        return row.as_header(noted=True)
    if "0" in row.places_below:
        return above
    return above.with_note(
        f"line {row.line} is taken as an edge, though place 0 is on no other line: remove it if "
        "it is a header"
    )


def _empty_corner(row: _Row, above: Heading) -> Heading | None:
    """A row whose first cell is empty is the header of a table with row names."""
    header, width = row.header, _usual_width(row.below)
    has_names = len(header) == width > 2 and not set(header) <= {"", *row.places_below}
    has_numbers = row.cells[1:] == [str(k) for k in range(width - 1)]
    if (has_names and not header[0]) or (has_numbers and not row.cells[0]):
        return row.as_header()
    return None


def _edge(row: _Row, above: Heading) -> Heading | None:
    """A row that starts with a number, or with a place from the rows below, is an edge."""
    words = re.split(r"[\s,;|]+", " ".join(row.cells).strip())
    if is_number(words[0]) or row.places_below & {*words[:2], *row.cells[:2]}:
        return above
    return None


def _like_the_rows_below(row: _Row, above: Heading) -> Heading | None:
    """A row with no word above a column of numbers is an edge if it has a weight.

    Without one it could be a header too, and the user is asked to say which.
    """
    columns = zip(row.numeric_below, row.header, strict=False)
    if not row.is_full_width or any(numeric and not is_number(x) for numeric, x in columns):
        return None
    if row.wanted or any(map(is_number, row.header[2:])):
        return above
    raise row.sheet.fault(
        row.number - 1,
        "this could be a header or an edge, since no other line has its places. Make "
        f"`source, target` the header, or for an edge give {hinted(row.sheet, '1,2')}.",
    )


def _no_title_below_header(row: _Row, above: Heading) -> Heading | None:
    """A row of another width below a header belongs to the edges."""
    return above if above.header and not row.is_full_width else None


_LAST_ROW_RULES = (
    _numbered_by_pandas,
    _empty_corner,
    _edge,
    _like_the_rows_below,
    _no_title_below_header,
)


def _above_first_edge(rows: list[_Row]) -> Heading:
    """A row that no rule stops at is a header if it is as wide as the edges, and else a title."""
    heading = Heading()
    for row in rows:
        for rule in _LAST_ROW_RULES:
            if whole := rule(row, heading):
                return whole
        if row.is_full_width:
            heading = replace(heading, header=row.header)
        else:
            heading = heading.with_note(f"line {row.line} is taken as a title")
        heading = replace(heading, rows=row.number)
    return heading


# 3. A line of counts.


def _with_counts(row: _Row, above: Heading) -> Heading:
    """The heading with this row added, if it counts the places and the edges below it."""
    if not (counts := _counts(row)):
        return above
    (declared, edges), cells, places = counts, row.cells, row.places_below
    may_be_edge = len(cells) > 1 and len(cells) == _usual_width(row.below)
    if may_be_edge and row.wanted:
        return above
    if may_be_edge and cells[0] != cells[1]:
        highest = max((int(p) for p in places if _is_count(p)), default=0)
        by_chance = highest > declared and (places & set(cells) or len(row.below) < _MANY_EDGES)
        if by_chance or declared > 2 * len(places):
            return above
        if str(edges) in places and (declared > len(places) or str(declared) in places):
            return above.with_note(
                f"line {row.line} is taken as an edge: remove it if it counts the places and the "
                "edges"
            )
    way_out = f" (give {hinted(row.sheet, '1,2')} if it is an edge)" if may_be_edge else ""
    heading = above.with_note(f"line {row.line} is taken as a line of counts{way_out}")
    return replace(heading, rows=row.number, places=declared)


def _counts(row: _Row) -> tuple[int, int] | None:
    """The numbers of places and edges in the row, if they fit the rows below. 0 is "not given".

    The forms are `edges`, `places`, `places edges`, `edges places` and `places places edges`. An
    edge may be listed in both directions.
    """
    if len(row.cells) > 3 or not all(map(_is_count, row.cells)):
        return None
    counts, rows = [int(cell) for cell in row.cells], len(row.below)
    if len(counts) > 1 and not {rows, rows / 2} & {counts[0], counts[-1]}:
        return None
    if counts == [rows]:
        return 0, rows
    places = len(row.places_below)
    if len(counts) == 1:
        return (counts[0], 0) if counts[0] >= places else None
    if counts[-1] == places and counts[0] in (rows, rows / 2):
        counts.reverse()
    fits = counts[-1] in (rows, rows / 2) and len(set(counts[:-1])) == 1 and places <= counts[0]
    return (counts[0], counts[-1]) if fits else None


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 10


# What the rules ask about columns.


def _is_numeric(body: Sheet, column: int) -> bool:
    words = body.distinct(body[:1000].column(column))
    return bool(words) and all(map(is_number, words))


def _usual_width(sheet: Sheet) -> int:
    return int(np.bincount(sheet.widths[:1000]).argmax())


def _are_weights(body: Sheet, column: int) -> bool:
    words = body.distinct(body.column(column))
    return all(map(is_number, words)) and not all(map(str.isdecimal, words))


def _columns_named(header: list[str], wanted: list[str]) -> Columns | None:
    names = [plain(cell) for cell in header]
    found = [names.index(plain(name)) for name in wanted if plain(name) in names]
    return (found[0], found[1]) if len(found) == 2 else None


def _standard_columns(header: list[str]) -> Columns | None:
    """The columns of a header such as `source, target`, in the order of the file."""
    found = next(filter(None, (_columns_named(header, known) for known in _STANDARD_HEADERS)), None)
    return (min(found), max(found)) if found else None


def _paired_columns(header: list[str], body: Sheet) -> Columns | None:
    """Columns such as `from_id, to_id` or `deer1, deer2`, unless the places have such names."""
    names = [plain(cell) for cell in header[:_MOST_COLUMNS]]
    for i, j in combinations(range(len(names)), 2):
        one, other = sorted((names[i], names[j]))
        stem = one[:-1]
        siblings = sum(name.startswith(stem) for name in names)
        numbered = bool(re.search("[a-z]", stem)) and siblings == 2
        numbered &= (one, other) == (f"{stem}1", f"{stem}2") or one[-2:] + other[-2:] == "_a_b"
        worded = any(
            a in x and x.replace(a, b, 1) == y
            for a, b in _PAIRED_WORDS
            for x, y in ((one, other), (other, one))
        )
        if numbered or worded or {one, other} in _PAIRED_LETTERS:
            places = {place.casefold() for place in body.distinct(body.column(i), body.column(j))}
            alike = numbered and any(plain(place).startswith(stem) for place in places)
            alike |= len(one) == 1 and any(len(p) == 1 and p.isalpha() for p in places)
            if not alike and not places & {header[i].casefold(), header[j].casefold()}:
                return i, j
    return None


def _lists_nodes(header: list[str], body: Sheet) -> bool:
    """Whether each row is a node: an id that no other row has, and then attributes."""
    first = int(header[:1] == [""])
    names = [plain(cell) for cell in header[first : first + 2]]
    if len(names) < 2 or names[0] not in _NODE_IDS:
        return False
    ids, second, third = (body.distinct(body.column(first + k)) - {""} for k in range(3))
    if len(ids) < len(body) or header[first] in ids | second:
        return False
    return names[1] in ("label", "name") or not second & (ids | third)
