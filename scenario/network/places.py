"""The names of the places in a table's cells, with notes on likely misspellings."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.network.graph import Reading
from scenario.parsing.tables import Codes, Sheet
from scenario.parsing.values import name

_EXPONENT = re.compile(r"\d([.]\d+)?[eE]\+[01]\d")
_MOST_NOTES = 3


def named(sheet: Sheet, pairs: NDArray[Any], others: Codes) -> Reading:
    """The places that these cells name, with `pairs` as indices among them."""
    used = np.zeros(len(sheet.words), dtype=bool)
    used[pairs] = used[others] = True
    codes = np.flatnonzero(used).tolist()
    names: list[str] = []
    known: dict[str, int] = {}
    index = np.zeros(len(sheet.words), dtype=np.int32)
    for code in codes:
        try:
            place = name(sheet.words[code])
        except ValueError as error:
            rows, _, cells = sheet.cells()
            raise sheet.fault(rows[np.argmax(cells == code)], str(error)) from None
        # R writes 100000 as 1e+05 in a column of decimals, and in full in one of integers.
        same = f"{float(place):.15g}" if "+" in place and _EXPONENT.fullmatch(place) else place
        index[code] = position = known.setdefault(same, len(names))
        if position == len(names):
            names.append(place)
        elif place == same:
            names[position] = place
    return Reading(names, index[pairs], list(islice(_likely_typos(names), _MOST_NOTES)))


def _likely_typos(names: list[str]) -> Iterator[str]:
    """Notes on places that are probably typing mistakes. Only the user can tell."""
    words = [place for place in names if not (place.isascii() and place.isdecimal())]
    if len(words) == 1 and len(names) > 4:
        yield f"'{words[0]}' is the only place that is not a plain number"
    seen: dict[str, str] = {}
    for place in words:
        key = unicodedata.normalize("NFKC", place).casefold().rstrip(".").replace(" ", "")
        if seen.setdefault(key, place) != place:
            yield f"'{seen[key]}' and '{place}' are taken as two places"
