"""What the mean field of every kind gives back."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from scenario import Array, InputError, Scenario


class NoAggregation(InputError):
    """The fast part has no equilibrium to aggregate on. The message says why."""


class TooManyOutcomes(InputError):
    """A round of the game can go too many ways to average over. The message says what to change."""


@dataclass(frozen=True)
class Fluctuations:
    """The agents' densities have mean `mean + shift/Ω` and covariance `covariance/Ω`.

    `propagator[k]` carries a small deviation from output time k to output time k + 1.
    Where there are pulses, `responses[k]` has the derivatives of the densities at output time k: by
    the initial densities, and then by each of the `amounts` that the pulses add.
    """

    mean: Array
    covariance: Array
    shift: Array
    propagator: Array
    amounts: tuple[float, ...] = ()
    responses: Array | None = None

    def rounding(self, agents: Scenario) -> Array:
        """How far the mean is moved because agents start, and arrive, in whole numbers."""
        errors = [agents.initial_counts / agents.scale - agents.initial_densities]
        if self.responses is not None:
            added = (round(x * agents.scale) / agents.scale - x for x in self.amounts)
            return self.responses @ np.array([*errors[0], *added])
        for step in self.propagator:
            errors.append(step @ errors[-1])
        return np.array(errors)


@dataclass(frozen=True)
class EventKind:
    """Events of the sort `name` that change some variables, each by a number of agents."""

    name: str
    changes: tuple[tuple[int, int], ...]
    fast: bool = False
    has_a_rate: bool = True
    """False if the sort's number is taken as given, and only its division is predicted."""


class EventRates(Protocol):
    """What finitely many agents should do, at the scenario's scale and at any counts."""

    kinds: list[EventKind]

    def along(self, times: Array, counts: Array) -> Array:
        """About how many events there are of each kind, on a path with these counts."""


@dataclass(frozen=True)
class FastEquilibrium:
    """A fixed point of the fast part, with a row of `shares` for each population.

    `stability` is "stable", "unstable", "saddle" or "non-hyperbolic". It is `reached` if the
    initial shares lead to it.
    """

    shares: Array
    stability: str
    reached: bool
    densities: Array | None = None
    """One for each variable, where shares alone may not tell."""


class SlowVariables(NamedTuple):
    """The sums that the fast part does not change: `densities @ weights.T` gives their values."""

    names: tuple[str, ...]
    weights: Array
