"""From the evidence to a list of checks in plain words, each with its own outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.statistics import losses
from analysis.statistics.slopes import Slope
from analysis.validation import causes, time_steps
from analysis.validation.design.ladder import QUIET
from analysis.validation.evidence import moments
from analysis.validation.evidence.collection import Evidence
from scenario import limits
from scenario.notation import typeset

CONVERGES, DIVERGES, INCONCLUSIVE = "converges", "diverges", "inconclusive"

SHALLOWEST = -0.35
"""The sampling slope's whole interval must lie below this. Steeper than −1/2 is welcome."""

ON_PACE, STUCK = 0.75, 0.2
"""Bounds on the aggregation error's last step, as a share of the expected slope."""

_FORKS = ("fast-separatrix", "slow-separatrix", "basin-change")
NOTES = ("extinction", "network", "chaos")  # reported, but without effect on the verdict
GAME_SHRINKS = (
    "A population died out in some replicates. Its term then leaves the agents' game but stays in "
    "the equations, so the survivors' shares can differ from theirs."
)


@dataclass(frozen=True)
class Check:
    name: str
    status: str
    message: str


def checks(evidence: Evidence, doubts: Sequence[str] = ()) -> list[Check]:
    """Every check that applies, with those that name a cause first.

    `doubts` about how a file was read could explain any failure, so with them no check fails
    outright.
    """
    measured = [
        *_rates(evidence),
        *_time_step(evidence),
        *_agents(evidence),
        *_resolution(evidence),
        *_aggregation(evidence),
        *_direct(evidence),
    ]
    if not doubts or all(check.status == CONVERGES for check in measured):
        return [*_theory(evidence), *measured]
    undecided = [replace(c, status=INCONCLUSIVE) if c.status == DIVERGES else c for c in measured]
    reading = [Check("reading", INCONCLUSIVE, doubt) for doubt in doubts]
    return [*reading, *_theory(evidence), *undecided]


def _theory(evidence: Evidence) -> Iterator[Check]:
    faults = [d.message for d in evidence.diagnoses if d.code not in NOTES]
    if evidence.no_aggregation and not faults:
        faults.append(evidence.no_aggregation)
    for message in faults:
        yield Check("theory", INCONCLUSIVE, message)


def _rates(evidence: Evidence) -> Iterator[Check]:
    if (counted := evidence.counted) is None:
        return
    faults = [causes.counted_cause(counted).message] if counted.faults else []
    if counted.unexpected:
        faults.append(
            f"The Mesa agents changed their numbers {counted.unexpected:,} times in ways that no "
            "event of the equations does."
        )
    events = f"{round(sum(rate.observed for rate in counted.judged)):,}"
    which = "" if len(counted.judged) == len(counted.rows) else " other than revisions"
    agree = f"The Mesa agents' {events} events{which} come at the rates of the equations."
    yield Check("rates", DIVERGES if faults else CONVERGES, " ".join(faults) or agree)


def _time_step(evidence: Evidence) -> Iterator[Check]:
    if message := time_steps.unsettled(evidence):
        yield Check(time_steps.NAME, DIVERGES, message)
    elif message := time_steps.extrapolation(evidence):
        yield Check(time_steps.NAME, CONVERGES, message)


def _resolution(evidence: Evidence) -> Iterator[Check]:
    if (resolution := evidence.resolution) is None or not resolution.by_rate:
        return
    if resolution.too_coarse:
        yield Check("resolution", INCONCLUSIVE, causes.too_coarse(evidence, resolution))
    elif resolution.overall is not None:
        message = f"A rate {causes.percent(resolution.overall)} off would be caught 9 times in 10."
        yield Check("resolution", CONVERGES, message)


def _agents(evidence: Evidence) -> Iterator[Check]:
    top = evidence.fitted[-1]
    if evidence.agreement is not None:
        same = evidence.agreement >= moments.ALPHA
        verb = "are not shown to differ" if same else "differ"
        test = f"{p_in_words(evidence.agreement)}; it fails below {moments.ALPHA:g}"
        message = f"The Mesa agents {verb} in distribution from the {top.engine} engine ({test})."
        yield Check("engines", CONVERGES if same else DIVERGES, message)
    if evidence.bias is None:
        if not evidence.event_counts_suffice:
            yield Check("mean", INCONCLUSIVE, why_no_slope(evidence))
        return
    excuse = _why_right_agents_may_fail(evidence)
    for check in _moments(evidence, evidence.bias):
        if excuse and check.status != CONVERGES:
            yield Check(check.name, INCONCLUSIVE, excuse)
        else:
            yield check


def _moments(evidence: Evidence, bias: moments.Finding) -> Iterator[Check]:
    prediction = evidence.prediction
    unit = " of the community's size" if prediction.growing else ""
    off, low, high = (typeset(value, "+.2g") for value in (bias.estimate, *bias.interval))
    gap = f"{bias.observable} is off by {off}{unit} ({low} to {high}; {p_in_words(bias.p_value)})"
    if bias.failed:
        lasting = "no scale removes" if evidence.slope else "their finite number does not explain"
        yield Check("mean", DIVERGES, f"The agents keep a bias that {lasting}: {gap}.")
    else:
        yield Check("mean", CONVERGES, f"No bias shows above the noise. At worst, {gap}.")

    if (variance := evidence.variance) and not evidence.has_own_noise:
        ratio = (
            f"{variance.observable} has {variance.estimate:.2f} times the predicted variance "
            f"({variance.interval[0]:.2f} to {variance.interval[1]:.2f}; "
            f"{p_in_words(variance.p_value)})"
        )
        if variance.failed:
            yield Check("variance", DIVERGES, f"The agents' noise is not the model's: {ratio}.")
        else:
            yield Check("variance", CONVERGES, f"The noise is as predicted. At worst, {ratio}.")

    if len(evidence.fitted) == 1:
        yield Check("sampling", INCONCLUSIVE, _one_scale(evidence))
    elif (slope := evidence.slope) is None:
        yield Check("sampling", CONVERGES, f"The agents follow {evidence.reference} exactly.")
    elif slope.interval[1] < SHALLOWEST:
        message = f"The error falls with scale at slope {slope_in_words(slope)}; −0.5 is expected."
        if slope.interval[1] < -0.5 and prediction.noise(evidence.fitted[0].scale) > QUIET:
            message += " That holds for large scales. At these, noise makes the slope steeper."
        yield Check("sampling", CONVERGES, message)
    elif not (evidence.event_counts_suffice and slope.interval[0] <= -0.5):
        yield Check("sampling", INCONCLUSIVE, why_no_slope(evidence))


