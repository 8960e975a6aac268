"""How a life cycle grows at low density: its matrix, what λ depends on, and with environments."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mean_field.deadline import check_deadline
from mean_field.yearly.matrices import Projection, growth_rate, reached
from mean_field.yearly.paths import years_of
from mean_field.yearly.year import Year
from scenario import Array, Leslie

LOW_DENSITY = 1e-40
"""A total density so low that no rate feels it, although shares still matter."""

_MOST_YEARS, _STEP = 3000, 1e-5
_BURN_IN, _YEARS = 400, 2000


class LowDensity(NamedTuple):
    """The projection matrix at low density.

    If it depends on the variables' shares, it is taken at `shares`. Otherwise they are None.
    """

    projection: Projection
    shares: Array | None


class StochasticGrowth(NamedTuple):
    """The long-run mean of log(n(t + 1)/n(t)), and its standard error."""

    rate: float
    error: float


def matrix_at_low_density(year: Year, level: str, start: Array) -> LowDensity | None:
    """The matrix at low density, or None if it depends on shares that do not settle.

    In a game the rates depend on the shares. The matrix is then taken at the shares that a year
    leaves unchanged, which are sought from `start`.
    """

    def at(shares: Array) -> Projection:
        weights = year.fast.weights
        filled = shares + 1e-30 * ((weights @ shares == 0) @ weights)
        return Projection(*year.matrices(level, LOW_DENSITY * filled, 0.0))

    if not year.round.games:
        one, other = map(at, np.random.default_rng(0).uniform(0.1, 1, (2, len(start))))
        if np.allclose(one.matrix, other.matrix, 1e-12, 1e-15 * one.matrix.max()):
            # What vanishes with the density, as under an Allee effect, is 0.
            least = 1e-19 * year.is_density_dependent
            parts = (x * (x > least) for x in (one.transitions, one.fecundities))
            return LowDensity(Projection(*parts), None)
    shares = start / start.sum() if start.any() else np.full(len(start), 1 / len(start))
    for _ in range(_MOST_YEARS):
        check_deadline()
        after = getattr(year, level)(LOW_DENSITY * shares, 0.0) / LOW_DENSITY
        if not after.any() or abs(after / after.sum() - shares).max() < 1e-14:
            return LowDensity(at(shares), shares)
        shares = 0.7 * after / after.sum() + 0.3 * shares  # so that periodic shares settle too
    return None


@lru_cache(maxsize=8)
def in_each_environment(scenario: Leslie, level: str) -> list[LowDensity] | None:
    found = [
        matrix_at_low_density(year, level, scenario.initial_densities)
        for year in years_of(scenario)
    ]
    return [x for x in found if x] if all(found) else None


def mean_projection(found: Sequence[LowDensity], shares: Array) -> Projection:
    """The mean of the environments' matrices, weighted by their shares of the years."""
    parts = np.array([[x.projection.transitions, x.projection.fecundities] for x in found])
    return Projection(*np.tensordot(shares, parts, 1))


def sensitivities(
    scenario: Leslie, level: str, found: Sequence[LowDensity]
) -> Iterator[tuple[str, float, float | None]]:
    """Each parameter that is the same in all environments, with its value and ∂λ by it.

    These are central differences, so that the fast equilibrium shifts too. A kink gives None.
    """
    years, shares = years_of(scenario), scenario.environments.shares
    middle = mean_projection(found, shares).growth_rate
    starts = [scenario.initial_densities if x.shares is None else x.shares for x in found]
    symbols = {x.tag: x for year in years for x in year.end.values}
    for name in (name for name in scenario.parameters if name in symbols):
        value, *others = {
            x.end.values[symbols[name]] for x in years if symbols[name] in x.end.values
        }
        if others:
            continue
        step, slopes = _STEP * (abs(value) or 0.01), []
        # At 0 a rate could turn negative, so two steps go one way.
        for change in (step, -step if value else 2 * step):
            check_deadline()
            moved = [year.with_values({symbols[name]: value + change}) for year in years]
            try:
                each = [
                    matrix_at_low_density(x, level, y) for x, y in zip(moved, starts, strict=True)
                ]
            except ValueError:  # a chance has left its range
                continue
            if all(each):
                rate = mean_projection([x for x in each if x], shares).growth_rate
                slopes.append((rate - middle) / change)
        noise = 1e-12 * middle / step
        if len(slopes) < 2 or abs(slopes[0] - slopes[1]) > 1e-2 * abs(slopes[0]) + noise:
            yield name, value, None
        else:
            slope = (slopes[0] + slopes[1]) / 2 if value else 2 * slopes[0] - slopes[1]
            yield name, value, slope * (abs(slope) > noise / 100)


@lru_cache(maxsize=8)
def stochastic_growth(scenario: Leslie, level: str) -> StochasticGrowth:
    """The growth rate at low density. Both levels use the same sequences of environments."""
    years, found = years_of(scenario), in_each_environment(scenario, level)
    start, environments = scenario.initial_densities, scenario.environments
    matrices = None
    if found and all(x.shares is None for x in found):
        matrices = np.array([x.projection.matrix for x in found])
        start = years[0].fast.weights @ start if level == "aggregated" else start
        if not environments.are_random:
            return StochasticGrowth(_in_order(matrices[list(environments.order)], start), 0.0)
    each = len(start) ** 2 / 400 + len(start) / 40 if matrices is not None else years[0].work(level)
    chains, length = int(np.clip(2e6 / each / _YEARS, 8, 1000)), _YEARS
    if matrices is None:
        length = int(np.clip(1e6 / each / chains, 200, _YEARS))
    burn_in, cycle = min(_BURN_IN, length // 2), len(environments.order) or 1
    length = cycle * math.ceil(length / cycle)
    if not environments.are_random:
        chains, length = 1, 4 * length
    drawn = environments.from_uniforms(np.random.default_rng(0).random((chains, burn_in + length)))
    rows, logs = np.tile(start / start.sum(), (chains, 1)), np.zeros(drawn.shape)
    for time, coming in enumerate(drawn.T):
        check_deadline()
        for index in np.unique(coming):
            own = np.flatnonzero(coming == index)
            if matrices is not None:
                rows[own] = rows[own] @ matrices[index].T
            else:
                rows[own] = [
                    getattr(years[index], level)(LOW_DENSITY * x, 0.0) / LOW_DENSITY
                    for x in rows[own]
                ]
        if not (totals := rows.sum(axis=1)).all():
            return StochasticGrowth(-math.inf, 0.0)
        rows /= totals[:, None]
        logs[:, time] = np.log(totals)
    means = logs[:, burn_in:].reshape(max(chains, 4), -1).mean(axis=1)
    return StochasticGrowth(float(means.mean()), float(means.std(ddof=1) / math.sqrt(len(means))))


def _in_order(matrices: Array, start: Array) -> float:
    """The log growth rate in environments that repeat, from the product of their matrices."""
    product, logs = np.eye(len(start)), 0.0
    for matrix in matrices:
        product = matrix @ product
        if not (size := product.max()):
            return -math.inf
        product, logs = product / size, logs + math.log(size)
    own = reached(product, start > 0)
    rate = growth_rate(product[np.ix_(own, own)])
    return (math.log(rate) + logs) / len(matrices) if rate else -math.inf
