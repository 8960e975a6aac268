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
    """Solve a scenario's equations.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        level: "complete" has the fast and the slow part together. "aggregated" has the fast part at
            its equilibrium. "corrected" is the aggregated model to first order in ε.
        noise: Whether to add what agents at the scenario's scale Ω do, to first order in 1/Ω: the
            `shift` of their mean, their `sd`, and a `covariance_` with each variable. It needs the
            complete model.
        set: Values to change, such as `{"gain": 2.5}`.
        out: A file that gets the table as CSV.

    Returns:
        A table of `time`, `population`, `state` and `density`, at the output times. Its
        `attrs["cautions"]` lists any reasons to doubt it. Those of an aggregated or corrected
        solution are sought when the list is first read.

    Raises:
        InputError: The scenario is wrong, or has no model at this level.
        HawkdoveError: The solution cannot be followed, as when a population explodes.

    Example:
        >>> table = hawkdove.solve("enzyme")
        >>> round(float(table["density"].iloc[-1]), 4)
        0.4864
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
    """The table's columns for the noise, and any reason to doubt them."""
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
    """Say what the theory predicts for a scenario, and why.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.
        out: A file that gets the text or, if its name ends in .json, the data.

    Returns:
        The equilibria, the long run, the noise, and where the theory may fail.

    Raises:
        InputError: The scenario is wrong, or a rate turns negative.

    Example:
        >>> hawkdove.explain("epidemic-patches").data["outcome"]
        'coexistence'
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
