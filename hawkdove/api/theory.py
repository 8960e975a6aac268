"""The equations: their solutions, and what they predict."""

import json
import math
import os
from typing import TYPE_CHECKING

import mean_field
from analysis import explanation
from analysis.execution.equations import solved
from analysis.progress import progress
from analysis.storage.files import Out, text_writer
from hawkdove.api.deferred import DeferredList
from scenario import Array, Changes, InputError, Scenario, Source, read_scenario
from scenario.parsing.values import checked, one_of

if TYPE_CHECKING:
    import pandas as pd

_LEVELS = {
    "complete": mean_field.complete,
    "aggregated": mean_field.aggregated,
    "corrected": mean_field.corrected,
}


def solve(
    scenario: Source,
    *,
    level: str = "complete",
    noise: bool = False,
    set: Changes | None = None,
    out: Out = None,
) -> "pd.DataFrame":
    """The mean field at the output times: `time`, `population`, `state` and `density`.

    `level` is "complete" (fast and slow parts together), "aggregated" (the totals, split by the
    fast equilibrium) or "corrected" (the aggregated model to first order in ε). The table's
    `attrs["cautions"]` lists any reasons to doubt the noise, or an aggregated or corrected
    solution; the latter are sought when the list is first read. `out` is a file that gets the
    table as CSV.

    With `noise`, the complete model also gives what agents add at the scenario's scale Ω, to first
    order in 1/Ω: the `shift` of their mean, their `sd`, and a `covariance_` with each variable.
    """
    from analysis.storage.tables import labels, to_csv  # `explain` need not wait for pandas

    level = checked("level", one_of(_LEVELS), level)
    resolved, write = read_scenario(scenario, set=set), text_writer(out, scenario)
    if noise and level != "complete":
        raise InputError("noise: agents scatter about the complete model. Leave `level` out.")
    table = labels(resolved, density=solved(_LEVELS[level], resolved).ravel())
    doubts = [] if level == "complete" else DeferredList(lambda: _doubts(resolved))
    if noise:
        columns, doubts = _noise(resolved)
        table = table.assign(**columns)
    if out is not None:
        with progress("Writing"):
            write(to_csv(table))
    table.attrs["cautions"] = doubts
    return table


def _doubts(scenario: Scenario) -> list[str]:
    from analysis.explanation.cautions import cautions

    with progress("Checking that aggregation applies"):
        return [each.message for each in cautions(scenario) if each.code != "extinction"]


def _noise(scenario: Scenario) -> tuple[dict[str, Array], list[str]]:
    """Its columns, and any reason to doubt them."""
    from analysis.explanation.cautions import on_a_kink

    with progress("Working out the noise"):
        found, scale = mean_field.fluctuations(scenario), scenario.scale
    shift, covariance = found.whole_shift(scale), found.covariance / scale
    unknown, advice = found.is_undetermined(scale), "So `shift` and `sd` are only rough."
    if unknown.any():
        shift[unknown], covariance[unknown] = math.nan, math.nan
        advice = f"From t = {scenario.times[unknown][0]:g} on, both are not determined: use `run`."
    columns = {
        "shift": shift.ravel(),
        "sd": covariance.diagonal(axis1=1, axis2=2).clip(0).ravel() ** 0.5,
    }
    for index, (population, state) in enumerate(scenario.variables):
        columns[f"covariance_{population}.{state}"] = covariance[..., index].ravel()
    return columns, [f"{on_a_kink(scale)} {advice}"] * found.reaches_a_kink(scale)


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
