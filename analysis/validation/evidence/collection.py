"""Everything that the verdict rests on, measured from agents and equations."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import mean_field
from analysis.explanation.cautions import Caution, cautions
from analysis.statistics import intervals
from analysis.statistics.slopes import (
    Distance,
    Interval,
    Slope,
    slope_of_distances,
)
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence import moments
from analysis.validation.evidence.aggregation import Aggregation, measure_aggregation
from analysis.validation.evidence.agreement import agreement
from analysis.validation.evidence.direct import JointPoint, joint_point
from analysis.validation.evidence.moments import Finding
from scenario import Array, Seasons


@dataclass(frozen=True)
class Growth:
    """The yearly growth factor λ over the second half of the run."""

    agents: float
    interval: Interval
    complete: float
    aggregated: float | None


@dataclass
class Evidence:
    """A part that does not apply, or could not be measured, is None or empty."""

    prediction: Prediction
    rungs: list[Rung]
    distances: list[Distance]
    slope: Slope | None
    diagnoses: list[Caution]
    bias: Finding | None = None
    variance: Finding | None = None
    agreement: float | None = None
    aggregated: Array | None = None
    no_aggregation: str | None = None
    aggregation: Aggregation | None = None
    direct: list[JointPoint] = field(default_factory=list)
    growth: Growth | None = None
    papers_bias: Finding | None = None

    @property
    def fitted(self) -> list[Rung]:
        return [rung for rung in self.rungs if rung.fitted]


def collect_evidence(
    prediction: Prediction, rungs: Sequence[Rung], joint: Sequence[Rung], seed: int
) -> Evidence:
    """Measure `rungs`, in order of scale, and the `joint` ladder if there is one."""
    theory = prediction.scenario
    distances = [
        Distance.of(((rung.densities - prediction.mean) / prediction.unit)[:, 1:]) for rung in rungs
    ]
    fitted = [index for index, rung in enumerate(rungs) if rung.fitted]
    slope = slope_of_distances([rungs[i].scale for i in fitted], [distances[i] for i in fitted])
    evidence = Evidence(prediction, list(rungs), distances, slope, cautions(theory))

    if tested := moments.testable(rungs, prediction):
        evidence.bias = moments.remaining_bias(tested, prediction)
        evidence.variance = moments.variance_ratio(tested, prediction)
    if pairs := _both_engines(rungs):
        evidence.agreement = agreement(pairs, np.random.default_rng(seed))

    try:
        aggregated = evidence.aggregated = mean_field.aggregated(theory, prediction.times)
    except mean_field.NoAggregation as reason:
        evidence.no_aggregation = str(reason)
    else:
        evidence.aggregation = measure_aggregation(prediction, aggregated)
        evidence.direct = [joint_point(r, prediction, aggregated) for r in joint or evidence.fitted]

    if isinstance(theory, Seasons):
        evidence.growth = _growth(evidence) if prediction.growing else None
        if theory.vital_rates == "experience" and tested:
            papers = Prediction(theory.replace(vital_rates="tactic"), prediction.times)
            evidence.papers_bias = moments.remaining_bias(tested, papers)
    return evidence


def _both_engines(rungs: Sequence[Rung]) -> list[tuple[Rung, Rung]]:
    fast = {rung.scale: rung for rung in rungs if rung.engine != "mesa"}
    return [(r, fast[r.scale]) for r in rungs if r.engine == "mesa" and r.scale in fast]


def _growth(evidence: Evidence) -> Growth | None:
    times, middle = evidence.prediction.times, (len(evidence.prediction.times) - 1) // 2

    def factor(densities: Array) -> Array:
        size = densities.sum(axis=-1)
        return (size[..., -1] / size[..., middle]) ** (1 / (times[-1] - times[middle]))

    top = evidence.fitted[-1].densities
    alive = top[top[:, middle].any(axis=1)]
    if len(alive) < 2:
        return None
    aggregated = None if evidence.aggregated is None else float(factor(evidence.aggregated))
    complete = float(factor(evidence.prediction.mean))
    factors = factor(alive)
    low, high = intervals.for_mean(len(factors), factors.mean(), factors.std(ddof=1))
    return Growth(float(factors.mean()), (float(low), float(high)), complete, aggregated)
