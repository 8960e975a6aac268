"""The complete model's slow variables against the aggregated model's, as ε shrinks."""

from dataclasses import dataclass

import numpy as np

import mean_field
from analysis.statistics.slopes import Slope, slope_of_curve
from analysis.time_scales import TimeScale, at_setting, settled, time_scale
from analysis.validation.design.prediction import Prediction
from scenario import Array

RESOLUTION = 1e-8
"""An error under this share of the densities may be the solver's own."""


@dataclass(frozen=True)
class Aggregation:
    """Errors for ever faster fast parts. `slope` is None if too few of them can be measured."""

    timescale: TimeScale
    ladder: list[float]
    errors: list[float]
    fitted: list[bool]
    slope: Slope | None
    expected_slope: float | None

    @property
    def pace(self) -> float:
        """The last step's slope as a share of the expected one: 1 in theory, 0 if stuck."""
        if self.slope is None:
            return np.inf
        x, errors = (
            _axis(self.timescale, self.ladder)[self.fitted],
            np.array(self.errors)[self.fitted],
        )
        *_, before, last = np.diff(np.log(errors)) / np.diff(x)
        if self.expected_slope:
            return float(last / self.expected_slope)
        # An error that falls ever more steeply beats any slope.
        return np.inf if last < before < 0 else np.nan


def measure_aggregation(prediction: Prediction, aggregated: Array) -> Aggregation:
    scenario, times = prediction.scenario, prediction.times
    timescale, rate = time_scale(scenario), mean_field.fast_rate(scenario)
    asymptotic = timescale.ladder(rate)
    if scenario.pulse:  # at its own value, a pulse may set another
        asymptotic = [value for value in asymptotic if value != timescale.value]
    ladder = sorted({timescale.value, *asymptotic}, reverse=asymptotic[0] > asymptotic[-1])
    late = slice(settled(times).start, prediction.horizon)

    def size(densities: Array) -> float:
        totals = densities @ prediction.slow.T / prediction.unit
        return float(np.sqrt(np.mean(totals[late] ** 2)))

    errors = [
        size(mean_field.complete(at_setting(scenario, v), times) - aggregated) for v in ladder
    ]
    floor = RESOLUTION * max(size(aggregated), size(prediction.mean))
    fitted = [v in asymptotic and error > floor for v, error in zip(ladder, errors, strict=True)]
    slope = None
    if sum(fitted) >= 3:
        slope = slope_of_curve(_axis(timescale, ladder)[fitted], np.log(np.array(errors)[fitted]))
    else:
        fitted = [False] * len(ladder)
    return Aggregation(timescale, ladder, errors, fitted, slope, timescale.slope(rate))


def _axis(timescale: TimeScale, ladder: list[float]) -> Array:
    return np.array(ladder, dtype=float) if timescale.geometric else np.log(ladder)
