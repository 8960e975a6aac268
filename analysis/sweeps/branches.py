"""The branches of equilibria along a study's one parameter, and their bifurcations, as tables."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

import mean_field
from analysis.progress import progress
from scenario import ContinuousScenario, InputError

BRANCHES, BIFURCATIONS = "branches.parquet", "bifurcations.csv"

_OF_BRANCHES = ["level", "branch", "value", "stability", "population", "density"]
_OF_BIFURCATIONS = ["level", "kind", "value", "low", "high", "stable"]


def no_branches() -> pd.DataFrame:
    return pd.DataFrame([], columns=_OF_BRANCHES)


def continued(
    scenario: ContinuousScenario, name: str, values: Sequence[float], logarithmic: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The branches and bifurcations. Both are empty if the parameter is not continuous."""
    grid, found = np.unique(values), mean_field.Diagram([], [])
    if len(grid) > 1:
        with suppress(InputError), progress("Following the equilibria"):
            found = mean_field.diagram(
                lambda value: scenario.replace({name: value}), grid[0], grid[-1], logarithmic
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
        pd.DataFrame(branches, columns=_OF_BRANCHES),
        pd.DataFrame(bifurcations, columns=_OF_BIFURCATIONS),
    )
