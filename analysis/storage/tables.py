"""Arrays of results as tidy tables, and tables as CSV."""

from typing import Any

import numpy as np
import pandas as pd

from scenario import Array, Scenario

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def labels(scenario: Scenario, times: Array | None = None) -> pd.DataFrame:
    """`time`, `population` and `state` for each entry of a flattened (time, variable) array."""
    times = scenario.times if times is None else times
    populations, states = zip(*scenario.variables, strict=True)
    return pd.DataFrame(
        {
            "time": np.repeat(times, len(states)),
            "population": populations * len(times),
            "state": states * len(times),
        }
    )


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
