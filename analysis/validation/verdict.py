"""From the checks to one verdict, and the notes that go with it."""

import abm
from analysis.explanation.cautions import on_a_kink
from analysis.statistics import losses
from analysis.validation import causes, time_steps
from analysis.validation.checks import (
    CONVERGES,
    DIVERGES,
    GAME_SHRINKS,
    INCONCLUSIVE,
    NOTES,
    Check,
    p_in_words,
    slope_in_words,
    why_no_slope,
)
from analysis.validation.evidence.collection import Evidence
from analysis.validation.evidence.moments import Finding
from scenario.notation import typeset

_HARMLESS = ("extinction", "chaos")


def conclude(evidence: Evidence, found: list[Check]) -> tuple[str, str]:
    """The verdict, and its reason in a sentence or two."""
    for status in (DIVERGES, INCONCLUSIVE):
        if faults := [check for check in found if check.status == status]:
            theory = [d.message for d in evidence.diagnoses if d.code not in _HARMLESS][:1]
            finding = [faults[0].message]
            if status == DIVERGES and (cause := causes.cause(evidence)):
                finding = finding if cause.message in faults[0].message else [cause.message]
            return status, " ".join(dict.fromkeys([*theory, *finding]))
    who = "The Mesa agents" if evidence.counted else "The agents"
    opening, sharp = (
        f"{who} converge to {evidence.reference}",
        causes.sharpness(evidence.resolution),
    )
    aggregates = ""
    if aggregation := evidence.aggregation:
        slope = aggregation.slope
        reduced = f"slope {slope_in_words(slope)}" if slope else "exact or nearly"
        aggregates = f"model converges to the aggregated one as the fast part speeds up ({reduced})"
    if _by_events_alone(found):
        return CONVERGES, (
            f"{opening}, judged by their events: {sharp}. Their paths are too noisy at these "
            f"scales to show it too.{f' That {aggregates}.' if aggregates else ''}"
        )
    sampling = (
        f"slope {slope_in_words(evidence.slope)}" if evidence.slope else "there is none at all"
    )
    own_step = time_steps.own_error(evidence)
    if own_step:
        opening += " as the time step shrinks"
    return CONVERGES, (
        f"{opening}{f', and {sharp}' if sharp else ''}. The error falls as their number grows "
        f"({sampling}){f', and that {aggregates}' if aggregates else ''}. {own_step}"
    ).strip()


def _by_events_alone(found: list[Check]) -> bool:
    return not any(check.name == "sampling" for check in found) and all(
        check.status == CONVERGES for check in found
    )


def _own_noise(evidence: Evidence, variance: Finding) -> str:
    low, high = variance.interval
    ratio = (
        f"{variance.observable} has {variance.estimate:.2f} times the variance that independent "
        f"events at the equations' rates would give ({low:.2f} to {high:.2f})"
    )
    if evidence.has_random_payoffs:
        return (
            "The model declares payoffs beyond the table's. Random payoffs add noise that the "
            f"equations leave out. So the variance is not judged: {ratio}."
        )
    return f"The agents have a noise of their own: {ratio}. The verdict is about their limit only."


def _kink_note(evidence: Evidence) -> str:
    tested = "tested only at larger scales" if evidence.variance else "not tested"
    return (
        f"{on_a_kink(evidence.on_a_kink[-1].scale)} So the test of the mean forgives a shift of "
        f"that order, and the variance is {tested}."
    )


def notes(evidence: Evidence, checks: list[Check], reason: str) -> list[str]:
    """What a reader should know besides the verdict's `reason`."""
    found = [d.message for d in evidence.diagnoses if d.code in NOTES and d.message not in reason]
    if _by_events_alone(checks):
        found.append(why_no_slope(evidence))
    if note := causes.untested_note(evidence):
        found.append(note)
    if evidence.counted:
        found += map(causes.fading_note, evidence.counted.fading)
    if evidence.variance and evidence.has_own_noise:
        found.append(_own_noise(evidence, evidence.variance))
    if evidence.on_a_kink:
        found.append(_kink_note(evidence))
    found += time_steps.notes(evidence, reason)
    if any(losses.lost(rung.scenario, rung.counts)[1].any() for rung in evidence.rungs):
        found += [GAME_SHRINKS] * evidence.prediction.scenario.extinction_changes_the_game
    for name, engine in abm.ENGINES.items():
        if not engine.exact and any(rung.engine == name for rung in evidence.rungs):
            found.append(f"The {name} engine is approximate, so a small bias may be its own.")
    if growth := evidence.growth:
        low, high = growth.interval
        found.append(
            f"The agents grow by λ = {growth.agents:.6f} a year (95% interval {low:.6f} to "
            f"{high:.6f}); the complete model grows by {growth.complete:.6f}."
        )
    if rival := evidence.papers_bias:
        outcome = "do not follow" if rival.failed else "cannot be told here from"
        found.append(
            f"These agents live by their own experience, and {outcome} the papers' model: "
            f"{rival.observable} is off it by {typeset(rival.estimate, '+.2g')} "
            f"({p_in_words(rival.p_value)})."
        )
    return found
