"""From a user's tables to an ensemble of counts at each scale, with notes on how they were read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.validation.imported import doubts
from analysis.validation.imported.columns import Matcher
from analysis.validation.imported.rows import tidy_rows
from analysis.validation.imported.scales import infer_scales
from analysis.validation.imported.tables import Table, Trajectories, read_table, sources
from scenario import Array, Counts, InputError, Scenario

FEWEST_SCALES, FEWEST_REPLICATES = 2, 8


class Imported(NamedTuple):
    times: Array
    counts: dict[int, Counts]
    """Each scale's counts by (replicate, time, variable), smallest scale first."""
    notes: list[str]
    """How the tables were read. Some may be a `Doubt`."""


def read_trajectories(
    source: Trajectories,
    scenario: Scenario,
    columns: Mapping[str, str] | None = None,
    time_step: float | None = None,
) -> Imported:
    """`columns` maps their names to ours. `time_step` is the model time of a unit of theirs."""
    matcher = Matcher(scenario, columns, in_steps=time_step is not None)
    given = [(scale, read_table(each, matcher.knows)) for scale, each in sources(source)]
    tables = [table for _, table in given]
    matcher.check_found_in(tables)

    parts, notes = [], []
    for number, (scale, table) in enumerate(given):
        if table.frame.empty:
            raise InputError(f"{table.origin}: it has no rows under its header.")
        layout = matcher.match(table)
        rows = tidy_rows(table, layout, scenario, time_step or 1.0)
        rows, on_scales = _with_scales(_with_runs(rows, number, scale), table, scale, scenario)
        notes += [*matcher.describe(table, layout), *on_scales]
        notes += doubts.about_other_columns(table, layout, rows, scenario)
        notes += doubts.about_steps(table, layout, rows, scenario) if time_step is None else []
        parts.append(rows.assign(table=number))

    rows = pd.concat(parts, ignore_index=True)
    times, scales = np.unique(rows["time"]), np.unique(rows["scale"]).tolist()
    if times[0] != 0 or len(times) < 2:
        raise InputError(
            "trajectories: their times must start at 0, and go on from there. Record every step "
            "(in Mesa's batch_run, with data_collection_period=1)."
        )
    if len(scales) < FEWEST_SCALES:
        raise InputError(
            f"trajectories: all are at scale {scales[0]:,}, and a slope needs {FEWEST_SCALES} "
            "scales or more. Add one, say 4 times as large."
        )
    counts = {s: _counts(rows[rows["scale"] == s], tables, times, scenario) for s in scales}
    return Imported(times, counts, list(dict.fromkeys(notes)))


def _with_runs(rows: pd.DataFrame, table: int, scale: int | None) -> pd.DataFrame:
    """The rows with a `replicate`, and a `run` that tells apart two with one label.

    Where no column does either, a new run starts wherever time goes back.
    """
    keys = [key for key in ("scale", "replicate") if key in rows]
    labelled = "replicate" in rows
    if labelled and (scale or "scale" in rows):
        return rows
    starts = rows[rows["time"] == 0]
    turn = pd.Series(0, rows.index)
    if starts.duplicated([*keys, "variable"]).any():
        series = [rows[key] for key in (*keys, "variable")]
        back = rows["time"].groupby(series, observed=True).diff() <= 0
        turn = back.groupby(series, observed=True).cumsum()
        if (rows["time"][back] != 0).any():
            missing = "scale" if labelled else "replicate"
            raise InputError(
                f"trajectories: the {missing} is unknown, since the runs do not follow one another "
                f"in order of time. Add a `{missing}` column, or name it with --column."
            )
    if not labelled:
        rows = rows.assign(replicate=turn.map(lambda run: f"{run + 1} of table {table + 1}"))
    return rows.assign(run=rows.groupby([rows["replicate"], turn], observed=True).ngroup())


def _with_scales(
    rows: pd.DataFrame, table: Table, scale: int | None, scenario: Scenario
) -> tuple[pd.DataFrame, list[str]]:
    if "scale" in rows:
        if scale is not None and (rows["scale"] != scale).any():
            raise InputError(
                f"{table.origin}: its `scale` column is not {scale}. Give the scale only once."
            )
        return rows, []
    scales, notes = infer_scales(rows, table.origin, scenario) if scale is None else (scale, [])
    return rows.assign(scale=scales), notes


def _counts(rows: pd.DataFrame, tables: list[Table], times: Array, scenario: Scenario) -> Counts:
    scale = rows["scale"].iloc[0]
    repeated = rows[rows.duplicated(["replicate", "time", "variable"])]
    if len(repeated):
        place = tables[repeated["table"].iloc[0]].place(repeated["row"].iloc[0])
        raise InputError(f"{place}: it repeats an earlier row. Keep one.")
    labels = pd.Index(sorted(rows["replicate"].unique(), key=lambda label: (len(label), label)))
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
