"""The vital rates of `seasons`, and the demographic step that ends a year.

These functions take stacks of states. They take complex ones too, for complex-step derivatives.
"""

from typing import Any

import numpy as np

from scenario import Array, Seasons


def adult_shares(densities: Array) -> Array:
    """Each tactic's share of the adults; even shares when there are none."""
    adults = densities[1:]
    total = adults.sum()
    return adults / total if total > 0 else np.full(len(adults), 1 / len(adults))


def rates_at_equilibrium(
    scenario: Seasons, shares: Array, gains: Array, costs: Array
) -> tuple[Array, Array]:
    """Each tactic's fecundity and survival after endless rounds, given its mean gain and cost.

    Adults keep switching, so by their own experience all have the population's mean.
    """
    if scenario.vital_rates == "experience":
        gains, costs = ((shares * each).sum(axis=-1, keepdims=True) for each in (gains, costs))
    return scenario.fecundity_at(gains), scenario.survival_at(costs)


def recruitment(scenario: Seasons, rivals: Any, shares: Array) -> Array:
    """A juvenile's chances to become an adult of each tactic, among this density of rivals."""
    tactics = scenario.recruit_shares
    survival = scenario.juvenile_survival / (1 + scenario.crowding * rivals)
    return survival * (shares if tactics is None else tactics)


def demographic_step(
    juveniles: Any, adults: Array, fecundity: Any, survival: Any, recruits: Array
) -> Array:
    """Next year's densities: the matrix (5) of Chambon-Dubreuil 2006, or (2) of Marvá."""
    births = (adults * fecundity).sum(axis=-1, keepdims=True)
    return np.concatenate([births, adults * survival + juveniles * recruits], axis=-1)
