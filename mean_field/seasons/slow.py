"""The slow part: vital rates, and the demographic step that ends a year.

These functions take stacks of states, and complex ones, from which derivatives are read.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenario import Array, HawkdoveError, InputError, Seasons

_LARGEST = 1e250


def rates_by_tactic(scenario: Seasons, shares: Array, own_share: Any = 0.0) -> tuple[Array, Array]:
    """Each tactic's fecundity and survival: Chambon-Dubreuil 2006, (6) to (13).

    `own_share` is one adult's share of all adults. An adult does not meet itself.
    """
    others = shares[..., np.newaxis, :]
    others = others + own_share * (others - np.eye(shares.shape[-1]))
    gains, costs = (scenario.gains * others).sum(axis=-1), (scenario.costs * others).sum(axis=-1)
    return scenario.fecundity_at(gains), scenario.survival_at(costs)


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


def whole_years(scenario: Seasons, times: ArrayLike | None) -> list[int]:
    """The output times, checked."""
    wanted = np.asarray(scenario.times if times is None else times, dtype=float)
    if not (wanted.size and np.isfinite(wanted).all() and (np.diff(wanted, prepend=0) >= 0).all()):
        raise InputError("times: give one or more years, from 0 up and in order.")
    try:
        return [int(scenario.check_time(time)) for time in wanted.tolist()]
    except ValueError as error:
        raise InputError(f"times: {error}") from None


def check_bounded(densities: Array, year: int) -> Array:
    if densities.max() > _LARGEST:
        raise HawkdoveError(
            f"The population grows beyond a density of {_LARGEST:g} in year {year}. "
            "Shorten `duration`, or add `crowding`."
        )
    return densities
