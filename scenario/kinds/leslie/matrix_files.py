"""A projection matrix from CSV, as R, pandas and spreadsheets save it, with or without names."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenario import limits
from scenario.errors import BadKey, InputError, brief
from scenario.kinds.leslie.tables import MATRIX_KEYS
from scenario.parsing import values
from scenario.parsing.tables import Sheet, as_label, is_number, parse_sheet
from scenario.parsing.text import read_text

_NO_ENTRY = ("", "-", "–", "—", ".")
"""How printed tables write a zero."""
_NUMBERED = re.compile(r"(?:V|X|\[,?)?\d+(?:,?\])?")
"""The labels that R and pandas give to rows and columns that have none."""


class MatrixFile(NamedTuple):
    rows: list[list[float]]
    stages: list[str] | None


def with_each_matrix(data: Mapping[str, Any], change: Callable[[str, Any], Any]) -> dict[str, Any]:
    """`data` with `change(key, value)` in place of every matrix, also where a table sets one."""

    def walk(key: str, value: Any, is_matrix: bool) -> Any:
        if isinstance(value, Mapping):
            return {
                name: walk(
                    f"{key}.{name}".lstrip("."),
                    item,
                    is_matrix or (_names_a_matrix(name) and values.plain(key) != "factors"),
                )
                for name, item in value.items()
            }
        if is_matrix:
            return change(key, value)
        if isinstance(value, list | tuple) and all(isinstance(x, Mapping) for x in value):
            return [walk(f"{key}[{n}]", item, False) for n, item in enumerate(value, start=1)]
        return value

    # Under these two keys the names are the user's.
    own = [key for key in data if values.plain(str(key)) in ("parameters", "initial")]
    return {**data, **walk("", {key: x for key, x in data.items() if key not in own}, False)}


def _names_a_matrix(key: Any) -> bool:
    return "[" not in str(key) and values.plain(str(key)).split(".")[0] in MATRIX_KEYS


def with_files_read(data: Mapping[str, Any]) -> tuple[dict[str, Any], list[str] | None]:
    """`data` with rows in place of each file or DataFrame, and the stages if those name them.

    A matrix that names the stages of [initial], or of an earlier one, is put into their order.
    """
    initial = data.get("initial")
    stages = list(map(str, initial)) if isinstance(initial, Mapping) else None
    is_given = stages is not None

    def read(key: str, value: Any) -> Any:
        nonlocal stages
        if hasattr(value, "to_csv"):
            found = _matrix(parse_sheet(value.to_csv(), key))
        elif isinstance(value, str | Path):
            path = Path(value).expanduser()
            found = _matrix(parse_sheet(read_text(path), str(path), _with_plain_minus))
        else:
            return value
        stages = stages or found.stages
        if found.stages is None or stages is None:
            return found.rows
        theirs, ours = (list(map(values.plain, x)) for x in (found.stages, stages))
        if sorted(theirs) == sorted(ours):
            order = list(map(theirs.index, ours))
            return np.array(found.rows)[np.ix_(order, order)].tolist()
        moved = [x for x in theirs if x in ours and theirs.index(x) != ours.index(x)]
        if len(theirs) == len(ours) and (moved or not is_given):
            raise BadKey(
                key,
                f"its stages are {brief(', '.join(found.stages))}, but the scenario's are "
                f"{brief(', '.join(stages))}. Give them the same names.",
            )
        return found.rows

    return with_each_matrix(data, read), stages


def _with_plain_minus(cell: str) -> str:
    return cell.replace("−", "-")


def _matrix(sheet: Sheet) -> MatrixFile:
    """The matrix in a sheet, without its titles, comments, row names and header."""
    rows = [sheet.row(index) for index in range(len(sheet))]
    margin = min(next(place for place, cell in enumerate(row) if cell) for row in rows)
    rows = [row[margin:] for row in rows]
    kept = [index for index, row in enumerate(rows) if not row[0].startswith(("#", "%"))]
    body = [index for index in kept if _has_numbers(rows[index])]
    if not body:
        raise InputError(f"{sheet.origin}: it has no rows of numbers. Is it the right file?")
    rows = _with_names_first(rows, body)
    width = max(len(rows[index]) for index in body)
    if width > limits.STAGES_BY_STATE + 1:
        raise InputError(f"{sheet.origin}: a matrix has at most {limits.STAGES_BY_STATE} columns.")
    firsts = [rows[index][0] for index in body]
    has_labels = sum(not _is_entry(x) for x in firsts) > len(firsts) / 2 or (
        _counts_up(firsts[1:] if len(body) == width else firsts)
        and (len(body) == width - 1 or (len(body) == width and _counts_up(rows[body[0]][1:])))
        and len(body) > 1
    )
    size = width - has_labels
    if len(body) == size + 1 and _counts_up(rows[body[0]][-size:]):
        body = body[1:]
    above = [rows[index] for index in range(body[0]) if len(rows[index]) >= size]
    header = [cell.lstrip("#% ") for cell in above[-1][-size:]] if above else []
    if len(body) != size:
        for index in set(range(body[0], body[-1])).intersection(kept).difference(body):
            raise sheet.fault(index, "this row has no numbers. Keep one matrix in a file.")
        raise InputError(
            f"{sheet.origin}: it has {len(body)} row(s) of {size} number(s), and a projection "
            "matrix is square. Keep one matrix in a file, with nothing beside it but names."
        )
    entries = [
        [_number(sheet, x, cell) for cell in (rows[x][has_labels:] + [""] * size)[:size]]
        for x in body
    ]
    labels = [rows[index][0] for index in body] * has_labels
    names = [x for x in map(_stage_names, (labels, header)) if x]
    if len(names) == 2 and names[0] != names[1] and sorted(names[0]) == sorted(names[1]):
        entries = [[row[names[1].index(name)] for name in names[0]] for row in entries]
    return MatrixFile(entries, names[0] if names else None)


def _with_names_first(rows: list[list[str]], body: list[int]) -> list[list[str]]:
    """The first column of words has the stages' names. Any other has remarks, and is left out."""
    columns = list(zip_longest(*(rows[index] for index in body), fillvalue=""))
    words = [
        x for x, own in enumerate(columns) if 2 * sum(not _is_entry(y) for y in own) > len(own)
    ]
    if words in ([], [0]):
        return rows
    order = words[:1] + [x for x in range(len(columns)) if x not in words]
    return [[row[x] for x in order if x < len(row)] or row for row in rows]


