"""What stands above the edges of an edge list: titles, a header, or a line of counts."""

import re
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np

from scenario.parsing.tables import Sheet, is_number
from scenario.parsing.values import plain

_MOST_ROWS = 8
_MANY_EDGES = 20
_ALWAYS_HEADERS = (["source", "target"], ["from", "to"], ["node1", "node2"], ["node_1", "node_2"])
_ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "trg")),
    *(("source", "destination"), ("origin", "destination"), ("sender", "receiver")),
    *(("ego", "alter"), ("tail", "head"), ("actor", "recipient"), ("winner", "loser")),
)
_SHORT_ENDS = ({"i", "j"}, {"u", "v"})
_NODE_IDS = ("id", "node_id", "nodeid", "vertex_id", "name")


@dataclass
class Heading:
    rows: int = 0
    """How many rows it takes."""
    header: list[str] = field(default_factory=list)
    """A name for each column of the edges, if there is a header."""
    ends: tuple[int, int] | None = None
    """The columns of the places, if the header tells."""
    places: int = 0
    """How many places a line of counts declares."""
    notes: list[str] = field(default_factory=list)


def hinted(sheet: Sheet, hint: str) -> str:
    """How to give a file with a hint on reading it."""
    return f"'{Path(sheet.origin).name}:{hint}'"


def find_heading(sheet: Sheet, remark: list[str], wanted: list[str]) -> Heading:
    """The heading. `remark` is the last comment above it, and `wanted` the user's two columns."""
    by_name = bool(wanted) and not all(map(str.isdecimal, wanted))
    candidates = [(index + 1, sheet.row(index)) for index in range(min(_MOST_ROWS, len(sheet) - 1))]
    for rows, cells in [*candidates, (0, remark)]:
        body = sheet[rows:]
        header = _over(cells, body)
        if not rows and len(header) != _usual_width(body):
            break
        if ends := _named(header, wanted) if by_name else _usual_ends(header):
            return Heading(rows, header, ends)
        ends = None if by_name else _likely_ends(header, body)
        below_titles = rows < 2 or (sheet.widths[: rows - 1] < 2).all()
        if ends and (below_titles or _numeric(body, ends[0])):
            notes = [_skipped(sheet, rows - 1, "a header")] if rows else []
            return Heading(rows, header, ends, notes=notes)
        if below_titles and not wanted and _lists_nodes(header, body):
            raise ValueError(
                "it looks like a table of nodes, with a row for each. Give the table of edges, "
                f"or {hinted(sheet, ','.join([*filter(None, header)][:2]))} if these are edges."
            )
    if len(sheet) == 1 and _usual_ends(sheet.row(0)):
        raise ValueError("it has no edges under its header. Is it the right file?")
    if by_name:
        raise ValueError(f"no header has the columns {' and '.join(wanted)}. Check their names.")
    heading = _titles(sheet, sure=bool(wanted))
    if not heading.header and len(sheet) > heading.rows + 1:
        _counts(sheet[heading.rows :], heading, sure=bool(wanted))
    return heading


def _usual_width(sheet: Sheet) -> int:
    return int(np.bincount(sheet.widths[:1000]).argmax())


def _over(cells: list[str], body: Sheet) -> list[str]:
    """A header aligned with the columns. R's write.table gives its row names no heading."""
    shifted = len(cells) > 1 and (body.widths == len(cells) + 1).all()
    if shifted and len(np.unique(body.column(0))) == len(body):
        row_names = body.distinct(body.column(0))
        if all(map(str.isdecimal, row_names)) and not _are_weights(body, len(cells)):
            return ["", *cells]
    return cells


def _are_weights(body: Sheet, column: int) -> bool:
    words = body.distinct(body.column(column))
    return all(map(is_number, words)) and not all(map(str.isdecimal, words))


def _named(header: list[str], wanted: list[str]) -> tuple[int, int] | None:
    names = [plain(cell) for cell in header]
    found = [names.index(plain(name)) for name in wanted if plain(name) in names]
    return (found[0], found[1]) if len(found) == 2 else None


def _usual_ends(header: list[str]) -> tuple[int, int] | None:
    """The columns of a header such as `source, target`, in the order of the file."""
    found = next(filter(None, (_named(header, known) for known in _ALWAYS_HEADERS)), None)
    return (min(found), max(found)) if found else None


