"""Numbers, choices and names as people type them, as types that pydantic checks."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from scenario import limits
from scenario.errors import BadKey, brief, suggest

T = TypeVar("T")
Array = NDArray[np.float64]
Counts = NDArray[np.int64]
Row = tuple[float, ...]
Table = tuple[Row, ...]
Written = float | str
"""A value as the user wrote it: a number, or the text of a formula."""

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")


def number(value: Any, smallest: float = limits.SMALLEST, largest: float = limits.LARGEST) -> float:
    """A finite number, quoted or not."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if "," in text and _THOUSANDS.fullmatch(text):
            raise _thousands_or_decimals(text)
        if _DECIMAL_COMMA.fullmatch(text):
            raise ValueError(
                f"{brief(value)} has a comma. Write a decimal point and no thousands separator, "
                f"as in {text.replace(',', '.')}."
            )
        try:
            value = float(text)
        except ValueError:
            raise ValueError(f"{brief(value)} is not a number. Write one, such as 0.5.") from None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{brief(value)} is not a number. Write one, such as 0.5.")
    result: Any = value
    if not abs(result) <= largest:
        raise ValueError(f"{brief(value)} is out of range. Give a finite number up to {largest:g}.")
    if 0 < abs(result) < smallest:
        raise ValueError(f"{result:g} is too small. Give 0, or at least {smallest:g}.")
    return float(result) + 0.0  # adding zero turns -0.0 into 0.0


def quantity(value: Any) -> float:
    """A number whose size depends on the user's units, such as a rate constant of 2e-13."""
    return number(value, limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY)


def written(value: Any) -> Written:
    """A number, or the text of a formula, which the scenario parses once it knows the names."""
    if not isinstance(value, str):
        return quantity(value)
    with suppress(ValueError):
        return quantity(value)
    return " ".join(value.split())


def _thousands_or_decimals(text: str) -> ValueError:
    return ValueError(
        f"{brief(text)} could be thousands or decimals. Write thousands with no separator, as in "
        f"{re.sub('[.,]', '', text):.20}, and decimals with a point."
    )


def rate(value: Any) -> float:
    """A number that is 0 or more."""
    result = quantity(value)
    if result < 0:
        raise ValueError(f"{result:g} is negative. Give 0 or more.")
    return result


def positive(value: Any) -> float:
    result = number(value)
    if result <= 0:
        raise ValueError(f"{result:g} is not positive. Give a number above 0.")
    return result


def probability(value: Any) -> float:
    result = number(value)
    if not 0 <= result <= 1:
        raise ValueError(f"{result:g} is not a probability. Give a number from 0 to 1.")
    return result


def whole(low: int, high: int) -> Callable[[Any], int]:
    """A check for a whole number in a range. 1e4 is whole."""

    def check(value: Any) -> int:
        if isinstance(value, str) and _THOUSANDS.fullmatch(value.strip()):
            raise _thousands_or_decimals(value.strip())
        result = number(value)
        if result != math.floor(result) or not low <= result <= high:
            raise ValueError(f"{result:g} will not do. Give a whole number from {low} to {high:,}.")
        return int(result)

    return check


@lru_cache(maxsize=4096)
def plain(word: str) -> str:
    """A word in the form in which keys and choices are compared: folded case, and _ for spaces."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", word).strip()).casefold()


def choose(value: Any, choices: Iterable[str]) -> str:
    """The choice that a typed word stands for."""
    options = list(choices)
    if isinstance(value, str):
        if value in options:
            return value
        for option in options:
            if plain(option) == plain(value):
                return option
    word = value if isinstance(value, str) else ""
    raise ValueError(f"{brief(value)} is not known. {suggest(word, options)}")


def one_of(choices: Iterable[str]) -> Callable[[Any], str]:
    """A check for one of these words."""
    return lambda value: choose(value, choices)


def choice(*choices: str) -> PlainValidator:
    """A pydantic validator for one of these words."""
    return PlainValidator(one_of(choices))


def name(value: Any) -> str:
    """A name of the user's own: one short line of text."""
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) < limits.LARGEST:
        value = str(value)
    text = unicodedata.normalize("NFC", value).strip() if isinstance(value, str) else ""
    if not text or len(text) > limits.NAME_LENGTH or not text.isprintable():
        raise ValueError(
            f"{brief(value)} is not a name. Give 1 to {limits.NAME_LENGTH} printable characters, "
            "in quotes."
        )
    return text


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def names(value: Any) -> tuple[str, ...]:
    if not is_list(value) or len(value) == 0:
        raise ValueError(f'{brief(value)} is not a list of names. Write one, such as ["a", "b"].')
    result = tuple(name(item) for item in value)
    seen: set[str] = set()
    for item in result:
        if plain(item) in seen:
            raise ValueError(f"'{item}' is there twice. Give each its own name.")
        seen.add(plain(item))
    return result


def row(value: Any, entry: Callable[[Any], float] = rate) -> Row:
    if not is_list(value) or len(value) == 0:
        raise ValueError(f"{brief(value)} is not a list of numbers. Write one, such as [0.2, 0.3].")
    return tuple(entry(item) for item in value)


def table(value: Any, entry: Callable[[Any], float] = rate) -> Table:
    """Rows of numbers. A flat list is one row."""
    if is_list(value) and any(is_list(item) for item in value):
        return tuple(row(item, entry) for item in value)
    return (row(value, entry),)


def checked(key: str, check: Callable[[Any], T], value: Any) -> T:
    """Apply a check to a value, and raise its `ValueError` as a `BadKey` under the name `key`."""
    try:
        return check(value)
    except ValueError as error:
        raise BadKey(key, str(error)) from None


def one_or_row(entry: Callable[[Any], float]) -> PlainValidator:
    """A pydantic validator for one number or a list of them."""
    return PlainValidator(lambda value: row(value, entry) if is_list(value) else entry(value))


Rate = Annotated[float, PlainValidator(rate)]
Positive = Annotated[float, PlainValidator(positive)]
Probability = Annotated[float, PlainValidator(probability)]
NumberOrFormula = Annotated[Written, PlainValidator(written)]
Name = Annotated[str, PlainValidator(name)]
Names = Annotated[tuple[str, ...], PlainValidator(names)]
Rates = Annotated[Table, PlainValidator(table)]
Payoffs = Annotated[Table, PlainValidator(lambda value: table(value, number))]
