"""Trajectories from a user's own simulator, in our columns, as rungs to be judged."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from scenario import Array, Counts, InputError, Scenario, limits
from scenario.errors import brief, suggest
from scenario.parsing import values
from scenario.parsing.tables import as_label, parse_sheet
from scenario.parsing.text import read_text

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Trajectories: TypeAlias = Table | Sequence[Table] | Mapping[int, Table]
"""Tables that have a `scale` column, or a table for each scale."""

COLUMNS = ("replicate", "time", "population", "state", "count")
FEWEST_SCALES, FEWEST_REPLICATES = 2, 8


def read_trajectories(source: Trajectories, scenario: Scenario) -> tuple[Array, dict[int, Counts]]:
    """The times, and each scale's counts by (replicate, time, variable), smallest scale first."""
    rows = pd.concat(
        [_checked(*_read(table), scale, scenario) for scale, table in _tables(source)]
    ).reset_index(drop=True)
    times = np.unique(rows["time"])
    if times[0] != 0 or len(times) < 2:
        raise InputError("trajectories: their times must start at 0, and go on from there.")
    scales = sorted(set(rows["scale"]))
    if len(scales) < FEWEST_SCALES:
        raise InputError(
            f"trajectories: all are at scale {scales[0]:,}, and a slope needs {FEWEST_SCALES} "
            "scales or more. Add one, say 4 times as large."
        )
    return times, {int(s): _counts(rows[rows["scale"] == s], times, scenario) for s in scales}


def _tables(source: Trajectories) -> list[tuple[object, Table]]:
    if isinstance(source, Mapping):
        tables: list[tuple[object, Table]] = [
            (values.checked("trajectories", values.whole(1, limits.SCALE), scale), table)
            for scale, table in source.items()
        ]
    else:
        tables = [(None, t) for t in (source if isinstance(source, list | tuple) else [source])]
    if not tables or not all(isinstance(t, str | os.PathLike | pd.DataFrame) for _, t in tables):
        raise InputError("trajectories: give files or DataFrames, or a mapping from scale to them.")
    return tables


def _read(table: Table) -> tuple[str, pd.DataFrame]:
    """A name for messages, and the table, indexed by the place of each row in it."""
    if isinstance(table, pd.DataFrame):
        name, frame = "trajectories", table
    elif (path := Path(table)).is_dir() or path.suffix.lower() in (".parquet", ".pq"):
        inner = path / "trajectories.parquet"
        try:
            name, frame = str(path), pd.read_parquet(inner if inner.exists() else path)
        except (OSError, ValueError) as error:
            reason = "no such file" if not path.exists() else str(error).partition("\n")[0]
            raise InputError(f"{path}: cannot be read as Parquet ({reason}).") from None
    else:
        return f"{path}, line", _read_text(path)
    return f"{name}, row", frame.set_axis(range(1, len(frame) + 1))


def _read_text(path: Path) -> pd.DataFrame:
    sheet = parse_sheet(read_text(path, limits.TABLE_BYTES), str(path))
    sheet = sheet[~sheet.commented()]
    rows = [(line, sheet.row(index)) for index, line in enumerate(sheet.lines)]
    likeness = [len(set(map(values.plain, cells)) & set(COLUMNS)) for _, cells in rows[:20]]
    start = int(np.argmax(likeness))
    header, body = rows[start][1], rows[start + 1 :]
    for line, cells in body:
        if len(cells) != len(header):
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} cell(s), and the header {len(header)}. "
                "Fill each cell. With decimal commas, put semicolons between the cells."
            )
    return pd.DataFrame([cells for _, cells in body], [line for line, _ in body], header)


