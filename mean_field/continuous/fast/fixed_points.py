"""The fast part at fixed totals: its fixed points, and their stability."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.numerics.calculus import (
    Indices,
    Mask,
    linearise,
    newton,
    stability,
)
from mean_field.continuous.numerics.coordinates import flat, normalised
from mean_field.continuous.rates.process import Process
from scenario import Array

SAME = 1e-6
"""Shares that differ by less are the same equilibrium."""


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A fixed point of the fast part, with the eigenvalues of its Jacobian."""

    shares: Array
    rates: NDArray[np.inexact]
    stability: str

    def is_at(self, shares: Array) -> bool:
        return bool(abs(self.shares - shares).max() < SAME)


def imbalance(process: Process, shares: Array, totals: Array, support: Mask, speed: float) -> Array:
    """Zero where shares that sum to 1, and are 0 outside `support`, are in equilibrium."""
    change = (process.share_growth if process.keeps_faces else process.fast)(shares, totals)
    excess = shares.sum(axis=-1, keepdims=True) - 1
    return flat(np.where(support, change / speed - excess, -shares))


def find_fixed_points(
    process: Process, starts: Array, totals: Array, supports: Mask, last_step: float = 1e-12
) -> tuple[Array, Mask]:
    """Newton's method from each of `starts` (k, P, S): the shares, and which are fixed points."""
    speed = process.speed(totals)

    def residual(support: Mask, points: Array) -> Array:
        shares = points.reshape(points.shape[:-1] + process.shape)
        return imbalance(process, shares, totals, support, speed)

    points, found = newton(
        residual, flat(starts), np.broadcast_to(supports, starts.shape), last_step
    )
    found &= (points > -1e-12).all(axis=-1)
    shares = np.where(found[:, None], points, flat(starts)).reshape(starts.shape)
    return normalised(np.where(abs(shares) > 1e-14, shares, 0.0)), found


def share_jacobian(process: Process, shares: Array, totals: Array) -> Array:
    """The derivative of the fast part by the shares."""

    def fast(points: Array) -> Array:
        return flat(process.fast(points.reshape(points.shape[:-1] + process.shape), totals))

    return linearise(fast, flat(shares))[1]


def transfers(support: Mask) -> tuple[Array, Indices]:
    """The changes of shares within `support` that keep their sums, as columns.

    The second array gives, for each, the entry from which its size can be read.
    """
    populations, states = np.nonzero(support)
    firsts = support.argmax(axis=1)[populations]
    starts = populations * support.shape[1]
    free, firsts = (starts + states)[states != firsts], (starts + firsts)[states != firsts]
    identity = np.eye(support.size)
    return identity[:, free] - identity[:, firsts], free


def classify(process: Process, shares: Array, totals: Array, support: Mask) -> FixedPoint:
    """A fixed point's stability against changes within `support`."""
    directions, free = transfers(support)
    rates = np.linalg.eigvals((share_jacobian(process, shares, totals) @ directions)[free])
    return FixedPoint(shares, rates, stability(rates, process.speed(totals)))


def face(process: Process, shares: Array, support: Mask, least: float = 0.0) -> Mask:
    """The states on which to seek a fixed point near `shares`."""
    return support & (shares > least) if process.keeps_faces else support
