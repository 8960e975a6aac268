"""The mean field of a life cycle in yearly steps. Read `year.py` first, and then `paths.py`.

`steps` has a round and the year's end as expressions, and `fast` the limit of endless rounds.
`low_density` and `matrices` analyse growth without crowding, and `long_run/` the attractors.
The kind `seasons` is one life cycle, whose folder adds the papers' closed forms.
"""

from mean_field.results import FastEquilibrium
from mean_field.yearly.counting import LifeCycleRates as event_rates
from mean_field.yearly.diagnosis import diagnose, fast_rate
from mean_field.yearly.fast import slow_variables
from mean_field.yearly.long_run.equilibria import stationary_covariance
from mean_field.yearly.long_run.outcomes import limit_sets
from mean_field.yearly.paths import aggregated, complete, fluctuations, period_map
from scenario import YearlyScenario

__all__ = [
    "aggregated",
    "complete",
    "diagnose",
    "event_rates",
    "fast_rate",
    "fluctuations",
    "limit_sets",
    "period_map",
    "slow_variables",
    "stationary_covariance",
]


def fast_equilibria(scenario: YearlyScenario) -> list[FastEquilibrium]:
    """None are listed, since several stages have no one phase portrait."""
    return []
