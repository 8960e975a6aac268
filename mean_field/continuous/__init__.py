"""The mean field of `contest` and `switching`: jump processes with a fast and a slow part."""

from mean_field.continuous.aggregated_model import aggregated
from mean_field.continuous.complete_model import complete
from mean_field.continuous.corrected_model import corrected
from mean_field.continuous.diagnosis import diagnose
from mean_field.continuous.explanation import explain
from mean_field.continuous.linear_noise import fluctuations
from mean_field.continuous.portrait import fast_equilibria, fast_flow, fast_rate
from mean_field.continuous.stationary import stationary_covariance

__all__ = [
    "aggregated",
    "complete",
    "corrected",
    "diagnose",
    "explain",
    "fast_equilibria",
    "fast_flow",
    "fast_rate",
    "fluctuations",
    "stationary_covariance",
]
