"""Why the agents diverge, or how precisely they converge, as data and in words."""

import math
from dataclasses import dataclass

from analysis.explanation.layout import listed, sentence
from analysis.statistics.slopes import Interval
from analysis.validation import time_steps
from analysis.validation.counting.contrasts import TIME
from analysis.validation.design.times import onset
from analysis.validation.evidence.attribution import may_be_due_to_neighbours
from analysis.validation.evidence.collection import Evidence
from analysis.validation.evidence.fitting import Fit
from analysis.validation.evidence.rates import CountedRates, Rate
from analysis.validation.evidence.resolution import Resolution, needed

MEMORY = "memory"

_PLAIN = ("births", "deaths", "revisions", "switches", "recruits", "transitions", "moves")


@dataclass(frozen=True)
class Cause:
    """The agents' `what` is `factor` times that of the equations, in the part `where` if given.

    A cause that is the time step has no factor. If the cause is memory, `where` names the sort of
    event, and `factor` is that of its rate.
    """

    what: str
    where: str | None
    factor: float | None
    interval: Interval | None
    explains: bool
    alternatives: list[str]
    message: str


def cause(evidence: Evidence) -> Cause | None:
    """Prefer the cause found from event counts, unless a parameter of `against` explains all."""
    counted, attribution, theory = (
        evidence.counted,
        evidence.attribution,
        evidence.prediction.scenario,
    )
    agents, fits = evidence.fitted[-1].scenario.replace(scale=theory.scale), attribution.fits
    by_parameter = bool(fits) and fits[0].explains and agents != theory
    if counted and counted.faults and not by_parameter:
        return counted_cause(counted)
    if message := time_steps.unsettled(evidence):
        return Cause(time_steps.NAME, None, None, None, False, [], message)
    if attribution.step_is_likeliest:
        return _step_cause(evidence)
    return _fitted_cause(evidence) if fits else None


def counted_cause(counted: CountedRates) -> Cause:
    best, *left = counted.faults
    message = _rate_is(best)
    if left:
        message = (
            f"No single rate explains the gap. {message}, and {_rate_is(left[0], capital=False)}."
        )
    elif counted.rivals:
        others = " or ".join(
            f"{_events(x.name)} at {_factor(x.ratio, x.interval)} times" for x in counted.rivals
        )
        message += f". The counts cannot tell that from {others}."
    else:
        message += "; the other rates agree." if best.name != TIME else "."
    rivals = [rival.name for rival in counted.rivals]
    explains = not (left or counted.unexpected)
    if memory := counted.memory:
        found = (
            f"Within {memory.within:.2g} of their {memory.since}, agents took part in "
            f"{memory.observed:,} of them where {memory.expected:,.0f} were expected"
        )
        if memory.observed < memory.expected / 2:
            message = (
                f"{sentence(_events(best.name))} have memory, such as a refractory delay, and the "
                f"equations have none. {found}. In all, {_rate_is(best, capital=False)}."
            )
            return Cause(MEMORY, best.name, best.ratio, best.interval, explains, [], message)
        message += f" But they have memory too, or the agents differ from one another. {found}."
        explains = False
    return Cause(
        best.name, best.where or None, best.ratio, best.interval, explains, rivals, message
    )


def _step_cause(evidence: Evidence) -> Cause:
    """The time step as the cause, if it explains the gap.

    A change of all rates always looks like the error of a step. It is named as an alternative only
    if the agents may have no step at all.
    """
    known = evidence.external is not None and evidence.external.step is not None
    fits = [
        fit
        for fit in evidence.attribution.fits
        if fit.explains and not (known and fit.what == TIME)
    ]
    message = time_steps.as_cause(evidence)
    if fits:
        message += (
            f" If the gap stays then, it is also fitted by {'; or '.join(map(_change, fits))}."
        )
    return Cause(time_steps.NAME, None, None, None, True, [fit.what for fit in fits], message)


def _fitted_cause(evidence: Evidence) -> Cause:
    best, *others = fits = evidence.attribution.fits
    first, neighbours = _change(best), evidence.external and evidence.external.neighbours
    if may_be_due_to_neighbours(best, neighbours):
        message = (
            f"The model has a grid or a network, with about {neighbours:.2g} neighbours to a "
            "place, and the equations let anyone meet anyone. That alone can make such a gap, so "
            "no rate is shown to be wrong: try more neighbours. The nearest single change is "
            f"{first}."
        )
        return Cause(best.what, None, best.factor, best.interval, False, [], message)
    if noise := best.noise:
        message = (
            f"No single rate or parameter explains the gap. The mean is fitted by {first}, but "
            f"{noise.observable} has {noise.estimate:.2f} times the variance that this would give."
        )
    elif not best.explains:
        message = f"No single rate or parameter explains the gap. The nearest is {first}."
    elif others:
        message = (
            f"Several changes explain the gap equally well: {'; or '.join(map(_change, fits))}."
        )
    else:
        verb = "would explain" if evidence.is_users and not evidence.counted else "explains"
        message = f"One change {verb} the gap: {first}."
    if best.what == TIME and best.explains:
        message += " Check the unit of time."
    rivals = [fit.what for fit in others] + ([time_steps.NAME] if evidence.attribution.step else [])
    message = " ".join([message, *_other_possible_causes(evidence, best.explains)])
    return Cause(best.what, None, best.factor, best.interval, best.explains, rivals, message)


