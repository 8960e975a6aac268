"""The diagram of a map: the densities that it visits, and where its attractor changes."""

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

import mean_field
from analysis.sweeps.diagrams.diagram import BIFURCATION_COLUMNS, BRANCH_COLUMNS, Diagram
from scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 12


class MapDiagram(Diagram):
    @cached_property
    def _points(self) -> pd.DataFrame:
        return self.read_points()

    @cached_property
    def long_run(self) -> pd.DataFrame:
        return self._points.drop(columns="visited")

    @cached_property
    def orbits(self) -> pd.DataFrame:
        rows = self._points[["point", self.name, "level", "population", "visited"]]
        visits = rows.explode("visited").dropna().astype({"visited": float})
        return visits.rename(columns={"visited": "density"}).reset_index(drop=True)

    def describe(self) -> list[str]:
        lines = super().describe()
        if len(lines) <= _MOST_LINES:
            return lines
        return [*lines[:_MOST_LINES], f"The first {_MOST_LINES} of {len(lines)} changes."]

    def figure(self, finals: pd.DataFrame | None, title: str) -> "Figure":
        from analysis.sweeps.diagrams.map_figure import orbit_figure

        return orbit_figure(self.long_run, self.orbits, finals, self.name, self.logarithmic, title)

    def _in_words(self, bifurcation: Any) -> str:
        kind, low, high = bifurcation.kind, bifurcation.low, bifurcation.high
        return f"{kind} between {self.name} = {low:.7g} and {high:.7g}"

    def _computed(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """No branches, and each pair of neighbouring points whose attractors differ in kind."""
        changes, reached = [], self.long_run[self.long_run["reached"]]
        for level, own in reached.groupby("level", sort=False):
            points = own[own["kind"] != "not determined"].groupby(self.name)
            ends = [(value, _attractor(rows)) for value, rows in points]
            for (low, before), (high, after) in pairwise(ends):
                if before != after:
                    middle = (low + high) / 2
                    changes.append((level, f"{before} to {after}", middle, low, high, True))
        return (
            pd.DataFrame([], columns=BRANCH_COLUMNS),
            pd.DataFrame(changes, columns=BIFURCATION_COLUMNS),
        )

    @classmethod
    def _rows(cls, point: int, scenario: Scenario, sets: list[mean_field.LimitSet]) -> pa.Table:
        visited: list[list[float]] = [
            [] if one.points is None else one.points[:, stage].tolist()
            for one in sets
            for stage in range(len(scenario.spans))
        ]
        column = pa.array(visited, pa.list_(pa.float64()))
        return super()._rows(point, scenario, sets).append_column("visited", column)


def _attractor(rows: pd.DataFrame) -> str:
    kind, period = rows["kind"].iloc[0], rows["period"].iloc[0]
    if rows["high"].max() == 0:
        return "extinction"
    return f"period {period:g}" if kind == "cycle" else kind
