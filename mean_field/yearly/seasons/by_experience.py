"""A year of `seasons` in which each adult's rates follow its own encounters, and its noise.

An adult's year is a memory, which a life cycle's states do not hold. So the complete model is
worked out here. In endless rounds all adults fare alike, and the aggregated model is the usual one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mean_field.yearly.game import play
from mean_field.yearly.seasons.experience import Experience
from mean_field.yearly.seasons.round_noise import ExperiencedYear, multinomial, through_rounds
from mean_field.yearly.seasons.vital_rates import adult_shares, demographic_step, recruitment
from mean_field.yearly.year import Moments, Year
from scenario import Array, Seasons

_NEGLIGIBLE_DENSITY = 1e-100
_TINY = 1e-30
"""An imaginary step this small gives a derivative to full precision."""


class YearByExperience(Year):
    def __init__(self, scenario: Seasons) -> None:
        super().__init__(scenario, scenario.cycles[0])
        self.scenario = scenario

    def complete(self, densities: Array, time: float) -> Array:
        return self._experienced(densities).end

    def tangent(self, level: str, densities: Array, time: float, directions: Array) -> Array:
        if level == "aggregated":
            return super().tangent(level, densities, time, directions)
        moments = self.with_noise(densities, time, Moments.certain(len(densities)))[1]
        return directions @ moments.derivative.T

    def with_noise(self, densities: Array, time: float, moments: Moments) -> tuple[Array, Moments]:
        year = self._experienced(densities)
        with np.errstate(over="ignore", invalid="ignore"):
            moments = _as_shares(year, moments)
            if year.start[1:].sum() > _NEGLIGIBLE_DENSITY:
                moments = through_rounds(self.scenario.fitness, year, moments)
            return year.end, _through_end(self.scenario, year, moments).bounded()

    def _experienced(self, densities: Array) -> ExperiencedYear:
        scenario = self.scenario
        if densities[1:].any():
            shares = play(scenario.fitness, adult_shares(densities), scenario.rounds)
        else:  # nobody plays, so recruits who would inherit take each tactic evenly
            shares = np.tile(adult_shares(densities), (scenario.rounds + 1, 1))
        own = Experience(scenario, shares[:-1])
        juveniles, adults = densities[0], densities[1:].sum() * shares[-1]
        recruits = recruitment(scenario, juveniles, shares[-1])
        end = demographic_step(juveniles, adults, own.fecundity, own.survival, recruits)
        return ExperiencedYear(densities, shares, own, end)


def _as_shares(year: ExperiencedYear, moments: Moments) -> Moments:
    """Change the moments' variables from densities to (juveniles, adults, shares, experience)."""
    shares, adults = year.shares[0], year.start[1:].sum()
    size = len(shares)
    variables = 4 + size
    jacobian, bias = np.zeros((variables, 1 + size)), np.zeros(variables)
    jacobian[0, 0] = jacobian[1, 1:] = 1
    if adults > _NEGLIGIBLE_DENSITY:
        jacobian[2 : 2 + size, 1:] = (np.eye(size) - shares[:, np.newaxis]) / adults
        bias[2:] = -jacobian[2:] @ moments.covariance[:, 1:].sum(axis=1) / adults
    return moments.through(jacobian, bias, np.zeros((variables, variables)))


def _through_end(scenario: Seasons, year: ExperiencedYear, moments: Moments) -> Moments:
    """Carry the moments of (juveniles, adults, shares, experience) to next year's densities."""
    shares, size = year.shares[-1], len(scenario.tactics)
    point = np.zeros(len(moments.shift))
    point[: 2 + size] = year.start[0], year.start[1:].sum(), *shares

    def expected(state: Any, individual: Any = 0.0) -> Array:
        """The mean outcome, where one individual has this density."""
        juveniles, adults, now, tallies = np.split(state, [1, 2, 2 + size], axis=-1)
        own = year.experience
        change = tallies + own.curvature * tallies**2 / 2
        fecundity, survival = own.fecundity + change[..., :1], own.survival + change[..., 1:]
        recruits = recruitment(scenario, juveniles - individual, now)
        return demographic_step(juveniles, adults * now, fecundity, survival, recruits)

    steps = np.full(len(point), 1e-5)
    steps[:2] *= point[0] + 1 / (1 + scenario.crowding), 1 + point[1]
    jacobian, hessian = _derivatives(expected, point, steps)
    tiny = _TINY * min(max(point[1], _NEGLIGIBLE_DENSITY), 1.0)
    bias = expected(point + 0j, tiny * 1j).imag / tiny
    bias += np.einsum("auv,uv->a", hessian, moments.covariance) / 2
    return moments.through(jacobian, bias, _demographic_noise(scenario, year))


def _demographic_noise(scenario: Seasons, year: ExperiencedYear) -> Array:
    """Poisson births, binomial deaths and multinomial recruits."""
    juveniles, adults, shares = year.start[0], year.start[1:].sum(), year.shares[-1]
    survivors = adults * shares * year.experience.survival * (1 - year.experience.survival)
    noise = np.diag([year.end[0], *survivors])
    noise[1:, 1:] += juveniles * multinomial(recruitment(scenario, juveniles, shares))
    destination = np.zeros((len(noise), 2))
    destination[0, 0], destination[1:, 1] = 1, shares
    noise += adults * destination @ year.experience.unexplained @ destination.T
    return noise


def _derivatives(
    function: Callable[[Array], Array], point: Array, steps: Array
) -> tuple[Array, Array]:
    """The Jacobian by complex steps, and the Hessian by central differences of it."""
    size = len(point)
    points = point + np.vstack([np.zeros(size), np.diag(steps), -np.diag(steps)])
    slopes = function(points[:, np.newaxis] + _TINY * 1j * np.eye(size)).imag / _TINY
    change = (slopes[1 : 1 + size] - slopes[1 + size :]) / (2 * steps[:, np.newaxis, np.newaxis])
    return slopes[0].T, change.T
