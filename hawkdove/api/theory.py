"""The equations: their solutions, and what they predict."""

import json
import os
from typing import TYPE_CHECKING

import mean_field
from analysis import explanation
from analysis.execution.equations import solved
from analysis.progress import progress
from analysis.storage.files import Out, text_writer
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
    scenario: Source, *, level: str = "complete", set: Changes | None = None, out: Out = None
) -> "pd.DataFrame":
    """The mean field at the output times: `time`, `population`, `state` and `density`.

    `level` is "complete" (fast and slow parts together), "aggregated" (the totals, split by the
    fast equilibrium) or "corrected" (the aggregated model to first order in ε). The table's
    `attrs["cautions"]` lists any reasons to doubt an aggregated or corrected solution. `out` is a
    file that gets the table as CSV.
    """
    from analysis.explanation.cautions import cautions
    from analysis.storage.tables import labels, to_csv  # `explain` need not wait for pandas

    level = checked("level", one_of(_LEVELS), level)
    resolved, write = read_scenario(scenario, set=set), text_writer(out, scenario)
    table = labels(resolved).assign(density=solved(_LEVELS[level], resolved).ravel())
    with progress("Checking that aggregation applies"):
        diagnoses = [] if level == "complete" else cautions(resolved)
    if out is not None:
        with progress("Writing"):
            write(to_csv(table))
    table.attrs["cautions"] = [each.message for each in diagnoses if each.code != "extinction"]
    return table


def explain(
    scenario: Source, *, set: Changes | None = None, out: Out = None
) -> explanation.Explanation:
    """What the theory predicts and why: `summary` in a sentence, `text` in full, and `data`.

    `out` is a file that gets the text or, if its name ends in .json, the data.
    """
    resolved, write = read_scenario(scenario, set=set), text_writer(out, scenario)
    with progress("Analysing the equations"):
        result = explanation.explain(resolved)
    write(explanation_text(result, out))
    return result


def explanation_text(result: explanation.Explanation, out: Out, as_json: bool = False) -> str:
    if as_json or (out is not None and os.fspath(out).lower().endswith(".json")):
        return json.dumps(result.data, indent=2, ensure_ascii=False) + "\n"
    return f"{result}\n"