def _checked(place: str, frame: pd.DataFrame, scale: object, scenario: Scenario) -> pd.DataFrame:
    """The rows as numbers: scale, replicate, time, variable, count."""
    origin = place.rpartition(",")[0]
    frame = frame.rename(columns=lambda column: values.plain(str(column)))
    _check_columns(origin, frame, scale)

    def column(name: str, convert: Callable[[object], object]) -> pd.Series:
        converted = {}
        for value in frame[name].unique():
            try:
                converted[value] = convert(value)
            except ValueError as error:
                where = frame.index[frame[name].isin([value])][0]
                raise InputError(f"{place} {where}: {name}: {error}") from None
        return frame[name].astype(object).map(converted)

    if "scale" not in frame:
        frame = frame.assign(scale=scale)
    populations, states = scenario.population_names, scenario.state_names
    rows = pd.DataFrame(
        {
            "scale": column("scale", lambda value: _whole(value, 1)),
            "replicate": column("replicate", _label),
            "time": column("time", lambda value: scenario.check_time(_decimal(value))),
            "variable": column("population", lambda value: _index(value, populations)) * len(states)
            + column("state", lambda value: _index(value, states)),
            "count": column("count", lambda value: _whole(value, 0)),
            "place": [f"{place} {index}" for index in frame.index],
        }
    )
    if scale is not None and (rows["scale"] != scale).any():
        raise InputError(f"{origin}: its `scale` column is not {scale}. Give the scale only once.")
    return rows


def _check_columns(origin: str, frame: pd.DataFrame, scale: object) -> None:
    columns = list(frame.columns)
    for name in columns:
        if columns.count(name) > 1:
            raise InputError(f"{origin}: the column '{name}' is there twice. Keep one.")
        if name not in (*COLUMNS, "scale", ""):  # pandas writes its index under no name
            raise InputError(
                f"{origin}: the column {brief(name)} is not known. "
                + suggest(name, (*COLUMNS, "scale"))
            )
    if missing := [name for name in COLUMNS if name not in columns]:
        raise InputError(f"{origin}: the column '{missing[0]}' is missing. Add it.")
    if scale is None and "scale" not in columns:
        raise InputError(
            f"{origin}: its scale is unknown. Add a `scale` column, or give SCALE=FILE."
        )
    if frame.empty:
        raise InputError(f"{origin}: it has no rows under its header.")


def _decimal(value: object) -> float:
    # Twelve digits, so that 0.6 and 0.6000000000000001 are one time.
    return float(
        f"{values.rate(value.replace(',', '.') if isinstance(value, str) else value):.12g}"
    )


def _whole(value: object, lowest: int) -> int:
    return values.whole(lowest, 10**12)(
        value.replace(",", ".") if isinstance(value, str) else value
    )


def _label(value: object) -> str:
    if pd.isna(value) or value == "":
        raise ValueError("it is empty. Fill it in.")
    return as_label(str(value))


def _index(value: object, names: tuple[str, ...]) -> int:
    if str(value) in names:
        return names.index(str(value))
    # An apostrophe keeps a spreadsheet from reading a name as a formula.
    return names.index(values.choose(_label(value).removeprefix("'"), names))


def _counts(rows: pd.DataFrame, times: Array, scenario: Scenario) -> Counts:
    scale = rows["scale"].iloc[0]
    repeated = rows[rows.duplicated(["replicate", "time", "variable"])]
    if len(repeated):
        raise InputError(f"{repeated['place'].iloc[0]}: it repeats an earlier row. Keep one.")
    labels = pd.Index(sorted(set(rows["replicate"]), key=lambda label: (len(label), label)))
    replicate = labels.get_indexer(rows["replicate"])
    if len(labels) < FEWEST_REPLICATES:
        raise InputError(
            f"trajectories: scale {scale:,} has {len(labels)} replicate(s). "
            f"Give at least {FEWEST_REPLICATES}."
        )
    shape = (len(labels), len(times), len(scenario.variables))
    if len(rows) < np.prod(shape, dtype=float):
        first = labels[np.argmin(np.bincount(replicate))]
        have = set(map(tuple, rows.loc[rows["replicate"] == first, ["time", "variable"]].values))
        time, v = next((t, v) for t in times for v in range(shape[2]) if (t, v) not in have)
        population, state = scenario.variables[v]
        raise InputError(
            f"trajectories: replicate {first} at scale {scale:,} has no row for {state} in "
            f"population {population} at time {time:g}. Give every row, zeros included, and the "
            "same times at every scale."
        )
    counts = np.zeros(shape, dtype=np.int64)
    counts[replicate, np.searchsorted(times, rows["time"]), rows["variable"]] = rows["count"]
    return counts
