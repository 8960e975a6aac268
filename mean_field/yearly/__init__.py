"""The mean field of a life cycle in yearly steps. Read `year.py` first, and then `paths.py`.

`steps` has a round and the year's end as expressions, and `fast` the limit of endless rounds.
`growth` and `matrices` analyse low densities, and `long_run` all others. The kind `seasons` is one
life cycle, whose folder adds what the papers know of it in closed form.
"""

from numpy.typing import ArrayLike

from mean_field.diagnoses import Diagnosis
from mean_field.results import EventRates, FastEquilibrium
from mean_field.yearly import diagnosis
from mean_field.yearly.counting import LifeCycleRates
from mean_field.yearly.fast import slow_variables
from mean_field.yearly.fates import limit_sets
from mean_field.yearly.long_run import stationary_covariance
from mean_field.yearly.paths import aggregated, complete, fluctuations, period_map
from mean_field.yearly.seasons import aggregated_model as closed_forms
from mean_field.yearly.seasons import diagnosis as closed_diagnosis
from mean_field.yearly.seasons.counting import YearlyRates
from scenario import Array, Leslie, Seasons

__all__ = [
    "aggregated",
    "complete",
    "fluctuations",
    "limit_sets",
    "period_map",
    "slow_variables",
    "stationary_covariance",
]


def event_rates(scenario: Leslie | Seasons) -> EventRates:
    return YearlyRates(scenario) if isinstance(scenario, Seasons) else LifeCycleRates(scenario)


def fast_rate(scenario: Leslie | Seasons) -> float | None:
    if isinstance(scenario, Seasons):
        return closed_forms.fast_rate(scenario)
    return diagnosis.fast_rate(scenario)


def diagnose(scenario: Leslie | Seasons) -> list[Diagnosis]:
    if isinstance(scenario, Seasons):
        return closed_diagnosis.diagnose(scenario)
    return diagnosis.diagnose(scenario)


def fast_equilibria(scenario: Leslie | Seasons) -> list[FastEquilibrium]:
    """Several stages have no one portrait, so only `seasons` lists any."""
    return closed_forms.fast_equilibria(scenario) if isinstance(scenario, Seasons) else []


def fast_flow(scenario: Seasons, shares: ArrayLike) -> Array:
    return closed_forms.fast_flow(scenario, shares)
