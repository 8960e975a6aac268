"""The scale of each run, where only its initial counts tell."""

import math

import numpy as np
import pandas as pd

from analysis.validation.notes import Note
from scenario import Counts, InputError, Scenario, limits

_FIX = "add a `scale` column, or give SCALE=FILE."
_ROUND = [lead * 10**power for power in range(12, -1, -1) for lead in (5, 1)]


def infer_scales(
    rows: pd.DataFrame, origin: str, scenario: Scenario
) -> tuple[pd.Series, list[Note]]:
    """The scale of each row, by its `run`, and a note for each scale."""
    first = rows[rows["time"] == rows["time"].min()].drop_duplicates(["run", "variable"])
    starts = first.pivot(index="run", columns="variable", values="count")
    starts = starts.reindex(index=rows["run"].unique(), columns=range(len(scenario.variables)))
    if starts.isna().any(axis=None):
        raise InputError(
            f"{origin}: its scale is unknown, since a replicate lacks its first counts. "
            "Record every step, and the start."
        )
    distinct, which = np.unique(starts.to_numpy(np.int64), axis=0, return_inverse=True)
    found = [_scale(counts, origin, scenario) for counts in distinct]
    scales = pd.Series(np.array([scale for scale, _ in found])[which.ravel()], starts.index)
    return rows["run"].map(scales), [note for _, note in found]


def _scale(counts: Counts, origin: str, scenario: Scenario) -> tuple[int, Note]:
    """The roundest scale at which `round(scale × density)` gives these counts."""
    densities, start = scenario.initial_densities, ", ".join(map(str, counts))
    present = densities > 0

    def fits(scale: int) -> bool:
        return scale <= limits.SCALE and np.array_equal(np.rint(scale * densities), counts)

    low = high = 0
    if counts.any() and present.any():
        low = max(1, math.floor(((counts[present] - 0.5) / densities[present]).max()))
        high = math.ceil(((counts[present] + 0.5) / densities[present]).min())
        low = next((scale for scale in range(low, low + 3) if fits(scale)), 0)
        high = next((scale for scale in range(high, high - 3, -1) if fits(scale)), low)
    if not low:
        wanted = ", ".join(f"{density:g}" for density in densities)
        raise InputError(
            f"{origin}: its scale is unknown, since no scale turns the initial densities "
            f"({wanted}) into its first counts ({start}). If those follow a step, record the "
            f"start too. Or {_FIX}"
        )
    unit = next(unit for unit in _ROUND if high // unit * unit >= low)
    multiples = range(-(-low // unit) * unit, high + 1, unit)
    centre = round(counts.sum() / densities.sum())
    scale = min(multiples, key=lambda multiple: abs(multiple - centre))
    note = f"The initial counts {start} give the scale {scale:,}"
    if low == high:
        return scale, Note(f"{note}.")
    if unit < 4 * (high - low):  # a range this wide often holds so round a number by chance
        return scale, Note(f"{note}, but any from {low:,} to {high:,} would fit: {_FIX}", True)
    return scale, Note(f"{note}, the roundest from {low:,} to {high:,}.")
