"""Counts from shares and a size, or from densities and a scale."""

import re

import numpy as np
import pandas as pd

from analysis.validation.imported import cells
from analysis.validation.imported.columns import Layout
from analysis.validation.imported.names import label
from analysis.validation.imported.tables import Table
from analysis.validation.notes import Note
from scenario import InputError, Scenario, limits

_NEAR = 0.25
"""Amounts are densities if the first ones are this near to the scenario's."""


def as_counts(
    rows: pd.DataFrame, table: Table, layout: Layout, scenario: Scenario
) -> tuple[pd.DataFrame, list[Note]]:
    """Rows whose `count` is a fraction, with whole numbers in its place."""
    columns = list(layout.counts.values()) or [layout.roles["count"]]
    names, amounts = " ".join(table.header[k] for k in columns).casefold(), rows["count"]
    sums = amounts.groupby(rows["row"]).sum()
    percent = re.search("percent|pct|%", names) or np.allclose(sums, 100, atol=1)
    whole = 100 if percent and amounts.max() > 1 else 1
    # Shares of every variable add up to the whole, and densities need not.
    every = len(layout.counts) == len(scenario.variables)
    densities = "density" in names or (every and not np.allclose(sums[sums > 0], whole, rtol=0.05))
    if "size" in rows and amounts.max() <= whole and not ("scale" in rows and densities):
        exact = amounts / whole * rows["size"]
        how = f"Shares were multiplied by '{table.header[layout.roles['size']]}'"
    elif "scale" in rows and _starts_as_densities(rows.assign(count=amounts / whole), scenario):
        exact, how = amounts / whole * rows["scale"], "Densities were multiplied by the scale"
    else:
        for column in columns if amounts.max() > whole else ():
            cells.whole_numbers(table, column, 0)  # names the first cell that is no count
        raise InputError(
            f"{table.origin}: it has shares, and the tests need counts. Add a `size` column with "
            "the number of agents in each row, or name it with --column NAME=size."
        )
    if exact.max() > limits.SCALE:
        raise InputError(
            f"{table.place(rows['row'].iloc[exact.argmax()])}: that is too many agents."
        )
    rows = rows.assign(count=np.rint(exact).astype(np.int64))
    absent = sorted(set(range(len(scenario.variables))) - set(rows["variable"]))
    if layout.counts and absent:
        others = rows.groupby("row")["count"].transform("sum")
        rest = rows.assign(variable=absent[0], count=(rows["size"] - others).clip(0))
        rows = pd.concat([rows, rest.drop_duplicates("row")], ignore_index=True)
        how += f", and the rest taken as {label(scenario, absent[0])}"
    notes = [Note(f"{how}.")]
    if (unit := np.gcd.reduce(np.rint(amounts / whole * 1e9).astype(np.int64)) / 1e9) > 0:
        # Rounding to a unit that is far above the noise biases the mean.
        agents = float((exact / amounts.clip(1e-300) * whole).max())
        if unit * np.sqrt(agents) > 0.5:
            text = f"The shares are rounded to {unit:g}, which hides their noise. Save more digits."
            notes.append(Note(text, is_doubt=True))
    return rows, notes


def _starts_as_densities(rows: pd.DataFrame, scenario: Scenario) -> bool:
    first = rows[rows["time"] == rows["time"].min()].groupby("variable")["count"].mean()
    wanted = scenario.initial_densities
    return len(first) == len(wanted) and abs(first - wanted).sum() <= _NEAR * wanted.sum()
