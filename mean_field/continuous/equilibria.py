"""The equilibria of the aggregated model, with their stability."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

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
"""An absent population's shares are those that it would have at this part of a typical total."""

MOST_COMMUNITIES = 256


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Totals at which the aggregated model stands still, and how each growth rate responds."""

    totals: Array
    shares: Array
    growth: Array
    """Each population's growth rate per head: 0 unless it is absent."""
    slopes: Array
    """∂growth[i]/∂totals[j], with the fast equilibrium following the totals."""
    rates: NDArray[np.inexact]
    """The eigenvalues, among changes that keep the conserved sums."""
    stability: str

    def is_at(self, other: "Equilibrium") -> bool:
        return bool(
            np.allclose(self.totals, other.totals, rtol=1e-5, atol=0.0)
            and np.allclose(self.shares, other.shares, atol=1e-3)
        )


def examine(process: Process, shares: Array, totals: Array) -> Equilibrium:
    """The stability of an equilibrium, against invasion by the absent populations too."""
    felt, size = felt_totals(process, totals), shares.size
    if process.feels_totals:
        support, speed = face(process, shares, process.support), process.speed(felt)

        def both(points: Array) -> Array:
            moved = points[..., :size].reshape(points.shape[:-1] + process.shape)
            imbalances = imbalance(process, moved, points[..., size:], support, speed)
            return np.concatenate([imbalances, process.growth(moved, points[..., size:])], axis=-1)

        values, jacobian = linearise(both, np.concatenate([flat(shares), felt]))
        following = -np.linalg.pinv(jacobian[:size, :size], rcond=1e-13) @ jacobian[:size, size:]
        growth, slopes = values[size:], jacobian[size:, size:] + jacobian[size:, :size] @ following
    else:
        growth, slopes = linearise(lambda points: process.growth(shares, points), felt)
    # Absent populations may feed each other, as the exposed and the infectious do.
    here = totals > 0
    response = np.diag(growth * ~here) + felt[:, None] * slopes
    response[np.ix_(~here, here)] = 0.0
    rates = eigenvalues(response, process.conserved)
    typical = (process.slow_speed or 1.0) * process.blur
    growth = np.where(~here & (abs(response.diagonal()) > ZERO * typical), response.diagonal(), 0.0)
    return Equilibrium(totals, shares, growth, slopes, rates, stability(rates, typical))


def eigenvalues(jacobian: Array, conserved: Array) -> NDArray[np.inexact]:
    """Those of a Jacobian, less the zero that each conserved sum gives it."""
    rates = np.linalg.eigvals(jacobian)
    return rates[np.argsort(abs(rates))[len(conserved) :]]


def felt_totals(process: Process, totals: Array) -> Array:
    return np.where(totals > 0, totals, RARE * process.typical_totals)


@lru_cache(maxsize=16)
def equilibria(process: Process) -> tuple[Equilibrium, ...]:
    """The isolated equilibria that the conserved sums allow, those with fewer populations first."""
    search = _lotka_volterra if _is_lotka_volterra(process) else _searched
    found: list[Equilibrium] = []
    for shares, totals in search(process):
        if not any(np.allclose(totals, old.totals, rtol=1e-5, atol=0.0) for old in found):
            found.append(examine(process, shares, totals))
    return tuple(one for one in found if is_isolated(process, one))


def searches_every_community(process: Process) -> bool:
    return 2 ** len(process.totals) <= _most_communities(process)


