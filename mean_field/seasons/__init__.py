"""The mean field of `seasons`: a fast game inside a yearly Leslie model.

Read `complete_model.py` first, and then `aggregated_model.py`.
"""

from mean_field.seasons.aggregated_model import (
    aggregated,
    fast_equilibria,
    fast_rate,
    leslie_matrix,
    slow_variables,
)
from mean_field.seasons.complete_model import complete
from mean_field.seasons.counting import YearlyRates as event_rates
from mean_field.seasons.diagnosis import diagnose
from mean_field.seasons.game import fast_flow
from mean_field.seasons.noise import fluctuations, stationary_covariance

__all__ = [
    "aggregated",
    "complete",
    "diagnose",
    "event_rates",
    "fast_equilibria",
    "fast_flow",
    "fast_rate",
    "fluctuations",
    "leslie_matrix",
    "slow_variables",
    "stationary_covariance",
]
