"""95% confidence intervals for a mean and for a chance."""

from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from scenario import Array, Counts

_UPPER = 0.975

Estimates = Array | np.floating


def for_mean(number: Counts | int, mean: Estimates, sd: Estimates) -> tuple[Any, Any]:
    """Student's interval. It needs two values."""
    margin = stdtrit(np.maximum(number - 1, 1), _UPPER) * sd / np.sqrt(np.maximum(number, 1))
    return mean - margin, mean + margin


def for_chance(number: Counts | int, share: Estimates) -> tuple[Any, Any]:
    """Wilson's interval (1927), which has a width even when the observed share is 0 or 1."""
    weight = ndtri(_UPPER) ** 2 / np.maximum(number, 1)
    centre = (share + weight / 2) / (1 + weight)
    margin = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.where(share == 0, 0.0, centre - margin), np.where(share == 1, 1.0, centre + margin)
