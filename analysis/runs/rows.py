"""A run's arrays as the rows of its Parquet files, and back."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from analysis.storage.dataset import from_parquet, repeated, to_parquet
from scenario import Array, Counts, Scenario

MEAN_FIELD = "mean_field.parquet"


class MeanFields(NamedTuple):
    """Densities by (time, variable). Not every scenario has an aggregated model."""

    complete: Array
    aggregated: Array | None

    def to_bytes(self, scenario: Scenario) -> bytes:
        columns = _labels(scenario, 1)
        for level, path in self._asdict().items():
            nothing = pa.nulls(self.complete.size, pa.float64())
            columns[f"{level}_density"] = nothing if path is None else path.ravel()
        return to_parquet(pa.table(columns))

    @classmethod
    def read(cls, folder: Path, scenario: Scenario) -> "MeanFields":
        table = from_parquet(folder / MEAN_FIELD)
        complete, aggregated = (
            table[f"{level}_density"].to_numpy().reshape(len(scenario.times), -1)
            for level in cls._fields
        )
        return cls(complete, None if np.isnan(aggregated).all() else aggregated)


def trajectory_rows(
    scenario: Scenario, span: range, counts: Counts, environments: Counts | None = None
) -> pa.Table:
    """Counts as rows. A row's `environment` is that of the year which has just ended."""
    rows_each = len(scenario.times) * len(scenario.variables)
    replicate = np.repeat(np.arange(span.start, span.stop, dtype=np.int64), rows_each)
    labels = _labels(scenario, len(span))
    table = pa.table({"replicate": replicate, **labels, "count": counts.ravel()})
    if environments is None:
        return table
    codes = np.pad(environments, [(0, 0), (1, 0)], constant_values=-1).repeat(
        len(scenario.variables)
    )
    names = pa.DictionaryArray.from_arrays(
        codes.astype(np.int32), scenario.environment_names, mask=codes < 0
    )
    return table.append_column("environment", names)


def _labels(scenario: Scenario, replicates: int) -> dict[str, pa.Array]:
    populations, states = zip(*scenario.variables, strict=True)
    repeats = replicates * len(scenario.times)
    return {
        "time": pa.array(np.tile(np.repeat(scenario.times, len(states)), replicates)),
        "population": repeated(populations, repeats),
        "state": repeated(states, repeats),
    }