def _other_possible_causes(evidence: Evidence, explained: bool) -> list[str]:
    """Causes outside the equations that trajectories cannot tell from a changed rate."""
    found = []
    if evidence.attribution.step:
        found.append(time_steps.as_cause(evidence))
    if not all(rung.scenario.well_mixed for rung in evidence.rungs):
        found.append("Meeting only neighbours can imitate a changed rate.")
    elif evidence.is_users and not evidence.counted:
        opening = (
            "That is no proof: the same could come of" if explained else "Such gaps also come of"
        )
        found.append(
            f"{opening} agents who meet only their neighbours on a sparse network or a grid, who "
            "differ from one another, or who wait for fixed times."
        )
    return found


def _change(fit: Fit) -> str:
    subject = _events(fit.what) if fit.is_rate else f"`{fit.what}`"
    unit = "their rate" if fit.is_rate else "its value"
    factor = _factor(fit.factor, fit.interval)
    return f"{subject} at {factor} times {unit} in the equations {_range(fit.interval)}"


def fading_note(rate: Rate) -> str:
    return (
        f"{_rate_is(rate)}. That gap is of the order of one individual in its population, as when "
        "agents may meet themselves, so it falls as 1/Ω and does not count against them."
    )


def sharpness(resolution: Resolution | None) -> str | None:
    """A clause such as "rates are right to within 1.4%"."""
    if resolution is None or resolution.overall is None:
        return None
    which = "the rates that could be tested" if resolution.untested else "their rates"
    clause = f"{which} are right to within {percent(resolution.overall)}"
    if (pace := resolution.tested.get(TIME, 0.0)) > resolution.overall:
        clause += f" (a factor common to all, to within {percent(pace)})"
    return clause


def untested_note(evidence: Evidence) -> str | None:
    resolution = evidence.resolution
    if resolution is None or not (
        names := [x for x in resolution.untested if x not in resolution.main]
    ):
        return None
    reason = "These times and scales do not show them."
    if evidence.counted:
        judged = {rate.name for rate in evidence.counted.judged}
        unjudged = any(rate.name not in judged for rate in evidence.counted.rows)
        reason = "Too few were seen."
        if unjudged:
            why = (
                "Luck in the payoffs adds"
                if evidence.has_random_payoffs
                else "Neighbours are alike, which changes"
            )
            reason = f"{why} revisions in both directions, so only their net effect is judged."
    return f"The rate of {listed(map(_events, names))} went untested. {reason}"


def too_coarse(evidence: Evidence, resolution: Resolution) -> str:
    """Why the main rates are not known well enough, and what would settle it."""
    names, top = resolution.too_coarse, evidence.fitted[-1]
    worst = max(resolution.by_rate[name] for name in names)
    goal = min(map(needed, names))
    known = f"is known only to within {percent(worst)}" if worst < math.inf else "went untested"
    opening = f"The rate of {listed(map(_events, names))} {known}, and a verdict needs {goal:.0%}."
    prediction = (evidence.tested or evidence).prediction
    if TIME in names:
        start = onset(prediction.scenario, float(prediction.times[-1]))
        if start is None:
            return f"{opening} A constant path shows only ratios: start away from equilibrium."
        if prediction.times[1] > 3 * start:
            return (
                f"{opening} The first output is at t = {prediction.times[1]:g}, when the first "
                f"transient is over. Add outputs from about t = {start:.1g}."
            )
    more = math.ceil(1.2 * (min(worst, 1.0) / goal) ** 2)
    scale = f"a top scale of {more * top.scale:,}"
    if top.scale < 1000:  # more replicates do not make up for too few agents
        about = "At least" if worst >= 1 else "About"
        return f"{opening} {about} {more} times the scales would settle it: {scale}."
    return f"{opening} About {more * top.replicates:,} replicates, or {scale}, would settle it."


def percent(share: float) -> str:
    """A bound as a percentage with two digits, rounded up."""
    unit = 10.0 ** (math.floor(math.log10(100 * share)) - 1)
    return f"{math.ceil(100 * share / unit - 1e-9) * unit:g}%"


def _rate_is(rate: Rate, *, capital: bool = True) -> str:
    subject = f"{_events(rate.name)} {rate.where}".strip()
    return (
        f"{sentence(subject) if capital else subject} are "
        f"{_factor(rate.ratio, rate.interval)} times what the equations say {_range(rate.interval)}"
    )


def _events(name: str) -> str:
    return (
        name
        if name in _PLAIN
        else "all events together"
        if name == TIME
        else f"the events '{name}'"
    )


def _factor(value: float, interval: Interval) -> str:
    """A factor as text, with as many decimals as its interval needs."""
    width = max(interval[1] - interval[0], 1e-7)
    return f"{value:.{max(3, math.ceil(-math.log10(width / 2))) if width < 0.2 else 2}f}"


def _range(interval: Interval) -> str:
    return f"({_factor(interval[0], interval)} to {_factor(interval[1], interval)})"
