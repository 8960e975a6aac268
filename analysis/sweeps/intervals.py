"""95% confidence intervals for the table's estimates."""

import numpy as np
from scipy.special import ndtri, stdtrit

from scenario import Array, Counts

_UPPER = 0.975


def for_mean(number: Counts, mean: Array, sd: Array) -> tuple[Array, Array]:
    """Student's interval. It needs two values."""
    margin = stdtrit(np.maximum(number - 1, 1), _UPPER) * sd / np.sqrt(np.maximum(number, 1))
    return mean - margin, mean + margin


def for_chance(number: Counts, share: Array) -> tuple[Array, Array]:
    """Wilson's interval (1927), which keeps a width when no replicate, or each one, says yes."""
    weight = ndtri(_UPPER) ** 2 / np.maximum(number, 1)
    centre = (share + weight / 2) / (1 + weight)
    margin = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.where(share == 0, 0.0, centre - margin), np.where(share == 1, 1.0, centre + margin)