def _is_entry(cell: str) -> bool:
    return is_number(cell.removesuffix("%").strip()) or cell in _NO_ENTRY


def _has_numbers(row: list[str]) -> bool:
    """Whether it is a row of the matrix, which may have a name first and a faulty cell."""
    cells = row[1:] or row
    return any(map(is_number, cells)) and 2 * sum(map(_is_entry, cells)) >= len(cells)


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells number the rows or columns, from 0 or from 1."""
    labels = list(map(as_label, cells))
    return any(labels == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _number(sheet: Sheet, row: int, cell: str) -> float:
    if cell in _NO_ENTRY:
        return 0.0
    if not is_number(cell):
        raise sheet.fault(row, f"{brief(cell)} is not a number. Write one, or 0.")
    with suppress(ValueError):
        return values.rate(float(cell.replace(",", ".")))
    raise sheet.fault(row, f"{brief(cell)} is out of range. Give a chance, or offspring, from 0.")


def _stage_names(labels: list[str]) -> list[str] | None:
    """Names that a formula can hold, unless the labels are mere numbers or repeat."""
    if not all(labels) or all(_NUMBERED.fullmatch(as_label(label)) for label in labels):
        return None
    words = (unicodedata.normalize("NFC", label).replace("+", " plus") for label in labels)
    names = [re.sub(r"\W+", "_", word).strip("_")[: limits.NAME_LENGTH - 6] for word in words]
    names = [f"stage_{name}" if name[:1].isdigit() else name for name in names]
    return names if all(names) and len(set(map(values.plain, names))) == len(names) else None
