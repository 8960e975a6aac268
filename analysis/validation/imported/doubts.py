"""Signs that a file does not mean what it was taken to mean."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.validation.imported import cells
from analysis.validation.imported.columns import Layout
from analysis.validation.imported.names import ROLES, SEEDS, STEPS, squashed
from analysis.validation.imported.tables import Table
from scenario import ContinuousScenario, Scenario
from scenario.errors import brief
from scenario.parsing import keys


class Doubt(str):
    """A note that could explain a failed test, so that the verdict cannot be `diverges`."""


def about_steps(table: Table, layout: Layout, rows: pd.DataFrame, scenario: Scenario) -> list[str]:
    """A doubt if the times are whole numbers that do not end where the scenario does."""
    times, duration = np.unique(rows["time"]), scenario.times[-1]
    named = {k for k, name in enumerate(table.header) if squashed(name) in STEPS}
    if layout.roles["time"] not in named and (
        named or not isinstance(scenario, ContinuousScenario)
    ):
        return []  # the steps have their own column, or times are years
    if (times != np.rint(times)).any() or times[-1] in (0, duration):
        return []
    return [
        Doubt(
            f"The times look like step numbers: they are whole, and end at {times[-1]:g} where "
            f"the scenario ends at {duration:g}. Give the model time of a step with --time-step: "
            f"{duration / times[-1]:.12g} if both end together, or 1 if these are times."
        )
    ]


def about_other_columns(
    table: Table, layout: Layout, rows: pd.DataFrame, scenario: Scenario
) -> Iterator[str]:
    """Notes on parameters that differ between replicates, and on seeds that scales share."""
    rows = rows.drop_duplicates("row")
    runs = rows.groupby(["scale", "replicate"], observed=True).ngroup().to_numpy()
    _, first, run = np.unique(runs, return_index=True, return_inverse=True)
    scales = rows["scale"].to_numpy()[first]
    for column, name in enumerate(table.header):
        seed = squashed(name) in SEEDS
        if not seed and (column in layout.used or squashed(name) in ("", *ROLES["replicate"])):
            continue
        codes = cells.distinct(table, column)[0][rows["row"]]
        if (codes != codes[first][run]).any():
            continue  # a measurement, not a setting
        settings = pd.Series(codes[first]).groupby(scales)
        counts, sizes = settings.nunique(), settings.size()
        if seed and counts.sum() > len(set(codes[first])) and (counts > 1).any():
            yield (
                f"The scales share values of {brief(name)}, so their errors may be correlated and "
                "the intervals too narrow. Give each run its own seed."
            )
        elif not seed and ((counts > 1) & (2 * counts <= sizes)).any():
            note = (
                f"Replicates at one scale differ in {brief(name)}, and were pooled. "
                "If it changes the model, keep the rows of one value."
            )
            yield Doubt(note) if keys.field_of(type(scenario), name) else note
