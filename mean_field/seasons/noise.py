"""The linear noise approximation and the 1/Ω shift of the mean, year by year."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import root

from mean_field.results import Fluctuations
from mean_field.seasons.complete_model import Year, live_year
from mean_field.seasons.round_noise import Moments, multinomial, through_rounds
from mean_field.seasons.slow import (
    check_bounded,
    demographic_step,
    rates_by_tactic,
    recruitment,
    whole_years,
)
from scenario import Array, Seasons

_NOBODY, _BOUNDLESS = 1e-100, 1e120
_SETTLING_YEARS = 100
_TINY = 1e-30
"""An imaginary step this small gives a derivative to full precision."""


def fluctuations(scenario: Seasons, times: ArrayLike | None = None) -> Fluctuations:
    """The mean, spread and bias of finitely many agents who start from the initial densities."""
    years, none = whole_years(scenario, times), _certain(len(scenario.variables))
    return yearly_noise(scenario, 0, years, scenario.initial_densities, none.covariance, none.shift)


def yearly_noise(
    scenario: Seasons, first: int, years: list[int], mean: Array, covariance: Array, shift: Array
) -> Fluctuations:
    """From the moments in the year `first`, to those so many `years` later."""
    size = len(scenario.variables)
    means, moments = [mean], [Moments(shift, covariance, np.eye(size))]
    for number in range(1, max(years) + 1):
        year, last = live_year(scenario, means[-1]), moments[-1]
        means.append(check_bounded(year.end, first + number))
        start = last.derivative if number - 1 not in years[:-1] else np.eye(size)
        moments.append(_through_year(scenario, year, Moments(last.shift, last.covariance, start)))
    steps = [
        moments[later].derivative if later > earlier else np.eye(size)
        for earlier, later in pairwise(years)
    ]
    return Fluctuations(
        mean=np.array(means)[years],
        covariance=np.array([moments[year].covariance for year in years]),
        shift=np.array([moments[year].shift for year in years]),
        propagator=np.array(steps).reshape(-1, size, size),
    )


def stationary_covariance(scenario: Seasons) -> Array | None:
    """The covariance, times Ω, at the complete model's equilibrium; None without a stable one."""
    size = len(scenario.variables)
    year = live_year(scenario, scenario.initial_densities)
    for _ in range(_SETTLING_YEARS):
        if not _NOBODY < year.end.sum() < _BOUNDLESS:
            break
        if abs(year.end - year.start).max() < 1e-3 * year.end.sum():
            break
        year = live_year(scenario, year.end)
    if year.end.sum() <= _NOBODY:
        return np.zeros((size, size))
    if scenario.crowding and (settled := _equilibrium_near(scenario, year.end)) is not None:
        step = _through_year(scenario, settled, _certain(size))
        if abs(np.linalg.eigvals(step.derivative)).max() < 1 - 1e-9:
            # SciPy's Lyapunov solver warns when juveniles outnumber adults by far.
            lyapunov = np.eye(size**2) - np.kron(step.derivative, step.derivative)
            covariance: Any = np.linalg.solve(lyapunov, step.covariance.ravel())
            return covariance.reshape(size, size)
        return None
    rare = year.end / year.end.sum() * _NOBODY**0.5
    growth = np.linalg.eigvals(
        _through_year(scenario, live_year(scenario, rare), _certain(size)).derivative
    )
    return np.zeros((size, size)) if abs(growth).max() < 1 - 1e-9 else None


def _equilibrium_near(scenario: Seasons, densities: Array) -> Year | None:
    """A year that ends as it starts. The misfit is per head, so that extinction is no solution."""
    unit = 1 / scenario.crowding

    def misfit(state: Array) -> Array:
        start = abs(state) * unit
        return (live_year(scenario, start).end - start) / max(start.sum(), _NOBODY)

    found = root(misfit, densities / unit, tol=1e-12)
    if abs(found.fun).max() > 1e-9 or abs(found.x).max() < 1e-9:
        return None
    return live_year(scenario, abs(found.x) * unit)


def _certain(size: int) -> Moments:
    return Moments(np.zeros(size), np.zeros((size, size)), np.eye(size))


def _through_year(scenario: Seasons, year: Year, moments: Moments) -> Moments:
    # A game that repels amplifies noise without bound. The moments then stay huge but finite.
    with np.errstate(over="ignore", invalid="ignore"):
        moments = _as_shares(year, moments)
        if year.start[1:].sum() > _NOBODY:
            moments = through_rounds(scenario.fitness, year, moments)
        moments = _through_end(scenario, year, moments)
    shift, covariance, derivative = (
        np.nan_to_num(part, nan=_BOUNDLESS).clip(-_BOUNDLESS, _BOUNDLESS)
        for part in vars(moments).values()
    )
    return Moments(shift, (covariance + covariance.T) / 2, derivative)


def _as_shares(year: Year, moments: Moments) -> Moments:
    """From densities to (juveniles, adults, shares, tallies of experience)."""
    shares, adults = year.shares[0], year.start[1:].sum()
    size = len(shares)
    variables = 2 + size + (0 if year.experience is None else 2)
    jacobian, bias = np.zeros((variables, 1 + size)), np.zeros(variables)
    jacobian[0, 0] = jacobian[1, 1:] = 1
    if adults > _NOBODY:
        jacobian[2 : 2 + size, 1:] = (np.eye(size) - shares[:, np.newaxis]) / adults
        bias[2:] = -jacobian[2:] @ moments.covariance[:, 1:].sum(axis=1) / adults
    return moments.through(jacobian, bias, np.zeros((variables, variables)))


def _through_end(scenario: Seasons, year: Year, moments: Moments) -> Moments:
    """From (juveniles, adults, shares, tallies) to next year's densities."""
    shares, size = year.shares[-1], len(scenario.tactics)
    point = np.zeros(len(moments.shift))
    point[: 2 + size] = year.start[0], year.start[1:].sum(), *shares

    def expected(state: Any, individual: Any = 0.0) -> Array:
        """The mean outcome, where one individual has this density."""
        juveniles, adults, now, tallies = np.split(state, [1, 2, 2 + size], axis=-1)
        if year.experience is None:
            own_share = individual / point[1] if point[1] > _NOBODY else 0.0
            fecundity, survival = rates_by_tactic(scenario, now, own_share)
        else:
            change = tallies + year.experience.curvature * tallies**2 / 2
            fecundity, survival = year.fecundity + change[..., :1], year.survival + change[..., 1:]
        recruits = recruitment(scenario, juveniles - individual, now)
        return demographic_step(juveniles, adults * now, fecundity, survival, recruits)

    steps = np.full(len(point), 1e-5)
    steps[:2] *= point[0] + 1 / (1 + scenario.crowding), 1 + point[1]
    jacobian, hessian = _derivatives(expected, point, steps)
    tiny = _TINY * min(max(point[1], _NOBODY), 1.0)
    bias = expected(point + 0j, tiny * 1j).imag / tiny
    bias += np.einsum("auv,uv->a", hessian, moments.covariance) / 2
    return moments.through(jacobian, bias, _demographic_noise(scenario, year))


def _demographic_noise(scenario: Seasons, year: Year) -> Array:
    """Poisson births, binomial deaths and multinomial recruits."""
    juveniles, adults, shares = year.start[0], year.start[1:].sum(), year.shares[-1]
    survivors = adults * shares * year.survival * (1 - year.survival)
    noise = np.diag([year.end[0], *survivors])
    noise[1:, 1:] += juveniles * multinomial(recruitment(scenario, juveniles, shares))
    if year.experience is not None:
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
