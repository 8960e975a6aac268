"""The diagram of differential equations: branches of equilibria, found by continuation."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import mean_field
from analysis.progress import progress
from analysis.sweeps.diagrams.diagram import BIFURCATION_COLUMNS, BRANCH_COLUMNS, Diagram
from scenario import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FlowDiagram(Diagram):
    def figure(self, finals: pd.DataFrame | None, title: str) -> "Figure":
        from analysis.sweeps.diagrams.flow_figure import bifurcation_figure

        tables = self.tables
        if self.is_partial:
            title += "; some branches are missing"
        return bifurcation_figure(
            self.long_run, *tables, finals, self.levels, self.name, self.logarithmic, title
        )

    def _in_words(self, bifurcation: Any) -> str:
        text = f"{bifurcation.kind} at {self.name} = {bifurcation.value:.7g}"
        is_stable = getattr(bifurcation, "stable", True)  # release 1.1 stored no such column
        return text if is_stable else f"{text}, among unstable equilibria"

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
        self.is_partial = found.is_partial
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
