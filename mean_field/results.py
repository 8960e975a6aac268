"""What the mean field of every kind gives back."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from scenario import Array, InputError


class NoAggregation(InputError):
    """The fast part has no equilibrium to aggregate on. The message says why."""


class TooManyOutcomes(InputError):
    """A round of the game can go too many ways to average over. The message says what to change."""


@dataclass(frozen=True)
class Fluctuations:
    """The agents' densities have mean `mean + shift/Ω` and covariance `covariance/Ω`.

    `propagator[k]` carries a small deviation from output time k to output time k + 1.
    """

    mean: Array
    covariance: Array
    shift: Array
    propagator: Array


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
