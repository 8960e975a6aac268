"""What a sweep's workers do: predict a point, and simulate and measure its replicates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import abm
import mean_field
from analysis.sweeps.measures import Quantity, observe
from scenario import Array, HawkdoveError, Scenario


class Forecast(NamedTuple):
    quantities: list[Quantity]
    predicted: Array
    """The aggregated model's value of each quantity; NaN where there is none."""
    seconds: float
    """A replicate's expected CPU time."""


def quantities_of(scenario: Scenario) -> list[Quantity]:
    return observe(scenario, np.empty((0, len(scenario.times), len(scenario.variables))))[0]


def forecast(scenario: Scenario, engine: str) -> Forecast | HawkdoveError:
    """A point's prediction and cost. A refusal is returned, so that it keeps its point."""
    try:
        try:
            path, exists = mean_field.aggregated(scenario), True
        except HawkdoveError:  # it has no aggregated model, or one that explodes
            path, exists = mean_field.complete(scenario), False
        seconds = abm.check_size(scenario, engine, path).seconds
    except HawkdoveError as error:
        return error
    quantities, (predicted,) = observe(scenario, path[None] * scenario.scale)
    return Forecast(quantities, np.where(exists, predicted, np.nan), seconds)


def measure(scenario: Scenario, simulate: Callable[[], abm.Batch]) -> Array | HawkdoveError:
    """Values by (replicate, quantity), which are far less to send than the trajectories."""
    try:
        return observe(scenario, simulate().counts)[1]
    except HawkdoveError as error:
        return error