def _likely_ends(header: list[str], body: Sheet) -> tuple[int, int] | None:
    """Columns such as `from_id, to_id` or `deer1, deer2`, unless the places have such names."""
    names = [plain(cell) for cell in header[:50]]
    for i, j in combinations(range(len(names)), 2):
        one, other = sorted((names[i], names[j]))
        stem = one[:-1]
        siblings = sum(name.startswith(stem) for name in names)
        numbered = bool(re.search("[a-z]", stem)) and siblings == 2
        numbered &= (one, other) == (f"{stem}1", f"{stem}2") or one[-2:] + other[-2:] == "_a_b"
        worded = any(
            a in x and x.replace(a, b, 1) == y
            for a, b in _ENDS
            for x, y in ((one, other), (other, one))
        )
        if numbered or worded or {one, other} in _SHORT_ENDS:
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


def _titles(sheet: Sheet, *, sure: bool) -> Heading:
    """Find titles, and a header of unknown words. A row that may be an edge is never among them."""
    heading = Heading()
    for index in range(min(_MOST_ROWS, len(sheet) - 1)):
        cells, body = sheet.row(index), sheet[index + 1 :]
        header, width = _over(cells, body), _usual_width(body)
        later = body.distinct(body.column(0), body.column(1))
        words = re.split(r"[\s,;|]+", " ".join(cells).strip())
        numbers = [bool(_numeric(body[len(body) > 1 :], k)) for k in range(min(width, 50))]
        if cells == [str(k) for k in range(len(cells))] and len(cells) == width:  # from pandas
            if not all(numbers[:2]) and not later & {"0", "1"} and not sure:
                return Heading(index + 1, header, notes=[_skipped(sheet, index, "a header")])
            if "0" not in later and not sure:
                heading.notes.append(
                    f"line {sheet.lines[index]} is taken as an edge, though place 0 is on no "
                    "other line: remove it if it is a header"
                )
            break
        if len(header) == width > 2 and not header[0] and not set(header) <= {"", *later}:
            return Heading(index + 1, header)
        if cells[0] == "" and cells[1:] == [str(k) for k in range(width - 1)]:
            return Heading(index + 1, header)
        if is_number(words[0]) or later & {*words[:2], *cells[:2]}:
            break
        if len(header) == width:
            if not any(n and not is_number(c) for n, c in zip(numbers, header, strict=False)):
                if sure or any(map(is_number, header[2:])):
                    break
                raise sheet.fault(
                    index,
                    "this could be a header or an edge, since no other line has its places. Make "
                    f"`source, target` the header, or for an edge give {hinted(sheet, '1,2')}.",
                )
            heading.header = header
        elif heading.header:
            break
        else:
            heading.notes.append(_skipped(sheet, index, "a title"))
        heading.rows = index + 1
    return heading


def _numeric(body: Sheet, column: int) -> bool:
    words = body.distinct(body[:1000].column(column))
    return bool(words) and all(map(is_number, words))


def _skipped(sheet: Sheet, index: int, what: str) -> str:
    return f"line {sheet.lines[index]} is taken as {what}"


def _counts(sheet: Sheet, heading: Heading, *, sure: bool) -> None:
    """Add to the heading a first row that counts the places and the edges below it."""
    cells, body = sheet.row(0), sheet[1:]
    if len(cells) > 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return
    counts = [int(cell) for cell in cells]
    if len(counts) > 1 and not {len(body), len(body) / 2} & {counts[0], counts[-1]}:
        return
    places = body.distinct(body.column(0), body.column(1))
    if len(counts) == 1:
        declared = 0 if counts[0] == len(body) else counts[0]
        fits = counts[0] == len(body) or declared >= len(places)
        like_an_edge = False
    else:
        if counts[-1] == len(places) and counts[0] in (len(body), len(body) / 2):
            counts.reverse()
        declared = counts[0]
        fits = counts[-1] in (len(body), len(body) / 2) and len(set(counts[:-1])) == 1
        fits &= len(places) <= declared
        like_an_edge = len(cells) == _usual_width(body)
    if not fits or (like_an_edge and sure):
        return
    if like_an_edge and len(set(cells[:2])) == 2:
        highest = max((int(p) for p in places if p.isdecimal() and len(p) < 10), default=0)
        by_chance = highest > declared and (places & set(cells) or len(body) < _MANY_EDGES)
        if by_chance or declared > 2 * len(places):
            return
        if str(counts[-1]) in places and (declared > len(places) or str(declared) in places):
            heading.notes.append(
                f"line {sheet.lines[0]} is taken as an edge: remove it if it counts the places "
                "and the edges"
            )
            return
    way_out = f" (give {hinted(sheet, '1,2')} if it is an edge)" * like_an_edge
    heading.notes.append(_skipped(sheet, 0, "a line of counts") + way_out)
    heading.rows += 1
    heading.places = declared