def _one_scale(evidence: Evidence) -> str:
    scale, sharp = evidence.fitted[0].scale, causes.sharpness(evidence.resolution)
    agreement = ""
    if evidence.bias and not evidence.bias.failed:
        agreement = f"At scale {scale:,} the agents agree with {evidence.reference}"
        agreement += f", and {sharp}. " if sharp else ". "
    return (
        f"{agreement}One scale gives no slope, so it cannot show that the error falls. "
        f"Add another, such as {4 * scale:,}."
    )


def why_no_slope(evidence: Evidence) -> str:
    """Why the trajectories do not show the error to fall with scale, and what would."""
    prediction, top = evidence.prediction, evidence.fitted[-1]
    if evidence.bias and (slope := evidence.slope):
        found = f"The error's slope against scale is {slope_in_words(slope)}"
        if slope.interval[0] > -0.5:
            return f"{found}, so at these scales it falls more slowly than the expected −0.5."
        return (
            f"{found}, not clearly the expected −0.5. Larger scales or more replicates would tell."
        )
    if (noise := prediction.noise(top.scale)) <= moments.NOISIEST:
        return (
            f"Even at scale {top.scale:,} some replicates lose a tactic or a population by chance. "
            "Testing their paths needs larger scales, or a shorter duration."
        )
    needed = float(f"{max(prediction.scale_for(moments.NOISIEST), 2 * top.scale):.2g}")
    size = f"{noise:.0%} of the mean" if noise < 10 else "far larger than the mean"
    larger = f"a scale of about {needed:,.12g}, or " if needed <= limits.SCALE else ""
    return (
        f"Even at scale {top.scale:,} the predicted noise is {size}, so chance decides the path. "
        f"Testing needs {larger}a shorter duration."
    )


def _aggregation(evidence: Evidence) -> Iterator[Check]:
    if (found := evidence.aggregation) is None:
        return
    symbol = found.timescale.symbol
    if found.slope is None:
        message = f"Aggregation is exact, or its error is too small to measure at any {symbol}."
        yield Check("aggregation", CONVERGES, message)
        return
    expected = (
        "no steady slope" if found.expected_slope is None else typeset(found.expected_slope, ".3g")
    )
    axis = f"per unit of {symbol}" if found.timescale.geometric else f"against {symbol}"
    slope = f"slope {slope_in_words(found.slope)} {axis}; {expected} is expected"
    if found.pace >= ON_PACE:
        yield Check("aggregation", CONVERGES, f"The aggregation error has {slope}.")
    elif found.pace < STUCK:
        message = f"The complete model does not approach the aggregated one: {slope}."
        yield Check("aggregation", DIVERGES, message)
    else:
        yield Check("aggregation", INCONCLUSIVE, f"The aggregation error falls slowly: {slope}.")


def _direct(evidence: Evidence) -> Iterator[Check]:
    if len(evidence.direct) < 2:
        return
    first, last = evidence.direct[0].distance, evidence.direct[-1].distance
    rises = last.interval[0] > first.interval[1] and last.error > 1e-9
    # At one speed the error levels off, and may even pass through a minimum on its way.
    joint = evidence.direct[0].setting != evidence.direct[-1].setting
    yield Check(
        "direct",
        INCONCLUSIVE if rises and joint else CONVERGES,
        f"The distance from the agents' totals to the aggregated model goes from {first.error:.2g} "
        f"to {last.error:.2g} as the scale{' and the speed grow' if joint else ' grows'}.",
    )


def _why_right_agents_may_fail(evidence: Evidence) -> str | None:
    """Why right agents could still fail the tests of their mean and variance."""
    if any(diagnosis.code in _FORKS for diagnosis in evidence.diagnoses):
        return "Replicates can reach different outcomes, so their mean and variance prove nothing."
    if _died_as_predicted(evidence):
        return f"{GAME_SHRINKS} Shorten the duration to compare them while all populations live."
    return None


def _died_as_predicted(evidence: Evidence) -> bool:
    """Whether fitted replicates lost a population that the equations also all but lose."""
    prediction = evidence.prediction
    doomed = ~losses.kept(prediction.scenario, prediction.mean)[1]
    died = [losses.lost(rung.scenario, rung.counts)[1] & doomed for rung in evidence.fitted]
    return evidence.prediction.scenario.extinction_changes_the_game and any(
        np.any(flags) for flags in died
    )


def slope_in_words(slope: Slope) -> str:
    low, high = (typeset(end, ".3f") for end in slope.interval)
    return f"{typeset(slope.value, '.3f')} [{low}, {high}]"


def p_in_words(value: float) -> str:
    return "p < 1e-9" if value < 1e-9 else f"p = {value:.2g}"
