"""A column's cells as numbers. Each distinct value is checked once."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.validation.imported.tables import Table
from scenario import InputError, limits
from scenario.errors import brief
from scenario.parsing import values
from scenario.parsing.tables import as_label

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ’\u00a0\u202f])\d{3}(\1\d{3})*")


def distinct(table: Table, column: int) -> tuple[NDArray[np.intp], list[Any]]:
    """Each cell as an index among the column's distinct values, and those values."""
    cells = table.frame[column]
    try:
        codes, found = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # batch_run keeps parameters that are lists
        codes, found = pd.factorize(cells.map(repr))
    return codes, found.tolist()


def converted(table: Table, column: int, convert: Callable[[Any], Any]) -> NDArray[Any]:
    """The cells' values as `check` gives them. An error names the cell's place."""
    codes, found = distinct(table, column)
    results = []
    for code, value in enumerate(found):
        try:
            if isinstance(value, str) and not value:
                raise ValueError("it is empty. Fill it in.")
            results.append(convert(value))
        except ValueError as error:
            place = table.place(int(np.argmax(codes == code)))
            raise InputError(f"{place}: {table.header[column][:60]}: {error}") from None
    return np.array(results)[codes]


def whole_numbers(table: Table, column: int, lowest: int) -> NDArray[np.int64]:
    """Counts or scales. 1,000 could be 1, unless other cells show that it groups thousands."""
    texts = [value for value in distinct(table, column)[1] if isinstance(value, str)]
    marked = [text for text in texts if _GROUPED.fullmatch(text)]
    bare = [text for text in texts if text.isdecimal()]
    thousands = any(not re.fullmatch(r"\d+[.,]000", text) for text in marked)
    thousands &= bool(bare) and max(map(len, bare), default=0) < 4
    check = values.whole(lowest, limits.SCALE)

    def whole(value: Any) -> int:
        if isinstance(value, str):
            if grouped := _GROUPED.fullmatch(value):
                sure = thousands or grouped[1] not in ".," or grouped[2]
                return check(re.sub(r"\D", "", value) if sure else value)
            value = value.replace(",", ".")
        return check(value)

    return converted(table, column, whole)


def has_fractions(table: Table, columns: Iterable[int]) -> bool:
    """Whether these columns hold shares or densities, rather than counts with a stray fraction."""
    numbers = []
    for value in {str(value) for column in columns for value in distinct(table, column)[1][:200]}:
        with suppress(ValueError):
            numbers += [] if _GROUPED.fullmatch(value) else [amount(value)]
    return 4 * sum(number % 1 > 0 for number in numbers) > len(numbers)


def amount(value: Any) -> float:
    """A number from 0 up, with a decimal point or comma, or a percentage."""
    if not isinstance(value, str):
        return values.rate(value)
    value = unicodedata.normalize("NFKC", value).replace(",", ".")
    return amount(value[:-1]) / 100 if re.fullmatch(r"[^%]+%", value) else values.rate(value)


def time(value: Any, step: float) -> float:
    """A time, rounded to twelve digits so that 0.6 and 0.6000000000000001 are equal."""
    return float(f"{amount(value) * step:.12g}")


def text(value: Any) -> str:
    if pd.isna(value) is True:
        raise ValueError("it is empty. Fill it in.")
    if len(str(value)) > 200:
        raise ValueError(f"{brief(value)} is too long for a label. Check the quotes.")
    return as_label(str(value).strip())


def choice(value: Any, names: tuple[str, ...]) -> str:
    if str(value) in names:
        return str(value)
    # An apostrophe keeps a spreadsheet from reading a name as a formula.
    return values.choose(text(value).removeprefix("'"), names)
