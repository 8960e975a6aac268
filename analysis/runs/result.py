"""What `run` returns."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pyarrow as pa

from analysis.runs.rows import MeanFields, trajectory_rows
from analysis.statistics.summaries import moments, quantiles
from analysis.storage.dataset import Dataset, from_parquet, to_parquet
from analysis.storage.result import StoredResult
from analysis.storage.store import Store
from scenario import Counts, HawkdoveError, InputError
from scenario.parsing.values import checked, positive

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

BAND = (0.025, 0.975)
RISK_FILES = ("risk.csv", "risk.png")


class Run(StoredResult):
    """What `run` returns: replicates of one scenario, beside its equations.

    Attributes:
        scenario: What was run.
        engine: The engine's name.
        approximate: Whether that engine is approximate.
        seed: The seed that repeats it.
        replicates: How many were asked for.
        folder: Where it is stored, or None.

    Example:
        >>> run = hawkdove.run("poggiale-allee", replicates=8, seed=1)
        >>> run.figure().savefig("allee.png")
        >>> run.engine, run.finished
        ('counts', True)
    """

    dataset = "trajectories.parquet"
    table_file = "summary.csv"

    def __init__(self, store: Store, dataset: Dataset, replicates: int, fields: MeanFields) -> None:
        super().__init__(store, dataset, replicates)
        self._fields = fields
        self._threshold: float | None = store.record.get("threshold")
        self._rows_each = len(self.scenario.times) * len(self.scenario.variables)

    @classmethod
    def _open(cls, store: Store, dataset: Dataset, replicates: int) -> Self:
        run = cls(store, dataset, replicates, MeanFields(np.empty(0), None))
        if store.folder is not None and dataset.reach():
            run._fields = MeanFields.read(store.folder, run.scenario)
        return run

    @cached_property
    def trajectories(self) -> "pd.DataFrame":
        """Every count of every replicate, as a table that is read into memory.

        Its columns are `replicate`, `time`, `population`, `state` and `count`, and `environment` if
        the scenario has environments.
        """
        no_rows = trajectory_rows(self.scenario, range(0), np.empty(0, dtype=np.int64))
        chunks = list(self._dataset.tables("", self.replicates, self._rows_each))
        return pa.concat_tables(chunks or [from_parquet(to_parquet(no_rows))]).to_pandas()

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """The agents' statistics beside the equations, for each `time`, `population` and `state`.

        `replicates`, `mean_count`, `sd_count` and `mean_density` describe the agents, and
        `low_density` and `high_density` bound 95% of them. `complete_density` and
        `aggregated_density` are the two models' values.
        """
        from analysis.storage.tables import labels

        done, scale, blocks = self._progress()[0], self.scenario.scale, self._blocks
        _, mean, sd = moments(blocks(), self._rows_each)
        low, high = quantiles(blocks, BAND)
        complete, aggregated = self._fields
        return labels(self.scenario).assign(
            replicates=done,
            mean_count=mean,
            sd_count=sd,
            mean_density=mean / scale,
            low_density=low / scale,
            high_density=high / scale,
            complete_density=complete.ravel(),
            aggregated_density=np.nan if aggregated is None else aggregated.ravel(),
        )

    def risk(self, threshold: float | None = None) -> "pd.DataFrame":
        """Estimate the chance of quasi-extinction.

        Args:
            threshold: A number of individuals in all. The default is the run's own.

        Returns:
            For each `time`, the `chance` of having fallen below the threshold by then, and its 95%
            interval from `low` to `high`.

        Raises:
            InputError: There is no threshold, or it is not positive.
        """
        from analysis.runs.risk import risk_table

        threshold = self._threshold if threshold is None else threshold
        if threshold is None:
            raise InputError("threshold: it is missing. Give a number of individuals.")
        return risk_table(self.scenario, self._blocks(), checked("threshold", positive, threshold))

    def figure(self) -> "Figure":
        """Draw the agents' mean and 95% band over the complete and the aggregated model."""
        from analysis.execution.equations import curves
        from analysis.figures.trajectories import trajectories_figure

        mean, low, high = (
            self.summary[f"{name}_density"].to_numpy().reshape(self._fields.complete.shape)
            for name in ("mean", "low", "high")
        )
        times, complete, aggregated = curves(self.scenario, *self._fields)
        return trajectories_figure(
            self.scenario,
            mean,
            low,
            high,
            complete,
            aggregated,
            title=self._caption(),
            curve_times=times,
        )

    def _blocks(self) -> Iterator[Counts]:
        if not self._progress()[0]:
            raise HawkdoveError(f"{self.folder}: no replicate is finished yet. Resume the run.")
        return self._dataset.blocks("", self.replicates, self._rows_each, "count")

    def _save(self, store: Store) -> None:
        if self._threshold is not None and store.folder is not None:
            from analysis.figures.style import render
            from analysis.runs.risk import risk_figure
            from analysis.storage.tables import to_csv

            (table, picture), risk = RISK_FILES, self.risk()
            store.write(table, to_csv(risk))
            store.write(picture, render(risk_figure(self.scenario, risk, self._caption())))
        super()._save(store)

    def __str__(self) -> str:
        if self._threshold is None or not self._progress()[0]:
            return repr(self)
        from analysis.runs.risk import in_words

        return f"{self!r}\n{in_words(self.scenario, self.risk())}"

    def _progress(self) -> tuple[int, int]:
        return self._dataset.finished("", self.replicates), self.replicates

    def _main_table(self) -> "pd.DataFrame":
        return self.summary
