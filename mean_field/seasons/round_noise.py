"""How a round of the game spreads and shifts the shares of finitely many adults, to order 1/Ω.

A round has two random steps. First each adult meets an opponent, which gives a table of
encounters. The tactics' summed fitness, and the tallies of the adults' own experience, are linear
in that table. Then each adult draws its new tactic in proportion to those sums.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mean_field.seasons.complete_model import Year
from scenario import Array

_ABSENT = 1e-30
"""No population of agents has a single member of a tactic with a smaller share."""


@dataclass(frozen=True)
class Moments:
    """The shift and the covariance, times Ω, of some variables, and their derivatives."""

    shift: Array
    covariance: Array
    derivative: Array

    def through(self, jacobian: Array, bias: Array, noise: Array) -> "Moments":
        """The moments after a step that adds its own bias and noise."""
        return Moments(
            jacobian @ self.shift + bias,
            jacobian @ self.covariance @ jacobian.T + noise,
            jacobian @ self.derivative,
        )


def multinomial(chances: Array) -> Array:
    """The covariance of one draw."""
    return np.diag(chances) - chances[:, np.newaxis] * chances


def through_rounds(fitness: Array, year: Year, moments: Moments) -> Moments:
    """Carry the moments of (juveniles, adults, shares, tallies) through the year's rounds."""
    size, adults = len(fitness), year.start[1:].sum()
    summed_fitness = (np.eye(size)[:, :, np.newaxis] * fitness).reshape(size, -1)
    curvature = np.empty(0) if year.experience is None else year.experience.curvature
    for index, (shares, after) in enumerate(pairwise(year.shares)):
        readouts = summed_fitness
        if year.experience is not None:
            readouts = np.vstack([summed_fitness, year.experience.influence[index]])
        before = moments
        moments = _round(readouts, curvature, shares, after, adults, moments)
        if index % 64 == 63 and (after == year.shares[-1]).all() and _unchanged(before, moments):
            break
    return moments


def _round(
    readouts: Array, curvature: Array, shares: Array, after: Array, adults: float, moments: Moments
) -> Moments:
    size, variables = len(shares), len(moments.shift)
    played = slice(2, 2 + size)
    tables = readouts.reshape(-1, size, size)
    by_own_tactic = tables @ shares
    mean_fitness = by_own_tactic[:size].sum(axis=0) @ shares
    if mean_fitness == 0:
        return moments

    spread = moments.covariance[played, played]
    slopes = (by_own_tactic + shares @ tables) * (shares > _ABSENT)
    pairs = (shares[:, np.newaxis] * shares).ravel()
    noise = ((readouts * pairs) @ readouts.T - (by_own_tactic * shares) @ by_own_tactic.T) / adults
    # Encounters are quadratic in the shares, and nobody meets itself.
    bias = readouts @ (spread - multinomial(shares) / adults).ravel()
    covariance = slopes @ spread @ slopes.T + noise
    # A tactic's chance is a ratio of sums that vary together.
    bias[:size] -= covariance[:size, :size].sum(axis=1) / mean_fitness
    # The year's end squares the tallies, but a round does not interact with itself.
    bias[size:] -= curvature * covariance.diagonal()[size:] / 2

    outcome = np.eye(variables, len(readouts), -2)
    outcome[played, :size] = (np.eye(size) - after[:, np.newaxis]) / mean_fitness
    jacobian = np.eye(variables)
    jacobian[:, played] = outcome @ slopes
    added = outcome @ noise @ outcome.T
    added[played, played] += multinomial(after) / adults
    return moments.through(jacobian, outcome @ bias, added)


def _unchanged(before: Moments, after: Moments) -> bool:
    pairs = zip(vars(before).values(), vars(after).values(), strict=True)
    return all(abs(new - old).max() <= 1e-15 * abs(new).max() for old, new in pairs)
