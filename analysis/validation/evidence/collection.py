"""Everything that the verdict rests on, measured from agents and equations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

import mean_field
from analysis.explanation.cautions import Caution, cautions
from analysis.progress import progress
from analysis.statistics import intervals
from analysis.statistics.slopes import (
    Distance,
    Interval,
    Slope,
    slope_of_distances,
)
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Data, External, Rung, Sample
from analysis.validation.design.steps import stepping_of
from analysis.validation.evidence import moments, resolution, time_step
from analysis.validation.evidence.aggregation import Aggregation, measure_aggregation
from analysis.validation.evidence.agreement import agreement
from analysis.validation.evidence.attribution import Attribution, attribute_bias
from analysis.validation.evidence.direct import JointPoint, joint_point
from analysis.validation.evidence.moments import Finding
from analysis.validation.evidence.rates import CountedRates, compare_rates
from analysis.validation.evidence.resolution import Resolution
from analysis.validation.evidence.time_step import StepCurve, StepError
from scenario import Array, YearlyScenario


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
    tested: Sample | None = None
    """The rungs and the times on which the mean was tested."""
    counted: CountedRates | None = None
    attribution: Attribution = field(default_factory=Attribution)
    resolution: Resolution | None = None
    has_random_payoffs: bool = False
    is_users: bool = False
    external: External | None = None
    fastest_rate: float | None = None
    """For agents who may move in time steps."""
    step_error: StepError | None = None
    drift_with_step: float = 0.0

    @property
    def fitted(self) -> list[Rung]:
        return [rung for rung in self.rungs if rung.fitted]

    @property
    def reference(self) -> str:
        """What a sentence calls the equations that the agents are compared with."""
        return "the complete model" if self.prediction.scenario.has_fast_part else "the equations"

    @property
    def has_own_noise(self) -> bool:
        """Whether the variance is reported apart, and not judged."""
        differs = self.variance is not None and self.variance.failed
        return self.has_random_payoffs or (self.is_users and differs)

    @cached_property
    def testable(self) -> list[Rung]:
        return moments.testable(self.rungs, self.prediction)

    @cached_property
    def on_a_kink(self) -> list[Rung]:
        """The testable rungs whose noise reaches across a kink of a rate."""
        return [x for x in self.testable if self.prediction.fluctuations.reaches_a_kink(x.scale)]

    @property
    def event_counts_suffice(self) -> bool:
        """Whether the start and all counted rates are right, and precise enough for a verdict."""
        counted, top = self.counted, self.fitted[-1]
        if not (counted and self.resolution) or counted.faults or counted.unexpected:
            return False
        if self.prediction.scenario.pulse:  # what they do is not counted
            return False
        astray = abs(top.counts[:, 0] - self.prediction.mean[0] * top.scale).max()
        return self.resolution.sharp and bool(astray <= 1)


def collect_evidence(data: Data, seed: int) -> Evidence:
    prediction, rungs = data.own
    theory = prediction.scenario
    external, centre = data.external, prediction.mean
    other_steps, curve = external.other_steps if external else (), None
    if other_steps:
        curve = StepCurve([*rungs[-2:], *other_steps], prediction, seed)
        centre = centre + curve.effect(curve.steps[0])  # or the error would level off at the step's
    distances = [
        Distance.of(((rung.densities - centre) / prediction.unit)[:, 1:]) for rung in rungs
    ]
    fitted = [index for index, rung in enumerate(rungs) if rung.fitted]
    scales = [rungs[index].scale for index in fitted]
    bends = [min(prediction.noise(scale), moments.NOISIEST) ** 2 for scale in scales]
    slope = None
    if len(scales) > 1:
        slope = slope_of_distances(scales, [distances[index] for index in fitted], bends)
    evidence = Evidence(prediction, list(rungs), distances, slope, cautions(theory))
    evidence.has_random_payoffs, evidence.is_users = data.has_random_payoffs, data.is_users
    evidence.external = external

    if data.cells and data.tallies:
        # On a network, or with random payoffs, agents need not revise as often as in the equations.
        unlike = data.has_random_payoffs or not all(rung.scenario.well_mixed for rung in rungs)
        evidence.counted = compare_rates(
            data.cells, data.tallies, {"revisions"} if unlike else set()
        )
        evidence.resolution = resolution.of_counting(evidence.counted, prediction)
        if evidence.counted.faults and data.find_memory:
            with progress("Looking for the cause"):
                evidence.counted.memory = data.find_memory(evidence.counted.faults[0].name)
    if tested := evidence.testable:
        evidence.variance = moments.variance_ratio(tested, prediction)
        finer, scales = data.finer or data.own, [rung.scale for rung in tested]
        chosen = [rung for rung in finer.rungs if rung.fitted and rung.scale in scales]
        evidence.tested = Sample(finer.prediction, chosen)
        test = moments.MeanTest([*chosen, *other_steps], finer.prediction, own_noise=data.is_users)
        evidence.bias = test.finding
        if test.finding.failed:
            with progress("Looking for the cause"):
                evidence.attribution = attribute_bias(test, Sample(prediction, tested), external)
        if not data.tallies:
            evidence.resolution = resolution.of_trajectories(test)
    if pairs := _both_engines(rungs):
        evidence.agreement = agreement(pairs, np.random.default_rng(seed))

    if external and (stepping := stepping_of(prediction)):
        evidence.fastest_rate = stepping.fastest_rate
        _measure_step_error(evidence, external, curve)
    if theory.has_fast_part:
        _aggregate(evidence, data.joint)

    if isinstance(theory, YearlyScenario):
        evidence.growth = _growth(evidence) if prediction.growing else None
        if tested and not theory.forgets_rounds:
            papers = Prediction(theory.replace(vital_rates="tactic"), prediction.times)
            evidence.papers_bias = moments.MeanTest(tested, papers).finding
    return evidence


def _measure_step_error(evidence: Evidence, external: External, curve: StepCurve | None) -> None:
    prediction, top = evidence.prediction, evidence.rungs[-1]
    rate = evidence.fastest_rate or 0.0
    if curve and external.step:
        evidence.step_error = curve.measure(external.step, rate, external.coarse)
        rungs = [top, *external.other_steps]
        evidence.drift_with_step = time_step.drift_with_step(rungs, prediction)
    elif evidence.attribution.step_is_likeliest and (step := evidence.attribution.step):
        evidence.step_error = time_step.from_one_step(top, prediction, step, rate)


def _aggregate(evidence: Evidence, joint: Sequence[Rung]) -> None:
    prediction = evidence.prediction
    try:
        aggregated = mean_field.aggregated(prediction.scenario, prediction.times)
    except mean_field.NoAggregation as reason:
        evidence.no_aggregation = str(reason)
    else:
        evidence.aggregated = aggregated
        evidence.aggregation = measure_aggregation(prediction, aggregated)
        evidence.direct = [joint_point(r, prediction, aggregated) for r in joint or evidence.fitted]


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
