"""The equations: their solutions, and what they predict."""

from typing import TYPE_CHECKING

import mean_field
from analysis import explanation
from scenario import Changes, Source, read_scenario
from scenario.parsing.values import checked, one_of

if TYPE_CHECKING:
    import pandas as pd

_LEVELS = {
    "complete": mean_field.complete,
    "aggregated": mean_field.aggregated,
    "corrected": mean_field.corrected,
}


def solve(
    scenario: Source, *, level: str = "complete", set: Changes | None = None
) -> "pd.DataFrame":
    """The mean field at the output times: `time`, `population`, `state` and `density`.

    `level` is "complete" (fast and slow parts together), "aggregated" (the totals, split by the
    fast equilibrium) or "corrected" (the aggregated model to first order in ε). The table's
    `attrs["cautions"]` lists any reasons to doubt an aggregated or corrected solution.
    """
    from analysis.explanation.cautions import cautions
    from analysis.storage.tables import (
        labels,  # `explain` has no use for pandas, which is slow to load
    )

    level = checked("level", one_of(_LEVELS), level)
    resolved = read_scenario(scenario, set=set)
    table = labels(resolved).assign(density=_LEVELS[level](resolved).ravel())
    diagnoses = [] if level == "complete" else cautions(resolved)
    table.attrs["cautions"] = [each.message for each in diagnoses if each.code != "extinction"]
    return table


def explain(scenario: Source, *, set: Changes | None = None) -> explanation.Explanation:
    """What the theory predicts and why: `summary` in a sentence, `text` in full, and `data`."""
    return explanation.explain(read_scenario(scenario, set=set))
