"""Edge lists: a line an edge, with its two places among any other columns."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.errors import brief, suggest
from scenario.network.graph import WEIGHTS, Reading, check_places
from scenario.network.header_rows import find_heading, hinted
from scenario.network.objects import numbered
from scenario.network.places import named
from scenario.parsing.tables import Codes, Sheet, is_number
from scenario.parsing.values import name, plain

_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "missing", "-", "?"}


def read_edge_list(
    sheet: Sheet, comment: list[str], wanted: list[str], *, two_sets: bool
) -> Reading:
    """The edges. `comment` is the last comment above them, and `wanted` the user's two columns.

    With `two_sets`, each column numbers its own places from 1.
    """
    if len(wanted) > 2 or len(set(map(plain, wanted))) == 1:
        raise ValueError(f"name two different columns, as in {hinted(sheet, '2,3')}.")
    heading = find_heading(sheet, comment, wanted)
    body, notes = sheet[heading.rows :], heading.notes
    if heading.header and heading.rows:
        body = body[~body.repeats(sheet.row(heading.rows - 1))]
    lone = _lone_places(body)
    alone, body = body[lone].column(0), body[~lone]
    if not len(body):
        raise ValueError("it has no edges. Give two places a line.")

    if wanted and all(map(str.isdecimal, wanted)):
        ends = _numbered_columns(body, wanted)
    else:
        _check_widths(body, heading.header)
        ends = heading.ends or _likely_columns(body, heading.header, notes)
    pairs = np.column_stack([body.column(ends[0]), body.column(ends[1])])
    _check_filled(body, pairs, max(ends))
    reading = named(sheet, pairs, alone)
    spelling = reading.notes
    if two_sets:
        reading = _in_two_sets(reading)
        notes.append("its two columns are two sets of places")
    elif heading.places > len(reading.names):
        reading = _with_declared(reading, heading.places)
    return replace(reading, notes=[*notes, *spelling, *_unused(body, heading.header, ends)])


def _lone_places(body: Sheet) -> NDArray[np.bool_]:
    """Marks the rows that hold just an isolated place. Any other short row lacks a cell."""
    lone = body.widths == 1
    if lone.any():
        edges = body[~lone]
        joined = edges.distinct(edges.column(0), edges.column(1))
        numbers = all(map(str.isdecimal, joined))
        fits = re.compile(r"\d+" if numbers else r"\w[^\s,;|]*").fullmatch
        lone &= body.where(lambda word: word not in joined and fits(word), body.column(0))
    return lone


def _numbered_columns(body: Sheet, wanted: list[str]) -> tuple[int, int]:
    known = numbered(int(body.widths.max()))
    for column in wanted:
        if column not in known:
            raise ValueError(f"it has no column {brief(column)}. {suggest('', known[:20])}")
    return known.index(wanted[0]), known.index(wanted[1])


def _check_widths(body: Sheet, header: list[str]) -> None:
    """Refuse rows of unequal length. Under a header the last cells may be empty."""
    counts = np.bincount(body.widths, minlength=3)
    usual = max(len(header), 2 + int(counts[2:].argmax()))
    odd = (body.widths < 2) | (body.widths > usual if header else body.widths != usual)
    if odd.any():
        row = int(odd.argmax())
        raise body.fault(
            row,
            f"it has {body.widths[row]} column(s), where {usual} are expected. Give two places a "
            f"line, and start any other line with #. Or give {hinted(body, '1,2')} to use just "
            f"those columns, or {hinted(body, 'adjacency-list')} if each line lists neighbours.",
        )


def _likely_columns(body: Sheet, header: list[str], notes: list[str]) -> tuple[int, int]:
    """The first two columns after any row names, unless others look more like the places."""
    width = int(body.widths.max())
    first = int(width > 2 and header[:1] == [""])
    if "weight" in map(plain, header[first : first + 2]):
        raise ValueError(f"its places need two columns. Name them, as in {hinted(body, '2,3')}.")
    if width < first + 3:
        return first, first + 1
    codes = [body.column(first + k) for k in range(3)]
    a, b, c = map(body.distinct, codes)
    usual, later = f"{first + 1},{first + 2}", f"{first + 2},{first + 3}"
    if a | b | c <= {"0", "1"} and len(body) > 2:
        raise ValueError("it looks like a matrix, but is not square. Give a square one, or edges.")
    if not any(map(is_number, a | b | c)) and a & c and not a & b:  # as in "ann likes bo"
        later = f"{first + 1},{first + 3}"
    elif not b & c or any(is_number(word) and not word.isdecimal() for word in c):
        return first, first + 1
    elif all(word[0].isdigit() for word in a) and not any(word[0].isdigit() for word in b | c):
        notes.append(f"the places are taken from columns {later.replace(',', ' and ')}")
        return first + 1, first + 2
    else:
        closer = len(b & c) / len(b | c) > len(a & b) / len(a | b)
        as_few_loops = (codes[1] == codes[2]).sum() <= (codes[0] == codes[1]).sum()
        if not (closer and as_few_loops and (not a & b or _ascends(body, codes[0]))):
            if len(c) > 1:
                notes.append(
                    f"the places are taken from columns {usual.replace(',', ' and ')} "
                    f"(for others, give {hinted(body, later)})"
                )
            return first, first + 1
    raise ValueError(
        "it can be read two ways, since a column may be a time, a label or a weight. Name the "
        f"columns that hold the places: {hinted(body, later)} or {hinted(body, usual)}."
    )


def _ascends(body: Sheet, codes: Codes) -> bool:
    """Whether a column is in order, as times and row numbers are."""
    words = [body.words[code] for code in codes[:1000]]
    return words == sorted(words, key=lambda word: (len(word), word))


def _check_filled(body: Sheet, pairs: NDArray[Any], last: int) -> None:
    places = body.distinct(pairs)
    among_numbers = all(map(str.isdecimal, places - _MISSING))
    gaps = {"", *(_MISSING if among_numbers else ())}
    empty = body.where(gaps.__contains__, pairs).any(axis=1)
    if empty.any():
        row = int(empty.argmax())
        short = f"it has {body.widths[row]} column(s), so " if body.widths[row] <= last else ""
        raise body.fault(row, f"{short}a place is missing. Fill it in, or remove the line.")


def _in_two_sets(reading: Reading) -> Reading:
    """The bipartite graph in which each column has places of its own."""
    keys, pairs = np.unique(2 * reading.pairs + [0, 1], return_inverse=True)
    names = [name(f"{('left', 'right')[key % 2]} {reading.names[key // 2]}") for key in keys]
    return Reading(names, pairs.reshape(-1, 2))


def _with_declared(reading: Reading, count: int) -> Reading:
    """Add the isolated places that a line of counts declares, if numbers start at 0 or 1."""
    check_places(count)
    found = set(reading.names)
    declared = numbered(count, first=0 if "0" in found else 1)
    if not found <= set(declared):
        return reading
    return replace(reading, names=[*reading.names, *(p for p in declared if p not in found)])


def _unused(body: Sheet, header: list[str], ends: tuple[int, int]) -> list[str]:
    """Notes on the columns that hold no places."""
    others = [k for k in range(int(body.widths.max())) if k not in ends]
    titles = [header[k] if k < len(header) and header[k] else str(k + 1) for k in others]
    if header[:1] == [""] and 0 in others:
        titles = titles[1:]  # row names
    if not titles:
        return []
    after_two = not header and others == [2] and is_number(body.words[body.column(2)[0]])
    if after_two or list(map(plain, titles)) == ["weight"]:
        return [WEIGHTS]
    shown = ", ".join(title[:30] for title in titles[:6]) + (", ..." if len(titles) > 6 else "")
    return [f"columns {shown} are not used" if titles[1:] else f"column {shown} is not used"]
