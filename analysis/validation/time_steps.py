"""What a validation says about the time step."""

from analysis.explanation.layout import listed
from analysis.validation.evidence.collection import Evidence
from analysis.validation.evidence.time_step import ADVISED_ERROR

NAME = "time step"

_UNSETTLED = 0.2
"""A relative distance that the steps of the ladder cannot make in a right model."""

_COARSE = 0.2
"""From this rate × dt on, a step's effect is as large as the errors that are looked for."""


def extrapolation(evidence: Evidence) -> str | None:
    if not (found := evidence.step_error) or not found.ladder:
        return None
    steps = listed(f"{step:.4g}" for step in reversed(found.ladder))
    return f"The model ran at steps of {steps}, and its mean is judged at their limit of 0."


def unsettled(evidence: Evidence) -> str | None:
    if evidence.drift_with_step < _UNSETTLED:
        return None
    return (
        "The model does not settle as its time step shrinks: its mean still moves by "
        f"{evidence.drift_with_step:.0%} or more. Check that every chance is multiplied by the "
        "step, that one call of `step` advances by just that, and that no rate is far above the "
        "equations'."
    )


def own_error(evidence: Evidence) -> str:
    """A sentence on the error at the user's step. Empty unless the model ran at several steps."""
    if not (found := evidence.step_error) or not found.ladder:
        return ""
    advice = f"a step of {found.advised:g} would give {ADVISED_ERROR:.0%}"
    if found.error is None or found.interval is None:
        return f"Your step of {found.step:g} is too coarse to follow them at all; {advice}."
    low, high = (f"{100 * end:.2g}%" for end in found.interval)
    size = f"of {100 * found.error:.1f}% ({low} to {high})"
    size = size if found.error >= 0.001 else f"under {high}"
    if found.error <= ADVISED_ERROR:
        advice = f"steps of up to {found.advised:g} should stay within {ADVISED_ERROR:.0%}"
    return f"Your step of {found.step:g} causes an error {size}; {advice}."


def as_cause(evidence: Evidence) -> str:
    step, rate = evidence.attribution.step or 0.0, evidence.fastest_rate or 0.0
    product = f"rate × dt is {step * rate:.2g}"
    if not (evidence.external and evidence.external.step):
        product = f"if the rows are one step apart, {product}"
    opening = "The time step can explain the gap"
    if not evidence.attribution.step_is_likeliest:
        opening += " too"
    return f"{opening}: {product}; halve the step, and the gap should halve."


def notes(evidence: Evidence, reason: str) -> list[str]:
    """Notes on the time step that the verdict's `reason` does not already give."""
    external, rate = evidence.external, evidence.fastest_rate
    if not (external and external.step and rate) or unsettled(evidence):
        return []
    if error := own_error(evidence):
        return [error] if error not in reason else []
    if evidence.attribution.step or external.step * rate < _COARSE:
        return []
    return [
        f"If the agents move in steps of {external.step:g}, rate × dt is "
        f"{external.step * rate:.2g}. The error of such a step can hide or imitate a wrong rate, "
        "so try half the step too."
    ]
