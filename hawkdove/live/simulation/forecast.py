"""What the equations predict from one moment of a run onward."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import mean_field
from analysis import explanation
from scenario import Array, Counts, HawkdoveError, Scenario, Seasons

_SAMPLES = 121

# Visitors have a thread each, and some of SciPy's solvers cannot be entered twice.
_SOLVING = threading.Lock()


@dataclass(frozen=True)
class Prediction:
    """Densities at the scenario's times. A part is None where the theory has nothing to say."""

    scenario: Scenario
    complete: Array
    aggregated: Array | None
    covariance: Array | None
    summary: str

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


def restarted(scenario: Scenario, counts: Counts, duration: float) -> Scenario:
    """The scenario as if it began with `counts`."""
    initial = np.reshape(counts / scenario.scale, np.shape(scenario.to_dict()["initial"]))
    return lasting(scenario.replace(initial=initial.tolist()), duration)


def lasting(scenario: Scenario, duration: float, samples: int = _SAMPLES) -> Scenario:
    if isinstance(scenario, Seasons):
        return scenario.replace(duration=round(duration))
    return scenario.replace(duration=float(duration), samples=samples)


@lru_cache(maxsize=64)
def predict(scenario: Scenario, most_agents: float) -> Prediction:
    """The prediction up to the duration, or to where the population passes `most_agents`."""
    with _SOLVING:
        complete = mean_field.complete(scenario)
        beyond = complete[1:].sum(axis=1) * scenario.scale > most_agents
        if beyond.any():
            scenario = lasting(scenario, scenario.times[1 + beyond.argmax()])
            complete = mean_field.complete(scenario)
        try:
            covariance = mean_field.fluctuations(scenario).covariance / scenario.scale
        except HawkdoveError:
            covariance = None
        try:
            aggregated = mean_field.aggregated(scenario)
        except mean_field.NoAggregation:
            aggregated = None
        summary = explanation.explain(scenario).summary
    if not scenario.well_mixed:
        summary += " That is if anyone could meet anyone."
    if aggregated is not None and _end_apart(scenario, complete, aggregated):
        summary += " That is the aggregated model: the complete one ends elsewhere."
    return Prediction(scenario, complete, aggregated, covariance, summary)


def _end_apart(scenario: Scenario, complete: Array, aggregated: Array) -> bool:
    totals = np.stack([complete, aggregated]) @ scenario.summing.T
    return bool(np.ptp(totals[:, -1], axis=0).max() > 0.25 * totals.max())
