"""What the mean field of every kind gives back."""

from dataclasses import dataclass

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
class FastEquilibrium:
    """A fixed point of the fast part, with a row of `shares` for each population.

    `stability` is "stable", "unstable", "saddle" or "non-hyperbolic". It is `reached` if the
    initial shares lead to it.
    """

    shares: Array
    stability: str
    reached: bool
