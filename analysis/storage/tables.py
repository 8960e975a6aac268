"""Arrays of results as tidy tables, and tables as CSV."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from scenario import Array, Scenario

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def labels(scenario: Scenario, times: Array | None = None, **more: Array) -> pd.DataFrame:
    """`time`, `population` and `state` for each entry of flattened (time, variable) arrays."""
    times = scenario.times if times is None else times
    count = len(scenario.variables)
    rows = np.tile(np.arange(count), len(times))
    names = {key: each.take(rows) for key, each in _names(scenario.variables).items()}
    return pd.DataFrame({"time": np.repeat(times, count), **names, **more}, copy=False)


@lru_cache(maxsize=16)
def _names(variables: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    table = pd.DataFrame(list(variables), columns=["population", "state"])
    return {key: table[key].array for key in table}


def to_csv(frame: pd.DataFrame) -> str:
    """CSV at full precision, in which a spreadsheet finds no formula."""
    safe = frame.copy(deep=False)
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        safe[column] = frame[column].astype(object).map(_as_text)
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    if not (isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)):
        return cell
    return f"'{cell}"
