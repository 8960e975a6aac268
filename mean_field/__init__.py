"""The complete and aggregated models, their equilibria and their corrections.

Numbers go in and come out; `analysis.explanation` puts them into words. Read this file first.

Each function takes a scenario of any kind and starts from its initial densities at time 0. The last
axis of a result follows `scenario.variables`, and `times=None` means `scenario.times`.
`yearly` has the life cycles and `continuous` the rest. `continuous/forced` adds pulses and `t`.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from mean_field.diagnoses import Diagnosis
from mean_field.limit_set import Diagram, LimitSet
from mean_field.periodic import PeriodMap
from mean_field.results import (
    EventKind,
    EventRates,
    FastEquilibrium,
    Fluctuations,
    NoAggregation,
    SlowVariables,
)
from scenario import Array, ContinuousScenario, InputError, Scenario

__all__ = [
    "Diagnosis",
    "Diagram",
    "EventKind",
    "EventRates",
    "FastEquilibrium",
    "Fluctuations",
    "LimitSet",
    "NoAggregation",
    "SlowVariables",
    "aggregated",
    "compared_sums",
    "complete",
    "corrected",
    "diagnose",
    "diagram",
    "event_rates",
    "fast_equilibria",
    "fast_flow",
    "fast_rate",
    "fluctuations",
    "limit_sets",
    "period_map",
    "slow_variables",
    "stationary_covariance",
]


_YEARLY = {"leslie": "yearly", "seasons": "yearly.seasons.theory"}


def _theory(scenario: Scenario) -> ModuleType:
    """The module with the scenario's equations, imported late since SciPy loads slowly."""
    continuous = "continuous.forced" if scenario.is_forced else "continuous"
    return import_module(f"{__name__}.{_YEARLY.get(scenario.kind, continuous)}")


def complete(scenario: Scenario, times: ArrayLike | None = None) -> Array:
    """The densities of the full model, fast and slow parts together."""
    return _theory(scenario).complete(scenario, times)


def aggregated(scenario: Scenario, times: ArrayLike | None = None) -> Array:
    """The aggregated model's totals, split by the fast equilibrium. May raise `NoAggregation`."""
    return _theory(scenario).aggregated(scenario, times)


def corrected(scenario: Scenario, times: ArrayLike | None = None) -> Array:
    """The aggregated model to first order in ε, with its initial layer."""
    theory = _theory(scenario)
    if not hasattr(theory, "corrected"):
        raise InputError(
            f"level: 'corrected' is an expansion in ε, and a {scenario.kind} scenario has no ε. "
            "Choose 'complete' or 'aggregated'."
        )
    return theory.corrected(scenario, times)


def slow_variables(scenario: Scenario) -> SlowVariables:
    """The variables of the aggregated model."""
    return _theory(scenario).slow_variables(scenario)


def compared_sums(scenario: Scenario) -> Array:
    """The weights of the sums in which the levels are compared: as a rule, the slow variables.

    A population that stays empty keeps its row. With no slow variable, they are the totals.
    """
    weights = slow_variables(scenario).weights
    unused = ~(scenario.summing @ abs(weights).T).any(axis=1)
    idle = scenario.summing @ scenario.initial_densities == 0
    return np.vstack([weights, scenario.summing[unused & (idle | (not len(weights)))]])


def fluctuations(scenario: Scenario, times: ArrayLike | None = None) -> Fluctuations:
    """How the agents scatter about the complete model, to first order in 1/Ω."""
    return _theory(scenario).fluctuations(scenario, times)


def stationary_covariance(scenario: Scenario) -> Array | None:
    """Ω times the densities' covariance at the equilibrium reached; None without a stable one."""
    return _theory(scenario).stationary_covariance(scenario)


def event_rates(scenario: Scenario) -> EventRates:
    """How often each kind of event should happen among agents who never meet themselves."""
    return _theory(scenario).event_rates(scenario)


def fast_rate(scenario: Scenario) -> float | None:
    """The fast part's slowest rate of relaxation; None unless it settles exponentially."""
    return _theory(scenario).fast_rate(scenario)


def diagnose(scenario: Scenario) -> list[Diagnosis]:
    """Where the theory does not apply."""
    return _theory(scenario).diagnose(scenario)


def fast_equilibria(scenario: Scenario) -> list[FastEquilibrium]:
    """The fixed points of the fast part at the initial totals."""
    return _theory(scenario).fast_equilibria(scenario)


def fast_flow(scenario: Scenario, shares: ArrayLike) -> Array:
    """How the fast part changes `shares`, a row a population, at the initial totals."""
    return _theory(scenario).fast_flow(scenario, shares)


def period_map(scenario: Scenario, *, aggregated: bool) -> PeriodMap:
    """One period of a scenario that has a `period`, in the complete or the aggregated model."""
    return _theory(scenario).period_map(scenario, aggregated=aggregated)


def limit_sets(scenario: Scenario) -> list[LimitSet]:
    """The complete and the aggregated model's equilibria, and where each goes from the start."""
    return _theory(scenario).limit_sets(scenario)


def diagram(
    scenario_at: Callable[[float], ContinuousScenario], low: float, high: float, log: bool = False
) -> Diagram:
    """Both models' branches of equilibria and their bifurcations, as one value is varied."""
    return _theory(scenario_at(low)).diagram(scenario_at, low, high, log)
