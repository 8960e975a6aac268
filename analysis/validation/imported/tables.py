"""Files and DataFrames, each as one table under a header."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.validation.imported import behaviorspace
from analysis.validation.imported.sources import PARQUET, Source
from scenario import InputError, limits
from scenario.parsing.tables import Sheet, parse_sheet, uncommented
from scenario.parsing.text import read_text

_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"[,;\t ]*$', re.MULTILINE)
_MOST_ABOVE_HEADER = 100


@dataclass(frozen=True)
class Table:
    origin: str
    unit: str
    """What the frame's index counts: the lines of a file, or rows."""
    header: list[str]
    frame: pd.DataFrame
    """Its columns are numbered, since names may repeat."""

    def place(self, row: int) -> str:
        return f"{self.origin}, {self.unit} {self.frame.index[row]}"


def read_table(source: Source, known: Callable[[str], bool]) -> Table:
    """The table in a source. In a text, its header is the row with the most `known` names."""
    if not isinstance(source, str | os.PathLike):
        return from_frame(pd.DataFrame(source), "trajectories")
    path = Path(source)
    if os.path.isdir(path) or path.suffix.lower() in PARQUET:  # noqa: PTH112
        try:
            return from_frame(pd.read_parquet(path), str(path))
        except (OSError, ValueError) as error:
            reason = "no such file" if not path.exists() else str(error).partition("\n")[0]
            raise InputError(f"{path}: cannot be read as Parquet ({reason}).") from None
    sheet = parse_sheet(_unwrapped(read_text(path, limits.TABLE_BYTES)), str(path))
    header, columns, lines = behaviorspace.unstack(sheet) or _under_header(sheet, known)
    words = pd.CategoricalDtype(pd.Index(sheet.words, dtype=object))
    cells = {k: pd.Categorical.from_codes(codes, dtype=words) for k, codes in enumerate(columns)}
    return Table(str(path), "line", header, pd.DataFrame(cells, index=lines))


def _unwrapped(text: str) -> str:
    """Undo the quotes of a spreadsheet that expected another separator, and took rows for cells."""
    lines = [line for line in text[:100_000].split("\n") if line.strip(",;\t ")]
    wrapped = [match for match in map(_WRAPPED.match, lines) if match]
    if 2 * sum(bool(re.search(r"[,;\t ]", match[1])) for match in wrapped) <= len(lines):
        return text
    return _WRAPPED.sub(lambda match: match[1].replace('""', '"'), text)


def from_frame(frame: pd.DataFrame, origin: str) -> Table:
    """A DataFrame as a table. Its index becomes a column, as it would in a saved file."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    index = [(str(name), frame.index.get_level_values(name)) for name in levels]
    if frame.index.names[-1] is None:
        index.append(("", frame.index.get_level_values(-1)))
    named = [*index, *((str(name), frame.iloc[:, k]) for k, name in enumerate(frame.columns))]
    cells = {k: column.array for k, (_, column) in enumerate(named)}
    numbered = pd.DataFrame(cells, index=range(1, len(frame) + 1))
    return Table(origin, "row", [name for name, _ in named], numbered)


def _under_header(sheet: Sheet, known: Callable[[str], bool]) -> behaviorspace.Columns:
    comments = sheet.commented()
    usual = np.bincount(sheet.widths[~comments], minlength=1).argmax()

    def names(index: int) -> list[str]:  # NumPy's savetxt makes a comment of the header
        return uncommented(sheet.row(index)) if comments[index] else sheet.row(index)

    def likeness(index: int) -> tuple[bool, int, bool]:
        cells = names(index)
        count = sum(map(known, set(cells[:500])))
        return not comments[index] or len(cells) == usual, count, len(cells) == usual

    start = max(range(min(len(sheet), _MOST_ABOVE_HEADER)), key=likeness)
    header, body = names(start), sheet[start + 1 :][~comments[start + 1 :]]
    body = body[~body.repeats(header)]
    if (body.widths == len(header) + 1).all() and len(np.unique(body.column(0))) == len(body):
        header = ["", *header]  # R's write.table gives its row names no heading
    if (long := body.widths > len(header)).any():
        row = int(long.argmax())
        raise body.fault(
            row,
            f"it has {body.widths[row]} cell(s), and the header {len(header)}. Name each column. "
            "With decimal commas, put semicolons between the cells.",
        )
    return header, [body.column(k) for k in range(len(header))], body.lines
