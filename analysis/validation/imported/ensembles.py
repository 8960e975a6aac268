"""From a user's tables to an ensemble of counts at each scale, with notes on how they were read."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.validation.imported import cells, misreadings
from analysis.validation.imported.columns import Layout, Matcher
from analysis.validation.imported.names import STEP_LENGTHS, STEPS, normalised
from analysis.validation.imported.rows import tidy_rows
from analysis.validation.imported.runs import Runs, number_runs
from analysis.validation.imported.scales import infer_scales
from analysis.validation.imported.shares import as_counts
from analysis.validation.imported.sources import Trajectories, sources
from analysis.validation.imported.tables import Table, read_table
from analysis.validation.notes import Note
from scenario import Array, Counts, InputError, Scenario

FEWEST_REPLICATES = 8


class Imported(NamedTuple):
    times: Array
    counts: dict[int, Counts]
    """Each scale's counts by (replicate, time, variable), smallest scale first."""
    notes: list[Note]
    """How the tables were read."""
    step: float | None = None
    """The model time of one of the simulator's steps, if that is known."""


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

    parts, notes, settings, layouts = [], [], [], []
    for number, (scale, table) in enumerate(given):
        if table.frame.empty:
            raise InputError(f"{table.origin}: it has no rows under its header.")
        layouts.append(layout := matcher.match(table))
        rows, on_rows = read_rows(table, layout, scenario, scale, time_step or 1.0)
        notes += [*matcher.describe(table, layout), *on_rows]
        settings.append(misreadings.settings(table, layout, rows))
        parts.append(rows.assign(table=number))
    rows, on_start = from_the_start(pd.concat(parts, ignore_index=True), scenario)
    notes += [*on_start, *misreadings.about_settings(pd.concat(settings), scenario)]

    times, counts = np.unique(rows["time"]), {}
    for _, own in rows.groupby("scale"):
        runs = Runs(own, tables, scenario)
        if len(runs) < FEWEST_REPLICATES:
            raise InputError(
                f"trajectories: scale {runs.scale:,} has {len(runs)} replicate(s). "
                f"Give at least {FEWEST_REPLICATES}."
            )
        counts[runs.scale], on_ends = runs.counts(times)
        notes += on_ends
    if time_step is None and misreadings.may_be_steps(tables[0], layouts[0], scenario):
        notes += misreadings.about_steps(times, scenario)
    if (end := min(each.shape[1] for each in counts.values())) < 2:
        raise _no_course()
    counts = {scale: np.ascontiguousarray(each[:, :end]) for scale, each in counts.items()}
    notes += misreadings.about_the_start(counts, scenario)
    step = time_step or _stated_step(tables[0], layouts[0])
    return Imported(times[:end], counts, list(dict.fromkeys(notes)), step)


def read_rows(
    table: Table, layout: Layout, scenario: Scenario, scale: int | None, time_step: float
) -> tuple[pd.DataFrame, list[Note]]:
    """A row for each count in the table, with its scale, run, time and variable."""
    rows, notes = tidy_rows(table, layout, scenario, time_step), list[Note]()
    if scale is not None:
        if "scale" in rows and (rows["scale"] != scale).any():
            raise InputError(
                f"{table.origin}: its `scale` column is not {scale}. Give the scale only once."
            )
        rows["scale"] = scale
    if layout.fractions:
        rows, notes = as_counts(rows, table, layout, scenario)
    rows = number_runs(rows, table.origin)
    if "scale" not in rows:
        rows["scale"], on_scales = infer_scales(rows, table.origin, scenario)
        notes += on_scales
    return rows, notes


def from_the_start(rows: pd.DataFrame, scenario: Scenario) -> tuple[pd.DataFrame, list[Note]]:
    """Rows that begin at time 0. One at step 1 may be the start, or follow the first step."""
    times = np.unique(rows["time"])
    if len(times) < 2:
        raise _no_course()
    if times[0] == 0:
        return rows, []
    first = rows[rows["time"] == times[0]]
    start = np.rint(first["scale"] * scenario.initial_densities[first["variable"]]).astype(np.int64)
    if (first["count"] == start).all():
        shifted = np.array([cells.time(time - times[0], 1.0) for time in times])
        note = (
            f"The first rows, at time {times[0]:g}, have the initial counts, and count as time 0."
        )
        return rows.assign(time=shifted[np.searchsorted(times, rows["time"])]), [Note(note)]
    if times[0] > 1.001 * (times[1] - times[0]):
        raise _no_course()
    note = f"The first rows are at time {times[0]:g}, so the scenario's start was put before them."
    return pd.concat([first.assign(time=0.0, count=start), rows], ignore_index=True), [Note(note)]


def _no_course() -> InputError:
    return InputError(
        "trajectories: their times must start at 0, and go on from there. Record every step "
        "(in Mesa's batch_run, with data_collection_period=1)."
    )


def _stated_step(table: Table, layout: Layout) -> float | None:
    """That of a column such as `dt`, or of one that counts the steps beside the time."""
    for column, name in enumerate(table.header):
        if column not in layout.used and normalised(name) in (*STEP_LENGTHS, *STEPS):
            with suppress(InputError):
                own, times = (
                    cells.converted(table, k, cells.amount) for k in (column, layout.roles["time"])
                )
                if np.ptp(own) and normalised(name) in STEPS:
                    return cells.time(np.ptp(times) / np.ptp(own), 1.0) or None
                return float(own.max()) or None
    return None
