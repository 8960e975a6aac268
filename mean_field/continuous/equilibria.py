"""The equilibria of the aggregated model, with their stability."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.continuous.fast.branch import continued
from mean_field.continuous.fast.fixed_points import classify, face, imbalance
from mean_field.continuous.fast.settling import aggregation_point
from mean_field.continuous.numerics.calculus import (
    ZERO,
    Mask,
    attracts,
    linearise,
    newton,
    stability,
)
from mean_field.continuous.numerics.coordinates import flat, normalised
from mean_field.continuous.rates.process import Process
from mean_field.results import NoAggregation
from scenario import Array

RARE = 1e-14
"""An absent population's shares are those that it would have at this part of its initial total."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Totals at which the aggregated model rests, and how each growth rate responds there."""

    totals: Array
    shares: Array
    growth: Array
    """Each population's growth rate per head: 0 unless it is absent."""
    slopes: Array
    """∂growth[i]/∂totals[j], with the fast equilibrium following the totals."""
    stability: str

    def is_at(self, other: "Equilibrium") -> bool:
        return bool(
            np.allclose(self.totals, other.totals, rtol=1e-5, atol=0.0)
            and np.allclose(self.shares, other.shares, atol=1e-3)
        )


def examine(process: Process, shares: Array, totals: Array) -> Equilibrium:
    """The stability of an equilibrium, against invasion by the absent populations too."""
    felt, size = _felt(process, totals), shares.size
    support = face(process, shares, process.support)
    speed = process.speed(felt)

    def both(points: Array) -> Array:
        moved = points[..., :size].reshape(points.shape[:-1] + process.shape)
        imbalances = imbalance(process, moved, points[..., size:], support, speed)
        return np.concatenate([imbalances, process.growth(moved, points[..., size:])], axis=-1)

    values, jacobian = linearise(both, np.concatenate([flat(shares), felt]))
    following = -np.linalg.pinv(jacobian[:size, :size], rcond=1e-13) @ jacobian[:size, size:]
    slopes = jacobian[size:, size:] + jacobian[size:, :size] @ following
    growth, here = values[size:], totals > 0
    rates = np.linalg.eigvals((totals[:, None] * slopes)[np.ix_(here, here)])
    typical = (process.slow_speed or 1.0) * process.blur
    kind = stability(np.concatenate([rates, growth[~here]]), typical)
    return Equilibrium(
        totals, shares, np.where(abs(growth) > ZERO * typical, growth, 0), slopes, kind
    )


@lru_cache(maxsize=16)
def equilibria(process: Process) -> tuple[Equilibrium, ...]:
    """The isolated equilibria, with the one where every population is extinct first."""
    search = _searched if process.feels_totals else _lotka_volterra
    found: list[Equilibrium] = []
    for shares, totals in search(process):
        if not any(np.allclose(totals, old.totals, rtol=1e-5, atol=0.0) for old in found):
            found.append(examine(process, shares, totals))
    return tuple(one for one in found if _is_isolated(process, one))


def _is_isolated(process: Process, equilibrium: Equilibrium) -> bool:
    here = equilibrium.totals > 0
    response = (equilibrium.totals[:, None] * equilibrium.slopes)[np.ix_(here, here)]
    sizes = np.linalg.svd(response, compute_uv=False)
    return bool((sizes > ZERO * process.blur * process.slow_speed).all())


def _communities(count: int) -> Iterator[Mask]:
    """Each set of populations, the smaller first."""
    for size in range(count + 1):
        for members in itertools.combinations(range(count), size):
            yield np.isin(np.arange(count), members)


def _felt(process: Process, totals: Array) -> Array:
    return np.where(totals > 0, totals, RARE * process.totals)


def _lotka_volterra(process: Process) -> Iterator[tuple[Array, Array]]:
    """With fixed shares, growth is linear in the totals: Auger 1998, (8) and (13)."""
    shares = aggregation_point(process).shares
    nobody = np.zeros_like(process.totals)
    rates, slopes = linearise(lambda totals: process.growth(shares, totals), nobody)
    rates = np.where(abs(rates) > ZERO * process.slow_speed, rates, 0.0)
    for here in _communities(len(nobody)):
        matrix, totals = -slopes[np.ix_(here, here)], nobody.copy()
        if here.any() and np.linalg.cond(matrix) > 1 / ZERO:
            continue
        totals[here] = np.linalg.solve(matrix, rates[here])
        if (totals[here] > ZERO * abs(totals).max()).all():
            yield shares, totals


def _searched(process: Process) -> Iterator[tuple[Array, Array]]:
    """Newton's method on shares and totals together, from totals over many orders of magnitude."""
    start = aggregation_point(process)
    for here in _communities(len(process.totals)):
        with suppress(NoAggregation):
            fixed = continued(process, start, _felt(process, process.totals * here))
            if not here.any():
                yield fixed.shares, np.zeros_like(process.totals)
                continue
            factors = np.geomspace(1e-4, 1e4, 17 if here.sum() == 1 else 5)
            yield from _solve_from(process, fixed.shares, np.outer(factors, process.totals * here))


def _solve_from(process: Process, shares: Array, totals: Array) -> list[tuple[Array, Array]]:
    """The equilibria found from `shares` and each row of `totals`, with the same populations."""
    size, here = shares.size, totals[0] > 0
    support = process.support
    occupied = face(process, shares, support)
    absent = np.log(RARE * process.totals)
    speed, typical = process.speed(process.totals), process.slow_speed or 1.0

    def residual(held: Array, points: Array) -> Array:
        """With `held` totals only the shares are sought, as a start for the search for both."""
        moved = points[..., :size].reshape(points.shape[:-1] + process.shape)
        logs = points[..., size:]
        imbalances = imbalance(process, moved, np.exp(logs), occupied, speed)
        growth = np.where(here, process.growth(moved, np.exp(logs)) / typical, logs - absent)
        return np.concatenate([imbalances, np.where(np.isnan(held), growth, logs - held)], axis=-1)

    logs = np.log(_felt(process, totals))
    points = np.hstack([np.tile(flat(shares), (len(logs), 1)), logs])
    points, _ = newton(residual, points, logs, 1e-3)
    points, found = newton(residual, points, np.full(logs.shape, np.nan), 1e-11)
    roots: list[tuple[Array, Array]] = []
    for point in points[found & (points[:, :size] > -1e-12).all(axis=1)]:
        root, felt = normalised(point[:size].reshape(process.shape)), np.exp(point[size:])
        new = not any(np.allclose(felt * here, old, rtol=1e-5, atol=0.0) for _, old in roots)
        if new and attracts(classify(process, root, felt, support).stability):
            roots.append((root, felt * here))
    return sorted(roots, key=lambda root: root[1].sum())
