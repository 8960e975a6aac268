"""Tables as spreadsheets save them: any usual separator, padding, empty rows and comments."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from scenario import limits
from scenario.errors import InputError
from scenario.parsing.text import read_text

_SEPARATORS = "\t;|, "
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def read_rows(path: Path, most_bytes: int = limits.TABLE_BYTES) -> list[tuple[int, list[str]]]:
    """Each row that holds something, as its line number and its trimmed cells."""
    text = read_text(path, most_bytes)
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if failed := next(filter(_FAILED_FORMULA.fullmatch, cells), None):
                raise InputError(
                    f"{path}, line {reader.line_num}: {failed} is a spreadsheet's error. Fix it."
                )
            if cells and not cells[0].lower().startswith(("#", "sep=")):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    if not rows:
        raise InputError(f"{path}: it has no rows. Is it the right file?")
    return rows


def as_label(cell: str) -> str:
    """A cell that names something. Spreadsheets and pandas may save the label 2 as 2.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)


def _separator(text: str) -> str:
    """The first separator that most lines have. A comma comes late: it may be a decimal mark."""
    lines = [line.strip(" ") for line in text[:20_000].split("\n")]
    lines = [line for line in lines if line and not line.startswith("#")]
    tally = Counter(mark for line in lines for mark in _SEPARATORS if mark in line)
    return next((mark for mark in _SEPARATORS if 2 * tally[mark] > len(lines)), ",")
