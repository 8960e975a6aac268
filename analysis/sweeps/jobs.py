"""What a sweep's workers do: predict a point, and simulate and measure its replicates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import abm
import mean_field
from analysis.sweeps.measures import Quantity, observe, predict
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
    """A point's prediction and cost. An error is returned, so the caller can name its point."""
    try:
        try:
            path = mean_field.aggregated(scenario)
            quantities, predicted = predict(scenario, path, mean_field.aggregated)
        except HawkdoveError:  # it has no aggregated model, or one that explodes
            path, quantities = mean_field.complete(scenario), quantities_of(scenario)
            predicted = np.full(len(quantities), np.nan)
        seconds = abm.check_size(scenario, engine, path).seconds
    except HawkdoveError as error:
        return error
    return Forecast(quantities, predicted, seconds)


def measure(
    scenario: Scenario, simulate: Callable[[], abm.Batch], moments: bool = True
) -> Array | HawkdoveError:
    """Values by (replicate, quantity), which are far less to send than the trajectories.

    Without `moments`, extinctions are seen only at the output times.
    """
    try:
        batch = simulate()
        return observe(scenario, batch.counts, batch.emptied if moments else None)[1]
    except HawkdoveError as error:
        return error
