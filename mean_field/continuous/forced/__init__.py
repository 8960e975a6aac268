"""The continuous kinds where rates follow the time, or there are pulses. Read `levels.py` first."""

from mean_field.continuous.counting import event_rates
from mean_field.continuous.fast_part import fast_equilibria, fast_flow, slow_variables
from mean_field.continuous.forced.diagnosis import diagnose, fast_rate
from mean_field.continuous.forced.levels import aggregated, complete, corrected
from mean_field.continuous.forced.long_run import period_map, stationary_covariance
from mean_field.continuous.forced.noise import fluctuations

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
    "period_map",
    "slow_variables",
    "stationary_covariance",
]
