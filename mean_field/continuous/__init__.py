"""The mean field of the continuous kinds: jump processes with a fast and a slow part.

Read `rates/process.py` first, then `complete_model.py` and `aggregated_model.py`.
"""

from mean_field.continuous.aggregated_model import aggregated
from mean_field.continuous.complete_model import complete
from mean_field.continuous.corrected_model import corrected
from mean_field.continuous.diagnosis import diagnose
from mean_field.continuous.fast.portrait import fast_equilibria, fast_flow, fast_rate
from mean_field.continuous.noise.linear_noise import fluctuations
from mean_field.continuous.noise.stationary import stationary_covariance
from mean_field.continuous.rates.counting import event_rates

__all__ = [
    "aggregated",
    "complete",
    "corrected",
    "diagnose",
    "event_rates",
    "fast_equilibria",
    "fast_flow",
    "fast_rate",
    "fluctuations",
    "stationary_covariance",
]
