"""A study's equations alone: what they give at each point, kept as soon as it is known."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

import mean_field
from analysis.execution.workers import Pool
from analysis.progress import progress
from analysis.storage.dataset import Dataset
from analysis.storage.store import Store
from analysis.sweeps.diagrams import DIAGRAMS
from analysis.sweeps.measures import predict
from analysis.sweeps.rows import labels, point_key
from scenario import Array, HawkdoveError, InputError, Scenario

Rows = Callable[[int, Scenario], pa.Table]


class PointTables:
    """A dataset with one file for each point. A file's range is that of its rows."""

    def __init__(self, store: Store, name: str) -> None:
        self._dataset = Dataset(store, name)
        self._points = range(int(store.record["points"]))

    @property
    def missing(self) -> list[int]:
        return [point for point in self._points if not self._dataset.spans(point_key(point))]

    def fill(
        self, rows: Rows, scenarios: Sequence[Scenario], pool: Pool, label: str, seconds: float
    ) -> Iterator[tuple[int, HawkdoveError]]:
        """Work out the missing points, each in about `seconds`. It yields those that fail."""
        missing = self.missing
        jobs = ((point, partial(_attempt, rows, point, scenarios[point])) for point in missing)
        with progress(label, len(missing)) as advance:
            for point, table in pool.map(jobs, seconds * len(missing)):
                if isinstance(table, HawkdoveError):
                    yield point, table
                else:
                    self._dataset.put(point_key(point), range(table.num_rows), table)
                advance(1)

    def read(self) -> pd.DataFrame:
        everything = self._dataset.reach()
        tables = (self._dataset.tables(point_key(p), everything, 1) for p in self._points)
        return pa.concat_tables([table for some in tables for table in some]).to_pandas()


class Equations(NamedTuple):
    measures: PointTables
    long_run: PointTables

    @classmethod
    def of(cls, store: Store) -> Self:
        return cls(PointTables(store, "equations.parquet"), PointTables(store, "long_run.parquet"))

    def fill(
        self, store: Store, scenarios: Sequence[Scenario], pool: Pool, *, alone: bool
    ) -> Iterator[tuple[int, HawkdoveError]]:
        """The measures if the equations run `alone`, and the long run if there is a diagram."""
        if alone:
            yield from self.measures.fill(_measure_rows, scenarios, pool, "Equations", 0.02)
        if store.record.get("diagram"):
            rows = DIAGRAMS[scenarios[0].kind].point_rows
            yield from self.long_run.fill(rows, scenarios, pool, "Attractors", 0.15)


def _attempt(rows: Rows, point: int, scenario: Scenario) -> pa.Table | HawkdoveError:
    try:
        return rows(point, scenario)
    except HawkdoveError as error:
        return error


def _measure_rows(point: int, scenario: Scenario) -> pa.Table:
    """Each quantity in the complete and in the aggregated model; NaN where there is none."""
    columns = {}
    for name, solve in (("complete", mean_field.complete), ("predicted", mean_field.aggregated)):
        path = _path(solve, scenario)
        quantities, values = predict(scenario, np.nan_to_num(path), solve)
        columns[name] = np.where(np.isfinite(path).all(), values, np.nan)
    return pa.table({"point": [point] * len(quantities), **labels(quantities, 1), **columns})


def _path(solve: Callable[[Scenario], Array], scenario: Scenario) -> Array:
    """A model's solution at one point. An explosion is a result, but an invalid rate an error."""
    try:
        return solve(scenario)
    except HawkdoveError as error:
        if isinstance(error, InputError) and not isinstance(error, mean_field.NoAggregation):
            raise
        return np.full((len(scenario.times), len(scenario.variables)), np.nan)
