"""Expected events of adults whose fecundity and survival follow their own encounters."""

import numpy as np

from mean_field.yearly.counting import LifeCycleRates
from mean_field.yearly.seasons.experience import Experience
from mean_field.yearly.steps import Step
from scenario import Array, Seasons


class ExperienceRates(LifeCycleRates):
    def vital_rates(self, step: Step, times: Array, history: Array) -> tuple[Array, Array]:
        rates, variances = super().vital_rates(step, times, history)
        if step.scenario.forgets_rounds:  # a pulse has set `vital_rates`
            return rates, variances
        assert isinstance(step.scenario, Seasons)
        adults = np.array([_by_experience(step.scenario, year[:-1, 1:]) for year in history])
        fecundity, survival, variance = adults.T[..., None]
        births = np.arange(len(step.sources)) >= len(step.choices)
        rates[:, births], variances[:, births] = fecundity, variance
        rates[:, ~births & (step.sources > 0)] = survival
        return rates, variances


def _by_experience(scenario: Seasons, adults: Array) -> tuple[float, float, float]:
    """An adult's mean fecundity, its mean survival, and the variance of the fecundity.

    `adults` has the counts of the tactics before each round.
    """
    sizes = adults.sum(axis=-1, keepdims=True)
    if sizes.min() < 2:  # nobody has had an encounter
        return scenario.fecundity_at(0.0), scenario.adult_survival, 0.0
    year = Experience(scenario, adults / sizes)
    return year.fecundity, year.survival, year.fecundity_variance
