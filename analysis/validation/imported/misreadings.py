"""Signs that a file does not mean what it was taken to mean."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.validation.imported import cells
from analysis.validation.imported.columns import Layout
from analysis.validation.imported.names import ROLES, SEEDS, STEPS, normalised
from analysis.validation.imported.tables import Table
from analysis.validation.notes import Note
from scenario import Array, Counts, Scenario
from scenario.errors import brief
from scenario.parsing import keys

_CLEARLY = 2.5
"""Standard errors."""


def may_be_steps(table: Table, layout: Layout, scenario: Scenario) -> bool:
    """Whether the times may be step numbers: not if steps have their own column, or are years."""
    named = {k for k, name in enumerate(table.header) if normalised(name) in STEPS}
    return layout.roles["time"] in named or (not named and not scenario.is_yearly)


def about_steps(times: Array, scenario: Scenario) -> list[Note]:
    """A doubt if the times are whole numbers that do not end where the scenario does."""
    duration = scenario.times[-1]
    if (times != np.rint(times)).any() or times[-1] in (0, duration):
        return []
    text = (
        f"The times look like step numbers: they are whole, and end at {times[-1]:g} where "
        f"the scenario ends at {duration:g}. Give the model time of a step with --time-step: "
        f"{duration / times[-1]:.12g} if both end together, or 1 if these are times."
    )
    return [Note(text, is_doubt=True)]


def about_the_start(counts: dict[int, Counts], scenario: Scenario) -> list[Note]:
    """A doubt if the first rows vary, and have moved from the start in the way that the runs go."""
    for scale, runs in reversed(counts.items()):
        start, first = scenario.replace(scale=scale).initial_counts, runs[:, 0]
        moved, onward = first.mean(axis=0) - start, (runs[:, 1] - first).mean(axis=0)
        spread = first.std(axis=0, ddof=1)
        if (abs(moved) <= 1 + _CLEARLY * spread / np.sqrt(len(runs))).all():
            continue
        found, wanted = (", ".join(f"{n:,.0f}" for n in x) for x in (start + moved, start))
        text = f"At scale {scale:,} the first counts are {found}, and the scenario's {wanted}."
        if not (spread.any() and moved @ onward > 0):
            return [Note(text)]
        doubt = (
            "The first row looks as if it was recorded after the first step, since it varies "
            f"between runs. {text.replace('counts are', 'counts average')} Record the start too, "
            "or number that row 1."
        )
        return [Note(doubt, is_doubt=True)]
    return []


def settings(table: Table, layout: Layout, rows: pd.DataFrame) -> pd.DataFrame:
    """By run, its scale and the spare columns that never change within a run. Seeds count too."""
    rows = rows.drop_duplicates("row")
    _, first, run = np.unique(rows["run"], return_index=True, return_inverse=True)
    found = {}
    for column, name in enumerate(table.header):
        spare = column not in layout.used and normalised(name) not in ("", *ROLES["replicate"])
        if spare or normalised(name) in SEEDS:
            codes, values = cells.distinct(table, column)
            codes = codes[rows["row"]]
            if (codes == codes[first][run]).all():
                found[name] = [str(values[code]) for code in codes[first]]
    return pd.DataFrame(found, index=rows["scale"].to_numpy()[first])


def about_settings(by_run: pd.DataFrame, scenario: Scenario) -> Iterator[Note]:
    """Notes on parameters that differ between replicates, and on seeds that scales share."""
    for name, values in by_run.items():
        by_scale, seed = values.dropna().groupby(level=0), normalised(str(name)) in SEEDS
        counts, sizes = by_scale.nunique(), by_scale.size()
        if seed and counts.sum() > values.nunique() and (counts > 1).any():
            yield Note(
                f"The scales share values of {brief(name)}, so their errors may be correlated and "
                "the intervals too narrow. Give each run its own seed."
            )
        elif not seed and ((counts > 1) & (2 * counts <= sizes)).any():
            ours = name in scenario.parameter_names
            yield Note(
                f"Replicates at one scale differ in {brief(name)}, and were pooled. "
                "If it changes the model, keep the rows of one value.",
                is_doubt=ours or bool(keys.field_of(type(scenario), str(name))),
            )
