"""The diagram of differential equations: branches of equilibria, found by continuation."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import mean_field
from analysis.progress import progress
from analysis.sweeps.diagrams.diagram import BIFURCATION_COLUMNS, BRANCH_COLUMNS, Diagram
from scenario import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FlowDiagram(Diagram):
    def describe(self) -> list[str]:
        lines = []
        for one in self.bifurcations.itertuples():
            # Release 1.1 stored no column `stable`.
            among = "" if getattr(one, "stable", True) else ", among unstable equilibria"
            place = f"{self.name} = {one.value:.7g}"
            lines.append(f"{one.level.capitalize()} model: {one.kind} at {place}{among}")
        return lines

    def figure(self, finals: pd.DataFrame | None, title: str) -> "Figure":
        from analysis.sweeps.diagrams.flow_figure import bifurcation_figure

        return bifurcation_figure(
            self.long_run, *self.tables, finals, self.name, self.logarithmic, title
        )

    def _computed(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Both tables are empty if the parameter takes only whole numbers."""
        scenario, grid, found = self.scenario, np.unique(self.values), mean_field.Diagram([], [])
        if len(grid) > 1:
            with suppress(InputError), progress("Following the equilibria"):
                found = mean_field.diagram(
                    lambda value: scenario.replace({self.name: value}),
                    grid[0],
                    grid[-1],
                    self.logarithmic,
                )
        branches = [
            (branch.level, number, value, stability, population, density)
            for number, branch in enumerate(found.branches)
            for value, stability, totals in zip(
                branch.values, branch.stabilities, branch.totals, strict=True
            )
            for population, density in zip(scenario.population_names, totals, strict=True)
        ]
        bifurcations = []
        for level, kind, value, stable in found.bifurcations:
            above = min(max(int(np.searchsorted(grid, value)), 1), len(grid) - 1)
            bifurcations.append((level, kind, value, *grid[above - 1 : above + 1], stable))
        return (
            pd.DataFrame(branches, columns=BRANCH_COLUMNS),
            pd.DataFrame(bifurcations, columns=BIFURCATION_COLUMNS),
        )
