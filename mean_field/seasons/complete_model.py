"""The complete model: k rounds of the game, then one demographic step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mean_field.seasons.experience import Experience
from mean_field.seasons.game import adult_shares, play
from mean_field.seasons.slow import (
    check_bounded,
    demographic_step,
    rates_by_tactic,
    recruitment,
    whole_years,
)
from scenario import Array, Seasons


@dataclass(frozen=True)
class Year:
    """One year of the complete model. `shares` has a row before each round, and one after."""

    start: Array
    shares: Array
    experience: Experience | None
    fecundity: Array | float
    survival: Array | float
    end: Array


def live_year(scenario: Seasons, densities: Array) -> Year:
    """Chambon-Dubreuil 2006, (3), and Marvá (3)."""
    if densities[1:].any():
        shares = play(scenario.fitness, adult_shares(densities), scenario.rounds)
    else:  # nobody plays, so recruits who would inherit take each tactic evenly
        shares = np.tile(adult_shares(densities), (scenario.rounds + 1, 1))
    fecundity: Array | float
    survival: Array | float
    if scenario.vital_rates == "experience":
        experience = Experience(scenario, shares[:-1])
        fecundity, survival = experience.fecundity, experience.survival
    else:
        experience = None
        fecundity, survival = rates_by_tactic(scenario, shares[-1])
    juveniles, adults = densities[0], densities[1:].sum() * shares[-1]
    recruits = recruitment(scenario, juveniles, shares[-1])
    end = demographic_step(juveniles, adults, fecundity, survival, recruits)
    return Year(densities, shares, experience, fecundity, survival, end)


def complete(scenario: Seasons, times: ArrayLike | None = None) -> Array:
    """The densities just after each year's demographic step."""
    years = whole_years(scenario, times)
    densities = [scenario.initial_densities]
    for year in range(1, max(years) + 1):
        densities.append(check_bounded(live_year(scenario, densities[-1]).end, year))
    return np.array(densities)[years]
