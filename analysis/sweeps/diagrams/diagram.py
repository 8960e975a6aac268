"""The tables of a bifurcation diagram, read from the sweep's folder or computed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

import mean_field
from analysis.explanation.layout import sentence
from analysis.storage.dataset import from_parquet, to_parquet
from analysis.storage.manifest import reading
from analysis.storage.store import Store
from analysis.storage.tables import to_csv
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BRANCH_COLUMNS = ["level", "branch", "value", "stability", "population", "density"]
BIFURCATION_COLUMNS = ["level", "kind", "value", "low", "high", "stable"]

_BRANCHES, _BIFURCATIONS = "branches.parquet", "bifurcations.csv"


@dataclass
class Diagram:
    """What the equations do in the long run, as the parameter `name` takes its `values`."""

    scenario: Any
    name: str
    values: Sequence[float]
    logarithmic: bool
    folder: Path | None
    read_points: Callable[[], pd.DataFrame]
    """Reads the `point_rows` of the points that are finished."""
    is_partial: bool = False
    """Whether the search for branches stopped at its limit."""

    @classmethod
    def point_rows(cls, point: int, scenario: Scenario) -> pa.Table:
        """A row for each population in each equilibrium, cycle or other attractor of one point."""
        return cls._rows(point, scenario, mean_field.limit_sets(scenario))

    @property
    def levels(self) -> tuple[str, ...]:
        """The models to show. With nothing fast, the aggregated one is the complete one."""
        return ("complete", "aggregated") if self.scenario.has_fast_part else ("complete",)

    @cached_property
    def long_run(self) -> pd.DataFrame:
        return self.read_points()

    @property
    def orbits(self) -> pd.DataFrame:
        raise InputError("orbits: only a `leslie` scenario has them. Use `branches`.")

    @cached_property
    def bifurcations(self) -> pd.DataFrame:
        return self._read(_BIFURCATIONS) if self._has(_BIFURCATIONS) else self.tables[1]

    @cached_property
    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The branches and their bifurcations. Release 1.1 stored no branches."""
        if self._has(_BRANCHES) and self._has(_BIFURCATIONS):
            return self._read(_BRANCHES), self._read(_BIFURCATIONS)
        return self._computed()

    def save(self, store: Store) -> None:
        branches, bifurcations = self.tables
        if self.is_partial:
            store.note(partial_diagram=True)
        store.write("long_run.csv", to_csv(self.long_run))
        store.write(_BIFURCATIONS, to_csv(bifurcations))
        store.write(_BRANCHES, to_parquet(pa.Table.from_pandas(branches)))

    def describe(self) -> list[str]:
        """A line for each bifurcation."""
        lines = []
        for one in self.bifurcations.itertuples():
            if one.level in self.levels:
                whose = f"{one.level} model: " if len(self.levels) > 1 else ""
                lines.append(sentence(whose + self._in_words(one)))
        if self.is_partial:
            lines.append("The search stopped at its limit, so some branches are missing.")
        return lines

    def figure(self, finals: pd.DataFrame | None, title: str) -> "Figure":
        """`finals` has the replicates' last densities, to draw beside the equations."""
        raise NotImplementedError

    def _in_words(self, bifurcation: Any) -> str:
        raise NotImplementedError

    def _computed(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        raise NotImplementedError

    @classmethod
    def _rows(cls, point: int, scenario: Scenario, sets: list[mean_field.LimitSet]) -> pa.Table:
        rows = [
            {
                "point": point,
                "level": one.level,
                "set": number,
                "kind": one.kind,
                "stability": one.stability or "",
                "reached": one.reached,
                "population": population,
                "low": low,
                "high": high,
                "period": one.period,
                "rate": one.rate.real,
                "frequency": abs(one.rate.imag),
            }
            for number, one in enumerate(sets)
            for population, low, high in zip(
                scenario.population_names, one.low, one.high, strict=True
            )
        ]
        return pa.Table.from_pylist(rows)

    def _has(self, file: str) -> bool:
        return self.folder is not None and (self.folder / file).exists()

    def _read(self, file: str) -> pd.DataFrame:
        assert self.folder is not None
        with reading(self.folder):
            path = self.folder / file
            return pd.read_csv(path) if file == _BIFURCATIONS else from_parquet(path).to_pandas()
