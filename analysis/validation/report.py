"""The report of a validation: which data go into which figure."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

import mean_field
from analysis import explanation
from analysis.execution.equations import curves
from analysis.figures.portraits import fast_portrait
from analysis.figures.trajectories import trajectories_figure
from analysis.reports import page
from analysis.validation.checks import DIVERGES
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence import moments
from analysis.validation.evidence.collection import Evidence
from analysis.validation.figures import ladders_figure, mean_residual_figure, residuals_figure
from scenario import Scenario
from scenario.writer import to_toml

BAND = 0.95


def report(agents: Scenario, evidence: Evidence, record: dict[str, Any]) -> str:
    theory = evidence.prediction.scenario
    tested = evidence.testable
    failing = _failing(evidence, record)
    shown = failing or (tested or evidence.fitted)[0]  # the lowest has the clearest band
    sharpest = failing or (tested or evidence.fitted)[-1]
    return page(
        "validation.html",
        record=record,
        agents=to_toml(agents),
        against=None if theory == agents else to_toml(theory),
        theory=explanation.explain(theory).summary,
        shown=shown,
        failing=failing is not None,
        sharpest=sharpest,
        mean_residual=_mean_residual(sharpest, evidence),
        band=BAND,
        on_a_kink=bool(evidence.on_a_kink),
        trajectories=_trajectories(shown, evidence),
        ladders=ladders_figure(
            record,
            evidence.aggregation.timescale if evidence.aggregation else None,
            "complete" if theory.has_fast_part else "equations",
        ),
        residuals=_residuals(moments.gaussian(tested, evidence.prediction), evidence),
        portrait=_portrait(theory),
        reference=evidence.reference,
    )


def _portrait(theory: Scenario) -> Figure | None:
    if theory.is_forced or not theory.has_fast_part:
        return None
    if not (equilibria := mean_field.fast_equilibria(theory)):
        return None
    flow = partial(mean_field.fast_flow, theory)
    return fast_portrait(theory, flow, equilibria)


def _failing(evidence: Evidence, record: dict[str, Any]) -> Rung | None:
    """The rung that shows the first failed check best."""
    failed = [check["name"] for check in record["checks"] if check["status"] == DIVERGES]
    if not failed or failed[0] == "aggregation":
        return None
    if evidence.tested and {"mean", "variance"} & set(failed):
        return evidence.testable[-1]
    return ([rung for rung in evidence.rungs if rung.engine == "mesa"] or evidence.rungs)[-1]


def _mean_residual(rung: Rung, evidence: Evidence) -> Figure:
    """The figure of the mean residual, at the times of the mean's test if the rung was in it."""
    prediction, tested = evidence.prediction, evidence.tested
    for other in tested.rungs if tested else ():
        if tested and (other.scale, other.engine) == (rung.scale, rung.engine):
            prediction, rung = tested.prediction, other
    residuals = rung.densities - prediction.expected(rung.scenario)
    return mean_residual_figure(rung.scenario, prediction.times, residuals / prediction.unit)


def _trajectories(rung: Rung, evidence: Evidence) -> Figure:
    prediction = evidence.prediction
    low, high = np.quantile(rung.densities, [(1 - BAND) / 2, (1 + BAND) / 2], axis=0)
    variance = prediction.variance[:, : prediction.mean.shape[1]] / rung.scale
    margin = norm.ppf((1 + BAND) / 2) * np.sqrt(variance)
    times, complete, aggregated = curves(
        prediction.scenario, prediction.mean, evidence.aggregated, prediction.times
    )
    return trajectories_figure(
        rung.scenario,
        rung.densities.mean(axis=0),
        low,
        high,
        complete,
        aggregated,
        predicted=(np.maximum(prediction.mean - margin, 0.0), prediction.mean + margin),
        times=prediction.times,
        curve_times=times,
    )


def _residuals(rungs: list[Rung], evidence: Evidence) -> Figure | None:
    variables = evidence.prediction.mean.shape[1]
    by_scale = {
        rung.scale: moments.standardised(rung, evidence.prediction)[..., :variables]
        for rung in rungs
    }
    by_scale = {scale: residuals for scale, residuals in by_scale.items() if residuals.count() > 1}
    return residuals_figure(evidence.prediction.times, by_scale) if by_scale else None
