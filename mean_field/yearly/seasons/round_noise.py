"""How a round of the game spreads and shifts the shares of finitely many adults, to order 1/Ω.

A round has two random steps. First each adult meets an opponent, which gives a table of
encounters. The tactics' summed fitness, and the tallies of the adults' own experience, are linear
in that table. Then each adult draws its new tactic in proportion to those sums.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mean_field.yearly.seasons.experience import Experience
from mean_field.yearly.year import Moments
from scenario import Array

_ABSENT = 1e-30
"""No population of agents has a single member of a tactic with a smaller share."""


@dataclass(frozen=True)
class ExperiencedYear:
    """One year of the complete model. `shares` has a row before each round, and one after."""

    start: Array
    shares: Array
    experience: Experience
    end: Array


def multinomial(chances: Array) -> Array:
    """The covariance of one draw."""
    return np.diag(chances) - chances[:, np.newaxis] * chances


def through_rounds(fitness: Array, year: ExperiencedYear, moments: Moments) -> Moments:
    """Carry the moments of (juveniles, adults, shares, tallies) through the year's rounds."""
    size, adults = len(fitness), year.start[1:].sum()
    summed_fitness = (np.eye(size)[:, :, np.newaxis] * fitness).reshape(size, -1)
    curvature = year.experience.curvature
    for index, (shares, after) in enumerate(pairwise(year.shares)):
        readouts = np.vstack([summed_fitness, year.experience.influence[index]])
        before = moments
        moments = _round(readouts, curvature, shares, after, adults, moments)
        if index % 64 == 63 and (after == year.shares[-1]).all() and moments.is_near(before):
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
