"""What the equations predict from one moment of a run onward."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import mean_field
from analysis import explanation
from mean_field.deadline import deadline
from scenario import Array, Counts, HawkdoveError, Scenario
from scenario.time_shift import from_time

BAND = 1.96
"""The band's half width in standard deviations: it should hold the agents 95% of the time."""

_SECONDS = 5
"""A part of the theory that takes longer is left out."""

_SAMPLES = 121
_MOST_IN_A_BAND = 24
"""The noise of more variables would keep a class waiting for many seconds."""


@dataclass(frozen=True)
class Prediction:
    """Densities at the scenario's times. A part is None where the theory has nothing to say.

    `threshold` is the total below which a lone population dies out. A start is `near_threshold` if
    the band reaches across it: no single path is then worth drawing.
    """

    scenario: Scenario
    complete: Array
    aggregated: Array | None
    covariance: Array | None
    summary: str
    threshold: float | None = None
    near_threshold: bool = False

    @property
    def most_agents(self) -> float:
        return float(self.complete.sum(axis=1).max()) * self.scenario.scale


@dataclass(frozen=True)
class Forecast:
    """A prediction that was made at time `start`, and that holds until `stop`."""

    prediction: Prediction
    start: float
    stop: float

    @property
    def times(self) -> Array:
        times = self.start + self.prediction.scenario.times
        return times[times <= self.stop + 1e-9]


def restarted(
    scenario: Scenario, counts: Counts, duration: float, time: float | None = None
) -> Scenario:
    """The scenario as if it began with `counts`, and with the forcing that comes after `time`."""
    if time is not None:
        scenario = from_time(scenario, time)
    if time and (sequence := scenario.to_dict().get("sequence") or scenario.environment_names):
        scenario = scenario.replace(sequence=np.roll(sequence, -int(time)).tolist())
    return lasting(starting_at(scenario, counts / scenario.scale), duration)


def starting_at(scenario: Scenario, densities: Array) -> Scenario:
    """The scenario with another start: a density for each of its variables."""
    values = iter(densities.tolist())

    def refilled(old: Any) -> Any:
        if isinstance(old, dict):
            return {name: refilled(part) for name, part in old.items()}
        return [refilled(part) for part in old] if isinstance(old, list) else next(values)

    return scenario.replace(initial=refilled(scenario.to_dict()["initial"]))


def lasting(scenario: Scenario, duration: float, samples: int = _SAMPLES) -> Scenario:
    """A scenario in yearly steps has no `samples`, and lasts whole years."""
    (end,) = scenario.nearest_times(np.array([duration], dtype=float)).tolist()
    return scenario.replace(
        duration=end, **{"samples": samples} if hasattr(scenario, "samples") else {}
    )


@lru_cache(maxsize=64)
def predict(scenario: Scenario, most_agents: float) -> Prediction:
    """The prediction up to the duration, or to where the population passes `most_agents`."""
    with deadline(5 * _SECONDS):
        complete = mean_field.complete(scenario)
        beyond = complete[1:].sum(axis=1) * scenario.scale > most_agents
        if beyond.any():
            scenario = lasting(scenario, scenario.times[1 + beyond.argmax()])
            complete = mean_field.complete(scenario)
    covariance = aggregated = None
    summary, findings = "Where this leads in the long run is not determined.", {}
    with suppress(HawkdoveError), deadline(_SECONDS):
        if len(scenario.variables) <= _MOST_IN_A_BAND:
            covariance = mean_field.fluctuations(scenario).covariance / scenario.scale
    with suppress(HawkdoveError), deadline(_SECONDS):
        aggregated = mean_field.aggregated(scenario) if scenario.has_fast_part else None
    with suppress(HawkdoveError), deadline(_SECONDS):
        explained = explanation.explain(scenario)
        summary, findings = explained.summary, explained.data
    threshold = _threshold(findings)
    near_threshold = _reaches(threshold, complete, covariance)
    if near_threshold:
        summary = (
            f"So near the threshold of {threshold:.3g}, chance decides whether the population "
            "grows or dies out."
        )
    if not scenario.well_mixed:
        summary += " That is if anyone could meet anyone."
    return Prediction(
        scenario, complete, aggregated, covariance, summary, threshold, near_threshold
    )


def _threshold(findings: dict[str, Any]) -> float | None:
    each = findings.get("allee_threshold")
    return each[0] if isinstance(each, list) and len(each) == 1 else None


def _reaches(threshold: float | None, complete: Array, covariance: Array | None) -> bool:
    """Whether the band of the total ever holds the threshold."""
    if threshold is None or covariance is None:
        return False
    deviations = np.sqrt(covariance.sum(axis=(1, 2)).clip(0))
    return bool((abs(complete.sum(axis=1) - threshold) < BAND * deviations).any())
