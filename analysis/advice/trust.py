"""The trust map: the measured error over scale and speed, beside the predicted boundaries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import abm
from analysis.advice.forecast import Forecast
from analysis.time_scales import at_setting, time_scale
from scenario import Array, Counts, Scenario

REPLICATES = 48
_CELL_SECONDS = 4.0
_SPEEDS = (1 / 4, 1 / 2, 1, 2, 4, 8, 16, 32)
_SIZES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)

Simulate = Callable[[Sequence[Scenario], int], list[Counts]]


@dataclass(frozen=True)
class TrustMap:
    """Grids are (setting, scale), with NaN where a cell would have taken too long.

    The boundaries give, for each setting, the predicted smallest scale, or NaN if none will do.
    """

    settings: list[float]
    scales: list[int]
    errors: Array
    losses: Array
    error_boundary: Array
    loss_boundary: Array


def trust_map(
    centre: Forecast, scale: int, tolerance: float, risk: float, engine: str, simulate: Simulate
) -> TrustMap:
    """Simulate a grid around the advised setting and scale."""
    timescale = time_scale(centre.scenario)
    settings = sorted({timescale.faster(timescale.value, speed) for speed in _SPEEDS})
    scales = sorted({max(round(scale * size), 1) for size in _SIZES})
    forecasts = [Forecast(at_setting(centre.scenario, s), centre.reference) for s in settings]
    cells = {
        (row, column): cell
        for row, forecast in enumerate(forecasts)
        for column, cell in enumerate(forecast.scenario.replace(scale=s) for s in scales)
        if REPLICATES * abm.expected_seconds(cell, engine, forecast.path) <= _CELL_SECONDS
    }
    errors, losses = np.full((2, len(settings), len(scales)), np.nan)
    for (row, column), counts in zip(cells, simulate([*cells.values()], REPLICATES), strict=True):
        found = forecasts[row].measure(counts, scales[column])
        errors[row, column] = found.error
        losses[row, column] = max(found.tactic_loss, found.population_loss)
    return TrustMap(
        settings,
        scales,
        errors,
        losses,
        np.array([f.smallest_scale(tolerance, 1.0) for f in forecasts], dtype=float),
        np.array([f.smallest_scale(np.inf, risk) for f in forecasts], dtype=float),
    )
