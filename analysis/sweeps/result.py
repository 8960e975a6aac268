"""What `sweep` returns."""

from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from analysis.statistics import intervals
from analysis.statistics.summaries import moments
from analysis.storage.dataset import Dataset, from_parquet
from analysis.storage.result import StoredResult
from analysis.storage.store import Store
from analysis.sweeps.designs import GRID
from analysis.sweeps.jobs import Forecast
from analysis.sweeps.measures import MEASURES, chosen_measures
from analysis.sweeps.rows import PREDICTIONS, forecasts_in, point_key, prediction_rows
from scenario import HawkdoveError, InputError
from scenario.parsing.values import checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUALLY_DRAWN = ("total_density", "share", "extinction", "tactic_loss")


class Sweep(StoredResult):
    """Estimates over a design of parameter values, beside the aggregated prediction."""

    dataset = "outcomes.parquet"
    table_file = "table.csv"

    def __init__(
        self, store: Store, dataset: Dataset, replicates: int, forecasts: list[Forecast]
    ) -> None:
        super().__init__(store, dataset, replicates)
        self._forecasts = forecasts
        self._count = int(store.record["points"])
        self._on_grid = store.record["design"] == GRID
        self._logarithmic = {name: axis["log"] for name, axis in store.record["vary"].items()}
        self._values = store.record.get("values", {})
        self._draw = tuple(store.record.get("draw", ()))

    @classmethod
    def _open(cls, store: Store, dataset: Dataset, replicates: int) -> Self:
        if store.folder is None or not dataset.reach():
            return cls(store, dataset, replicates, [])
        return cls(
            store, dataset, replicates, forecasts_in(from_parquet(store.folder / PREDICTIONS))
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each point and quantity: the estimate, its 95% interval and the prediction."""
        self._check_started()
        found = []
        for point, forecast in enumerate(self._forecasts):
            size = len(forecast.quantities)
            blocks = self._dataset.blocks(point_key(point), self.replicates, size, "value")
            found.append(moments(blocks, size))
        number, mean, sd = map(np.concatenate, zip(*found, strict=True))
        rows = _frame(prediction_rows(self._forecasts))
        measures = [MEASURES[name] for name in rows["measure"]]
        is_chance = np.array([measure.is_chance for measure in measures])
        bounds = np.where(
            is_chance,
            intervals.for_chance(number, np.where(is_chance, mean, 0.0)),
            intervals.for_mean(number, mean, sd),
        )
        low, high = bounds.clip(0, [measure.most for measure in measures])
        estimates = rows.drop(columns=["predicted", "seconds"]).assign(
            replicates=number, estimate=mean, low=low, high=high, predicted=rows["predicted"]
        )
        return self._with_parameters(estimates)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """The `value` of each quantity in each replicate of each point, read into memory."""
        self._check_started()
        chunks = [
            chunk
            for point, forecast in enumerate(self._forecasts)
            for chunk in self._dataset.tables(
                point_key(point), self.replicates, len(forecast.quantities)
            )
        ]
        return self._with_parameters(pa.concat_tables(chunks).to_pandas())

    def figure(self, *measures: str) -> "Figure":
        """Curves or maps of these measures, or of the study's `draw`: agents and prediction."""
        from analysis.sweeps.figure import sweep_figure

        table = self.table
        chosen = checked("measures", chosen_measures, measures) or self._draw
        if absent := [name for name in chosen if name not in set(table["measure"])]:
            raise no_such_measure(absent[0])
        if not chosen:
            happens = table[(table["estimate"] > 0) | (table["predicted"] > 0)]["measure"]
            chosen = tuple(name for name in _USUALLY_DRAWN if name in set(happens))
        title = self._caption()
        if "share" in chosen and self.scenario.kind == "seasons":
            title += "\nThe agents' shares include the new recruits, who have not yet played."
        return sweep_figure(
            table,
            self._logarithmic,
            chosen or _USUALLY_DRAWN[:1],
            on_grid=self._on_grid,
            title=title,
        )

    def _with_parameters(self, rows: pd.DataFrame) -> pd.DataFrame:
        for place, (name, values) in enumerate(self._values.items(), start=1):
            rows.insert(place, name, pd.Series(values).take(rows["point"]).to_numpy())
        return rows

    def _check_started(self) -> None:
        if not self._progress()[0]:
            raise HawkdoveError(f"{self.folder}: no replicate is finished yet. Resume the sweep.")

    def _progress(self) -> tuple[int, int]:
        keys = map(point_key, range(self._count))
        done = sum(self._dataset.finished(key, self.replicates) for key in keys)
        return done, self._count * self.replicates

    def _extent(self) -> str:
        return f"{self._count:,} point{'s' * (self._count != 1)} × {super()._extent()}"

    def _main_table(self) -> pd.DataFrame:
        return self.table


def no_such_measure(name: str) -> InputError:
    return InputError(
        f"draw: this scenario has no '{name}', which needs more populations, states or tactics. "
        "Choose another measure."
    )


def _frame(table: pa.Table) -> pd.DataFrame:
    """Labels as plain text, as a reader of the files gets them."""
    plain = [pa.string() if pa.types.is_dictionary(t) else t for t in table.schema.types]
    return table.cast(pa.schema(zip(table.column_names, plain, strict=True))).to_pandas()