def equilibria_near(process: Process, shares: Array, totals: Array) -> list[tuple[Array, Array]]:
    """The shares and totals that Newton's method finds from each row of `totals`.

    All the rows have the same populations. The others must stay absent by themselves.
    """
    size, here = shares.size * process.feels_totals, totals[0] > 0
    occupied = face(process, shares, process.support)
    absent = np.log(RARE * process.typical_totals)
    speed, typical = process.speed(process.typical_totals), process.slow_speed or 1.0

    def residual(held: Array, points: Array) -> Array:
        """With `held` totals only the shares are sought, as a start for the search for both."""
        logs, parts, moved = points[..., size:], [], shares
        if size:
            moved = points[..., :size].reshape(points.shape[:-1] + process.shape)
            parts = [imbalance(process, moved, np.exp(logs), occupied, speed)]
        growth = np.where(here, process.growth(moved, np.exp(logs)) / typical, logs - absent)
        parts.append(np.where(np.isnan(held), growth, logs - held))
        parts.append(surplus(process, np.exp(logs)) * np.isnan(held[..., :1]))
        return np.concatenate(parts, axis=-1)

    logs = np.log(felt_totals(process, totals))
    points = np.hstack([np.tile(flat(shares)[:size], (len(logs), 1)), logs])
    if size:
        points, _ = newton(residual, points, logs, 1e-3)
    points, found = newton(residual, points, np.full(logs.shape, np.nan), 1e-11)
    roots: list[tuple[Array, Array]] = []
    for point in points[found & (points[:, :size] > -1e-12).all(axis=1)]:
        root = normalised(point[:size].reshape(process.shape)) if size else shares
        felt = np.exp(point[size:])
        new = not any(np.allclose(felt * here, old, rtol=1e-5, atol=0.0) for _, old in roots)
        unfed = (abs(process.growth(root, felt)) < 1e6 * typical).all()
        # A total as small as an absent one's is only a trickle from that.
        real = (felt > 1e3 * RARE * process.typical_totals)[here].all()
        if (
            new
            and real
            and unfed
            and attracts(classify(process, root, felt, process.support).stability)
        ):
            roots.append((root, felt * here))
    return sorted(roots, key=lambda root: root[1].sum())


def surplus(process: Process, totals: Array) -> Array:
    """By how much each conserved sum differs from its value at the start, relatively."""
    weights = process.conserved.T
    return (totals - process.totals) @ weights / (process.typical_totals @ abs(weights))


def _is_lotka_volterra(process: Process) -> bool:
    return process.competitive and not (process.feels_totals or len(process.conserved))


def is_isolated(process: Process, equilibrium: Equilibrium) -> bool:
    """Whether no other equilibria of the same populations lie next to it."""
    here = equilibrium.totals > 0
    response = (equilibrium.totals[:, None] * equilibrium.slopes)[np.ix_(here, here)]
    if len(process.conserved) and here.any():
        response = response @ null_space(process.conserved[:, here])
    sizes = np.linalg.svd(response, compute_uv=False)
    return bool((sizes > ZERO * process.blur * process.slow_speed).all())


def _most_communities(process: Process) -> int:
    if _is_lotka_volterra(process):
        return MOST_COMMUNITIES
    unknowns = len(process.totals) + process.shares.size * process.feels_totals
    return int(min(1e7 / (unknowns * max(unknowns**2, process.effort) + 1e5), MOST_COMMUNITIES))


def _communities(process: Process) -> Iterator[Mask]:
    """Each set of populations, the smaller first. Of too many: none, each alone, and all."""
    count = len(process.totals)
    sizes = set(range(count + 1))
    if not searches_every_community(process):
        sizes = {0, count} | ({1} if count < _most_communities(process) else set())
    for size in sorted(sizes):
        for members in itertools.combinations(range(count), size):
            yield np.isin(np.arange(count), members)


def _lotka_volterra(process: Process) -> Iterator[tuple[Array, Array]]:
    """With fixed shares, growth is linear in the totals: Auger 1998, (8) and (13)."""
    shares = aggregation_point(process).shares
    nobody = np.zeros_like(process.totals)
    slopes = linearise(lambda totals: process.growth(shares, totals), process.totals)[1]
    rates = process.growth(shares, nobody + 1e-100)
    rates = np.where(abs(rates) > ZERO * process.slow_speed, rates, 0.0)
    for here in _communities(process):
        matrix, totals = -slopes[np.ix_(here, here)], nobody.copy()
        if here.any() and np.linalg.cond(matrix) > 1 / ZERO:
            continue
        totals[here] = np.linalg.solve(matrix, rates[here])
        if (totals[here] > ZERO * abs(totals).max()).all():
            yield shares, totals


def _searched(process: Process) -> Iterator[tuple[Array, Array]]:
    """Newton's method on shares and totals together, from totals over many orders of magnitude."""
    start, random = aggregation_point(process), np.random.default_rng(0)
    for here in _communities(process):
        totals = process.typical_totals * here
        with suppress(NoAggregation):
            fixed = start
            if process.feels_totals:
                fixed = continued(process, start, felt_totals(process, totals))
            factors = np.geomspace(1e-4, 1e4, 17 if here.sum() == 1 else 5 if here.any() else 1)
            starts = np.outer(factors, totals)
            if here.sum() > 1 and searches_every_community(process):
                starts = np.vstack([starts, totals * 10 ** random.uniform(-1, 1, (6, len(here)))])
            yield from equilibria_near(process, fixed.shares, starts)
