"""The mean field of `seasons`: that of any life cycle, with closed forms where they say more."""

from mean_field.yearly import (
    aggregated,
    complete,
    fluctuations,
    period_map,
    slow_variables,
    stationary_covariance,
)
from mean_field.yearly.seasons.aggregated_model import fast_equilibria, fast_flow, fast_rate
from mean_field.yearly.seasons.counting import ExperienceRates as event_rates
from mean_field.yearly.seasons.diagnosis import diagnose

__all__ = [
    "aggregated",
    "complete",
    "diagnose",
    "event_rates",
    "fast_equilibria",
    "fast_flow",
    "fast_rate",
    "fluctuations",
    "period_map",
    "slow_variables",
    "stationary_covariance",
]
