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
from analysis.sweeps.diagrams import DIAGRAMS, Diagram
from analysis.sweeps.equations import Equations
from analysis.sweeps.jobs import Forecast
from analysis.sweeps.measures import DIAGRAM, MEASURES, chosen_measures
from analysis.sweeps.rows import PREDICTIONS, forecasts_in, point_key, prediction_rows
from scenario import HawkdoveError, InputError
from scenario.notation import counted
from scenario.parsing.values import checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DOTS = 32
_USUALLY_DRAWN = ("total_density", "share", "extinction", "tactic_loss")


class Sweep(StoredResult):
    """What `sweep` returns: estimates over a design of values, beside the aggregated prediction.

    It says what was run by the same attributes as a `Run`.

    Example:
        >>> study = {"scenario": "poggiale-allee", "vary": {"scale": [50, 100]}}
        >>> sweep = hawkdove.sweep(study, replicates=8, seed=1)
        >>> sweep.table["scale"].unique().tolist()
        [50, 100]
    """

    dataset = "outcomes.parquet"
    table_file = "table.csv"

    def __init__(
        self,
        store: Store,
        dataset: Dataset,
        replicates: int,
        forecasts: list[Forecast],
        equations: Equations,
    ) -> None:
        super().__init__(store, dataset, replicates)
        self._forecasts = forecasts
        self._count = int(store.record["points"])
        self._on_grid = store.record["design"] == GRID
        self._logarithmic = {name: axis["log"] for name, axis in store.record["vary"].items()}
        self._values = store.record.get("values", {})
        self._draw = tuple(store.record.get("draw", ()))
        self._equations, self._long_run = equations
        self._has_diagram = bool(store.record.get("diagram"))
        self._has_partial_diagram = bool(store.record.get("partial_diagram"))

    @classmethod
    def _open(cls, store: Store, dataset: Dataset, replicates: int) -> Self:
        forecasts = []
        if store.folder is not None and dataset.reach():
            forecasts = forecasts_in(from_parquet(store.folder / PREDICTIONS))
        return cls(store, dataset, replicates, forecasts, Equations.of(store))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The estimates, with a row for each `point`, `measure`, `population` and `state`.

        Besides the varied parameters it has the `estimate`, its 95% interval from `low` to `high`,
        and the aggregated model's value, `predicted`. With no replicates, the `complete` model's
        value stands in place of the estimate.
        """
        self._check_started()
        if not self.replicates:
            return self._with_parameters(self._equations.read())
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
        if not self.replicates:
            raise InputError("outcomes: this sweep ran the equations alone. Give it replicates.")
        self._check_started()
        return self._outcomes(self.replicates)

    @property
    def long_run(self) -> pd.DataFrame:
        """The equilibria and attractors at the study's own points, with a row for each population.

        `set` numbers them within a `point` and `level`. Each has its `kind` and `stability`, and
        whether it is `reached` from the start. `low` and `high` bound the density.
        """
        return self._diagram.long_run

    @property
    def orbits(self) -> pd.DataFrame:
        """Each stage's `density` in each year of a life cycle's attractor, at each `point`."""
        return self._diagram.orbits

    @property
    def bifurcations(self) -> pd.DataFrame:
        """The bifurcations of each `level`, with their `kind` and the parameter's `value`.

        `low` and `high` are the study's points on either side.
        """
        return self._diagram.bifurcations

    @property
    def branches(self) -> pd.DataFrame:
        """The branches of equilibria of each `level`, point by point along each `branch`.

        A row has the parameter's `value`, the `stability`, and one `population`'s `density`.
        """
        return self._diagram.tables[0]

    @cached_property
    def _diagram(self) -> Diagram:
        if not self._has_diagram:
            raise InputError(
                "this sweep has no bifurcation diagram. Vary one number of a model in continuous "
                f'time or a `leslie`, with replicates = 0 or draw = "{DIAGRAM}".'
            )
        ((name, values),) = self._values.items()
        axis = name, values, self._logarithmic[name]
        return DIAGRAMS[self.scenario.kind](
            self.scenario, *axis, self.folder, self._limit_sets, self._has_partial_diagram
        )

    def _limit_sets(self) -> pd.DataFrame:
        if len(self._long_run.missing) == self._count:
            raise HawkdoveError(f"{self.folder}: no point is finished yet. Resume the sweep.")
        return self._with_parameters(self._long_run.read())

    def figure(self, *measures: str) -> "Figure":
        """Draw measures against the varied parameters, or the bifurcation diagram.

        Args:
            *measures: Names such as "total_density", or "bifurcation" alone. The default is the
                study's `draw`, or else the diagram if there is one.

        Returns:
            Curves for one parameter, and maps for two.

        Raises:
            InputError: The sweep has no such measure, or no diagram.
        """
        from analysis.sweeps.figure import sweep_figure

        chosen = checked("measures", chosen_measures, measures) or self._draw
        started = self._has_diagram and len(self._long_run.missing) < self._count
        if DIAGRAM in chosen or (started and not chosen):
            return self._diagram_figure()
        table = self.table
        if not self.replicates:
            table = table.assign(**dict.fromkeys(("estimate", "low", "high"), table["complete"]))
        if absent := [name for name in chosen if name not in set(table["measure"])]:
            raise no_such_measure(absent[0])
        if not chosen:
            happens = table[(table["estimate"] > 0) | (table["predicted"] > 0)]["measure"]
            chosen = tuple(name for name in _USUALLY_DRAWN if name in set(happens))
        title = self._caption()
        if "share" in chosen and self.scenario.is_yearly:
            whose = "agents'" if self.replicates else "complete model's"
            title += f"\nThe {whose} shares include the new recruits, who have not yet played."
        return sweep_figure(
            table,
            self._logarithmic,
            chosen or _USUALLY_DRAWN[:1],
            on_grid=self._on_grid,
            title=title,
            estimated="agents" if self.replicates else "complete model",
            predicted="aggregated model" if self.scenario.has_fast_part else "equations",
        )

    def _diagram_figure(self) -> "Figure":
        finals, title = None, self._caption()
        if self.replicates and self._dataset.reach():
            outcomes = self._outcomes(min(self.replicates, _MOST_DOTS))
            finals = outcomes[outcomes["measure"] == "total_density"]
        if self.replicates > _MOST_DOTS:
            title += f"; the first {_MOST_DOTS} are drawn"
        return self._diagram.figure(finals, title)

    def _outcomes(self, replicates: int) -> pd.DataFrame:
        chunks = [
            chunk
            for point, forecast in enumerate(self._forecasts)
            for chunk in self._dataset.tables(
                point_key(point), replicates, len(forecast.quantities)
            )
        ]
        return self._with_parameters(pa.concat_tables(chunks).to_pandas())

    def _with_parameters(self, rows: pd.DataFrame) -> pd.DataFrame:
        for place, (name, values) in enumerate(self._values.items(), start=1):
            rows.insert(place, name, pd.Series(values).take(rows["point"]).to_numpy())
        return rows

    def _check_started(self) -> None:
        if not self._progress()[0]:
            what = "replicate" if self.replicates else "point"
            raise HawkdoveError(f"{self.folder}: no {what} is finished yet. Resume the sweep.")

    def _progress(self) -> tuple[int, int]:
        if not self.replicates:
            missing = {*self._equations.missing, *(self._long_run.missing * self._has_diagram)}
            return self._count - len(missing), self._count
        keys = map(point_key, range(self._count))
        done = sum(self._dataset.finished(key, self.replicates) for key in keys)
        return done, self._count * self.replicates

    def _extent(self) -> str:
        return f"{counted(self._count, 'point')} × {super()._extent()}"

    def _caption(self) -> str:
        if self.replicates:
            return super()._caption()
        words = f"{counted(self._count, 'point')}, the equations alone"
        return words if self.finished else f"{words}; unfinished: {self._progress()[0]:,} are done"

    def _main_table(self) -> pd.DataFrame:
        return self.table

    def _save(self, store: Store) -> None:
        if self._has_diagram and store.folder is not None:
            self._diagram.save(store)
        super()._save(store)

    def __str__(self) -> str:
        lines = self._diagram.describe() if self._has_diagram and self.finished else []
        return "\n".join([repr(self), *lines])


def no_such_measure(name: str) -> InputError:
    return InputError(
        f"draw: this scenario has no '{name}', which needs more populations, states or tactics. "
        "Choose another measure."
    )


def _frame(table: pa.Table) -> pd.DataFrame:
    """Labels as plain text, as a reader of the files gets them."""
    plain = [pa.string() if pa.types.is_dictionary(t) else t for t in table.schema.types]
    return table.cast(pa.schema(zip(table.column_names, plain, strict=True))).to_pandas()
