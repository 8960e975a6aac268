"""How a year of games sets each adult's fecundity and chance of survival."""

from collections.abc import Sequence

import numpy as np

from abm.seasons.agents import Animal
from scenario import Array, Seasons


def by_tactic(scenario: Seasons, adults: Sequence[Animal]) -> tuple[Array, Array]:
    """Each adult's mean gain and cost: those of its last tactic against the other adults."""
    tactics = np.array([adult.state - 1 for adult in adults], dtype=int)
    size = len(scenario.tactics)
    others = (np.bincount(tactics, minlength=size) - np.eye(size)) / max(len(adults) - 1, 1)
    gains, costs = (scenario.gains * others).sum(axis=1), (scenario.costs * others).sum(axis=1)
    return gains[tactics], costs[tactics]


def by_experience(scenario: Seasons, adults: Sequence[Animal]) -> tuple[Array, Array]:
    """Each adult's mean gain and cost over the encounters that it started this year."""
    encounters = np.maximum([adult.encounters for adult in adults], 1)
    gains, costs = [adult.gained for adult in adults], [adult.paid for adult in adults]
    return np.divide(gains, encounters), np.divide(costs, encounters)


_MEAN_GAINS_AND_COSTS = {"tactic": by_tactic, "experience": by_experience}


def vital_rates(scenario: Seasons, adults: Sequence[Animal]) -> tuple[Array, Array]:
    """A fecundity and a chance of survival for each adult."""
    gains, costs = _MEAN_GAINS_AND_COSTS[scenario.vital_rates](scenario, adults)
    return scenario.fecundity_at(gains), scenario.survival_at(costs)
