"""What the mean field of every kind gives back."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from scenario import Array, InputError, Scenario

_NEGLIGIBLE = 0.02
"""A shift by kinks of under so many standard deviations leaves the noise Gaussian, or nearly."""


class NoAggregation(InputError):
    """The fast part has no equilibrium to aggregate on. The message says why."""


class TooManyOutcomes(InputError):
    """A round of the game can go too many ways to average over. The message says what to change."""


@dataclass(frozen=True)
class KinkShifts:
    """What kinks add to the agents' mean, by (time, variable, scale), for Gaussian noise."""

    SCALES: ClassVar[Array] = np.logspace(0, 40, 41, base=2)
    values: Array
    undetermined: NDArray[np.bool_]
    """By (time, scale): whether the noise has met a jump, or been shaped by a kink."""

    def at(self, scale: float) -> Array:
        """Between the scales, exact for a term in Ω^(-1/2), and within 2% for one in 1/Ω."""
        logs = np.log(self.SCALES)
        weights = [np.interp(np.log(scale), logs, row) for row in np.eye(len(logs))]
        return self.values @ (weights * np.sqrt(self.SCALES / scale))


@dataclass(frozen=True)
class Fluctuations:
    """Away from kinks, the agents' densities have mean `mean + shift/Ω` and covariance
    `covariance/Ω`.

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
    kinks: KinkShifts | None = None

    def rounding(self, agents: Scenario) -> Array:
        """How far the mean is moved because agents start, and arrive, in whole numbers."""
        errors = [agents.initial_counts / agents.scale - agents.initial_densities]
        if self.responses is not None:
            added = (round(x * agents.scale) / agents.scale - x for x in self.amounts)
            return self.responses @ np.array([*errors[0], *added])
        for step in self.propagator:
            errors.append(step @ errors[-1])
        return np.array(errors)

    def shift_by_kinks(self, scale: float) -> Array:
        return self.kinks.at(scale) if self.kinks else np.zeros_like(self.mean)

    def whole_shift(self, scale: float) -> Array:
        """The agents' mean less `mean`."""
        return self.shift / scale + self.shift_by_kinks(scale)

    def reaches_a_kink(self, scale: float) -> bool:
        """Whether the noise does so for long enough that its size and the shift are only rough."""
        deviation = np.sqrt(self.covariance.diagonal(axis1=1, axis2=2).clip(0.0) / scale)
        least = np.where(deviation * scale > 2, _NEGLIGIBLE * deviation, 1 / scale)  # one agent
        moved = abs(self.shift_by_kinks(scale)) > least
        return bool(moved.any() or self.is_undetermined(scale).any())

    def is_undetermined(self, scale: float) -> NDArray[np.bool_]:
        """By time: whether the noise and the shift are known only to be of order Ω^(-1/2)."""
        if self.kinks is None:
            return np.zeros(len(self.mean), dtype=bool)
        return self.kinks.undetermined[:, abs(np.log(KinkShifts.SCALES / scale)).argmin()]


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
