"""The equilibria of a life cycle, their stability, and the stationary noise at a stable one."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mean_field.deadline import check_deadline
from mean_field.yearly.game import NEUTRAL, stability
from mean_field.yearly.long_run.attractors import UNDETERMINED, Map, follow, multipliers_of
from mean_field.yearly.low_density import LOW_DENSITY
from mean_field.yearly.paths import years_of
from mean_field.yearly.year import Moments
from scenario import Array, InputError, YearlyScenario


def equilibria(step: Map, guesses: list[Array]) -> Iterator[tuple[Array, str, float | None]]:
    """The positive equilibria that Newton's method finds, each with its stability and multiplier.

    Stability is against all variables, also those that are absent there.
    """
    known: list[Array] = []
    for guess in guesses:
        with suppress(InputError), np.errstate(all="ignore"):
            point = _root(step, guess)
            if point is None or any(np.allclose(point, x, 1e-6, 1e-9 * x.sum()) for x in known):
                continue
            known.append(point)
            probe = point + 1e-30 * point.sum()
            jacobian = step.tangent(probe, np.eye(len(point)))
            if step.meets_a_kink(point[None]):
                yield step.each_year(point[None])[0], UNDETERMINED, None
            elif np.isfinite(jacobian).all():
                factors = multipliers_of(jacobian)
                name = stability(factors)
                yield (
                    step.each_year(point[None])[0],
                    name.replace("saddle", "unstable"),
                    float(factors.max()),
                )


def stationary_covariance(scenario: YearlyScenario) -> Array | None:
    """The covariance, times Ω, at the complete model's equilibrium; None without a stable one."""
    if scenario.is_forced or len(scenario.cycles) > 1:
        return None
    step, size = Map(scenario, "complete"), len(scenario.variables)
    last = follow(step, scenario.initial_densities, 100)[-1]
    if last.sum() <= 1e-100:
        return np.zeros((size, size))
    if (point := _root(step, last)) is not None:
        return covariance_at(scenario, point)
    rare = step.years[0].with_noise(last / last.sum() * LOW_DENSITY, 0.0, Moments.certain(size))[1]
    growth = np.linalg.eigvals(rare.derivative)
    return np.zeros((size, size)) if abs(growth).max() < 1 - NEUTRAL else None


def covariance_at(scenario: YearlyScenario, equilibrium: Array) -> Array | None:
    """The stationary covariance times Ω: the discrete Lyapunov equation, solved by doubling."""
    year = years_of(scenario)[0].with_noise(equilibrium, 0.0, Moments.certain(len(equilibrium)))[1]
    covariance, carry = year.covariance, year.derivative
    if abs(np.linalg.eigvals(carry)).max() >= 1 - NEUTRAL:
        return None
    for _ in range(40):
        covariance, carry = covariance + carry @ covariance @ carry.T, carry @ carry
    return covariance


def _root(step: Map, point: Array) -> Array | None:
    """An equilibrium, by Newton's method on log f(x) − log x, which has no root at extinction."""
    point = point.copy()
    for _ in range(60):
        check_deadline()
        after = step(point)
        point *= after > 0
        if not ((own := point > 1e-14 * point.sum()).any() and 1e-100 < point.sum() < 1e100):
            return None
        gap = np.log(after[own] / point[own])
        if abs(gap).max() < 1e-12:
            return point * own if np.allclose(after, point, 1e-9, 1e-12 * point.sum()) else None
        slopes = step.tangent(point, np.diag(point)[own]).T[own] / after[own, None]
        if not np.isfinite(slopes).all():
            return None
        change = np.linalg.lstsq(np.eye(own.sum()) - slopes, gap, rcond=1e-10)[0]
        point[own] *= np.exp(change / max(abs(change).max(), 1.0))
    return None
