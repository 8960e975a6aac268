"""Adjacency matrices and adjacency lists, and how to tell them from edge lists."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.errors import brief
from scenario.network.graph import DIRECTIONS, WEIGHTS, Reading, is_symmetric
from scenario.network.objects import distinct_names, from_edges, numbered
from scenario.network.places import named
from scenario.parsing.tables import Sheet, is_number

_MOST_TITLES = 3
_WIDER_THAN_EDGE_LISTS = 6
_COLON = re.compile(r"^[^:]+:( |$)")
_TRUTH = {"true": 1.0, "false": 0.0, "-": 0.0}


def from_entries(
    names: Sequence[str], rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]
) -> Reading:
    """The graph of a matrix, given as the row, column and value of each entry. 0 is no edge."""
    if np.isnan(values).any():
        raise ValueError("its matrix has an entry that is not a number. Write 0 for no edge.")
    pairs = np.column_stack([rows, columns])[values != 0]
    notes = [WEIGHTS] if ((values != 0) & (values != 1)).any() else []
    upper = pairs[:, 0] <= pairs[:, 1]
    if is_symmetric(pairs):
        pairs = pairs[upper]
    elif upper.any() and not upper.all():
        notes.append(DIRECTIONS)
    return Reading(names, pairs, ["read as an adjacency matrix", *notes])


def read_matrix(sheet: Sheet, *, required: bool) -> Reading | None:
    """Read a square of numbers, with or without names above it and at its left.

    If the sheet is not one, the result is None; or an error, if that layout is `required`.
    """
    widest = int(sheet.widths.max())
    for top in range(min(_MOST_TITLES + 2, len(sheet) - 1)):
        size = len(sheet) - top
        header = sheet.row(top - 1) if top else []
        body = sheet[top:]
        for left in (1, 0):
            if size + left < int(body.widths.max()) or size > widest:
                continue
            if reading := _square(body, header, left, required):
                return reading
    if required or _is_labelled(sheet):
        rows, _, codes = sheet[1:].cells(1)
        if (odd := ~sheet.where(_is_entry, codes)).any():
            word = brief(sheet.words[codes[odd.argmax()]])
            raise sheet[1:].fault(rows[odd.argmax()], f"{word} is no number. Write 0 for no edge.")
        raise ValueError(
            "its matrix is not square, or its names differ. Give each place one row and one "
            "column, with the names in the first of each."
        )
    return None


def _is_labelled(sheet: Sheet) -> bool:
    """Whether the names in the first row come again down the first column."""
    corner, *above = sheet.row(0)
    if corner or len(above) < 3 or all(map(is_number, above)):
        return False
    return 2 * len(sheet.distinct(sheet.column(0)).intersection(above)) > len(above)


def _is_entry(word: str) -> bool:
    return is_number(word) or word.lower() in _TRUTH


def _square(body: Sheet, header: list[str], left: int, required: bool) -> Reading | None:
    """The matrix below `header` and right of `left` columns of names; None if it is not one."""
    size = len(body)
    above = header[-size:] if len(header) in (size, size + left) else []
    beside = [body.words[code] for code in body.column(0)] if left else []
    both = bool(left) and sorted(above) == sorted(beside)
    rows, columns, codes = body.cells(left)
    if not both and len(codes) < size**2:
        return None  # only a matrix that is labelled all round may leave its zeros out
    if header and not above and all(map(is_number, header)):
        return None  # a row of numbers is no title
    words = body.distinct(codes)
    if not all(map(_is_entry, words)):
        return None
    numbers = [_number(word) if word in words else 0.0 for word in body.words]
    values, columns = np.array(numbers)[codes], columns - left
    names = distinct_names(beside or above) if left or above else numbered(size)
    if not names:
        return None
    if both:
        position = {name: index for index, name in enumerate(beside)}
        columns = np.array([position[name] for name in above])[columns]
    zero_diagonal = not values[rows == columns].any()
    binary = set(values.tolist()) <= {0.0, 1.0}
    is_clearly_matrix = size + left > 2 and (
        zero_diagonal or (binary and not left) or size >= _WIDER_THAN_EDGE_LISTS
    )
    if required or (both and (size > 2 or not header[0])) or (is_clearly_matrix and size > 2):
        return from_entries(names, rows, columns, values)
    return None


def _number(word: str) -> float:
    return _TRUTH[word.lower()] if word.lower() in _TRUTH else float(word.replace(",", "."))


def read_lists(sheet: Sheet, *, required: bool) -> Reading | None:
    """Read a line for each place: its name, perhaps a colon, and its neighbours.

    Unless that layout is `required`, the result is None if the sheet could be an edge list.
    """
    heads = sheet.column(0)
    if ":" in sheet.words[heads[0]] and sheet.where(_COLON.search, heads).all():
        return _read_with_colons(sheet)
    if not required and (sheet.widths.max() < 3 or len(np.unique(heads)) < len(heads)):
        return None
    rows, _, neighbours = sheet.cells(1)
    pairs = np.column_stack([heads[rows], neighbours])
    if not required:
        # Where all lines are as long, a weight could pass for a neighbour, but not both ways.
        ragged = sheet.widths.min() < sheet.widths.max()
        if not (np.isin(neighbours, heads).all() and (ragged or is_symmetric(pairs))):
            return None
    return _as_lists(named(sheet, pairs, heads[heads > 0]))


def _read_with_colons(sheet: Sheet) -> Reading:
    def entries(index: int) -> list[list[str]]:
        first, *others = sheet.row(index)
        head, _, neighbour = first.rpartition(":")
        return [[head], *([head, other] for other in (neighbour, *others) if other.strip())]

    return _as_lists(from_edges(entry for index in range(len(sheet)) for entry in entries(index)))


def _as_lists(reading: Reading) -> Reading:
    pairs = reading.pairs
    once = pairs[pairs[:, 0] <= pairs[:, 1]] if is_symmetric(pairs) else pairs
    return replace(reading, pairs=once, notes=["read as an adjacency list", *reading.notes])
