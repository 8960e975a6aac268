"""Errors along a ladder, and the slope of a line through them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from scenario import Array

LEVEL = 0.95
Interval = tuple[float, float]


@dataclass(frozen=True)
class Distance:
    """A root-mean-square error over replicates, with the standard error of its logarithm."""

    error: float
    log_uncertainty: float
    replicates: int

    @classmethod
    def of(cls, residuals: Array) -> "Distance":
        """From residuals whose first axis is the replicate."""
        squares = (residuals**2).reshape(len(residuals), -1).mean(axis=1)
        spread = squares.std(ddof=1) / squares.mean() if squares.any() else 0.0
        return cls(
            float(np.sqrt(squares.mean())), float(spread / 2 / np.sqrt(len(squares))), len(squares)
        )

    @property
    def interval(self) -> Interval:
        factor = float(np.exp(_quantile(self.replicates - 1) * self.log_uncertainty))
        return self.error / factor, self.error * factor


@dataclass(frozen=True)
class Slope:
    value: float
    interval: Interval


def slope_of_distances(
    scales: Sequence[int], distances: Sequence[Distance], bends: Sequence[float] = (0.0,)
) -> Slope | None:
    """Log error against log scale, for independent rungs. None if there is no error to fit.

    Rungs weigh by their replicates. Weights from their estimated errors would bias the slope.
    `bends` bound the relative part that higher orders have in each rung's squared error.
    """
    if not all(distance.error > 1e-14 for distance in distances):
        return None
    weights = np.array([distance.replicates for distance in distances])
    x = np.log(scales) - np.average(np.log(scales), weights=weights)
    leverage = weights * x / np.sum(weights * x**2)
    value = float(leverage @ np.log([distance.error for distance in distances]))
    parts = (leverage * [distance.log_uncertainty for distance in distances]) ** 2
    margin = float(_quantile(welch(parts, weights)) * np.sqrt(parts.sum()))
    margin += float((abs(leverage) * bends).sum()) / 2
    return Slope(value, (value - margin, value + margin))


def slope_of_curve(x: Array, y: Array) -> Slope:
    """A line through exact points.

    Nothing is random here, and the points stray from the limit's line only by bending towards it.
    So the regression's interval is widened by how far the slope turns along the ladder.
    """
    line = stats.linregress(x, y)
    margin = float(_quantile(len(x) - 2) * line.stderr + np.ptp(np.diff(y) / np.diff(x)))
    return Slope(float(line.slope), (float(line.slope) - margin, float(line.slope) + margin))


def welch(variances: Array, sizes: Array) -> Array:
    """The degrees of freedom of a sum of independent estimated variances, along the first axis."""
    scaled = variances / np.maximum(variances.max(axis=0), 1e-300) + 1e-12
    return scaled.sum(axis=0) ** 2 / np.tensordot(1 / (sizes - 1), scaled**2, axes=1)


def _quantile(freedom: float | Array) -> float:
    return float(stats.t.ppf((1 + LEVEL) / 2, freedom))
