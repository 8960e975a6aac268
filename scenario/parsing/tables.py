"""The one reader of tables: any usual separator, with padding, comments and empty rows."""

import csv
import io
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from scenario.errors import InputError

Codes = NDArray[np.int32]

_SEPARATORS = "\t;|, "
_COMMENT_MARKS = ("#", "%")
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_DECLARED = re.compile(r'"?sep=(.)"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE)
_WHOLE_AS_DECIMAL = re.compile(r"(\d+)[.,]0+")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Sheet:
    """A table's non-empty rows. Each cell is a code: its index among the distinct `words`.

    So a million rows take a few megabytes, and each word is checked once. Code 0 is an empty cell.
    `lines` has each row's line number in the file named `origin`.
    """

    origin: str
    words: list[str]
    codes: Codes
    """The cells of all rows, end to end."""
    starts: Codes
    widths: Codes
    """How many cells each row has, up to its last full one."""
    lines: Codes

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> Self:
        """The rows of a slice or a mask."""
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def row(self, index: int) -> list[str]:
        start = self.starts[index]
        return [self.words[code] for code in self.codes[start : start + self.widths[index]]]

    def column(self, index: int) -> Codes:
        return np.where(index < self.widths, self.codes.take(self.starts + index, mode="clip"), 0)

    def cells(self, first: int = 0) -> tuple[Codes, Codes, Codes]:
        """The row, the column and the code of every full cell, from the column `first` on."""
        counts = np.maximum(self.widths - first, 0)
        rows = np.repeat(np.arange(len(self), dtype=np.int32), counts)
        columns = np.arange(len(rows), dtype=np.int32) + first
        columns -= (np.cumsum(counts, dtype=np.int32) - counts)[rows]
        codes = self.codes[self.starts[rows] + columns]
        return rows[codes > 0], columns[codes > 0], codes[codes > 0]

    def distinct(self, *codes: Codes) -> set[str]:
        """The words that these codes stand for."""
        used = np.zeros(len(self.words), dtype=bool)
        for some in codes:
            used[some] = True
        return {self.words[code] for code in np.flatnonzero(used).tolist() if code}

    def codes_of(self, words: Iterable[str]) -> Codes:
        """The codes of words, which are added to `words` if they are new."""
        known = {word: code for code, word in enumerate(self.words)}
        codes = np.array([known.setdefault(word, len(known)) for word in words], dtype=np.int32)
        self.words[:] = known
        return codes

    def where(self, test: Callable[[str], object], codes: Codes) -> NDArray[np.bool_]:
        """Which of these codes stand for a word that passes a test."""
        found = np.zeros(len(self.words), dtype=bool)
        found[codes] = True
        found[found] = [bool(test(self.words[code])) for code in np.flatnonzero(found).tolist()]
        return found[codes]

    def commented(self) -> NDArray[np.bool_]:
        """Which rows start with # or %."""
        return self.where(lambda word: word.startswith(_COMMENT_MARKS), self.column(0))

    def repeats(self, cells: list[str]) -> NDArray[np.bool_]:
        """Which rows hold just these cells, as a header does where files were joined."""
        found = self.widths == len(cells)
        for index, cell in enumerate(cells):
            if found.any():
                found[found] = self.where(cell.__eq__, self[found].column(index))
        return found

    def fault(self, row: int, problem: str) -> InputError:
        """An error that names the file and the line of this row."""
        return InputError(f"{self.origin}, line {self.lines[row]}: {problem}")


class _Vocabulary(dict[str, int]):
    """The code of each cell as it was typed. Cells that are the same once tidied share a code."""

    def __init__(self, tidy: Callable[[str], str]) -> None:
        super().__init__({"": 0})
        self.words = [""]
        self._tidy = tidy

    def __missing__(self, cell: str) -> int:
        word = self._tidy(cell.strip())
        if word.startswith("#") and _FAILED_FORMULA.fullmatch(word):
            raise ValueError(f"{word} is a spreadsheet's error. Fix it.")
        self[cell] = code = self.setdefault(word, len(self.words))
        if code == len(self.words):
            self.words.append(word)
        return code


def parse_sheet(text: str, origin: str, tidy: Callable[[str], str] = str) -> Sheet:
    """The table in a text. Each cell is trimmed, and then passed through `tidy`."""
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    vocabulary = _Vocabulary(tidy)
    codes, widths, lines = array("i"), array("i"), array("i")
    reader: Any = None
    try:
        reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True)
        for row in reader:
            cells = list(map(vocabulary.__getitem__, row))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                codes.extend(cells)
                widths.append(len(cells))
                lines.append(reader.line_num)
    except (csv.Error, ValueError) as error:
        fix = ". Check its quotes." if isinstance(error, csv.Error) else ""
        raise InputError(
            f"{origin}, line {reader.line_num if reader else 1}: {error}{fix}"
        ) from None
    if not widths:
        raise InputError(f"{origin}: it has no rows. Is it the right file?")
    sizes = np.asarray(widths)
    starts = np.cumsum(sizes, dtype=np.int32) - sizes
    return Sheet(origin, vocabulary.words, np.asarray(codes), starts, sizes, np.asarray(lines))


def as_label(cell: str) -> str:
    """A cell that names something. Spreadsheets and pandas may save the label 2 as 2.0."""
    whole = cell.endswith("0") and _WHOLE_AS_DECIMAL.fullmatch(cell)
    return whole[1] if whole else cell


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(cell))


def uncommented(cells: list[str]) -> list[str]:
    """The cells of a comment that may be a header."""
    first = cells[0].lstrip("#% ")
    return [first, *cells[1:]] if first else cells[1:]


def _lines(text: str, separator: str) -> Iterator[str]:
    # StringIO would take four bytes a character.
    for line in io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n"):
        if line.startswith("```"):  # pasted with its Markdown fence
            line = "\n"
        elif line.startswith(_COMMENT_MARKS) and line.count('"') % 2:
            line = line.replace('"', "")  # or the quote would swallow the lines below
        yield line.replace("\t", " ") if separator == " " else line


def _separator(text: str) -> str:
    """The first separator that most lines have. A comma comes late: it may be a decimal mark."""
    found = re.finditer(r"^ *+([^#%\n].{0,999})", text, re.MULTILINE)
    lines = [re.sub(r'"[^"]*"?', "x", line[1]).strip(" ") for line in islice(found, 200)]
    lines = [line for line in lines if line.strip()]

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) > len(lines)

    numbers_apart = r"^\s*+\d[\d.]*+\s++[\d.\s]*$"
    mixed_blanks = most(numbers_apart) and any(re.search(r"^[\d.\s]*\d +\d", x) for x in lines)
    decimal_commas = r"^(?=\S+ +\S+ +\S)(?:(?:\d+,\d+|[^\s,;|]+)(?: +|$))++$"
    if mixed_blanks or (most(decimal_commas) and not most(r"^[^,]*[a-zA-Z] [^,]*,\d+ [a-zA-Z]")):
        return " "
    return next((mark for mark in _SEPARATORS if most(re.escape(mark))), ",")
