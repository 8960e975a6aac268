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
    change = process.reduced_fast(shares, totals)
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
    jacobian = share_jacobian(process, shares, totals)
    return _classified(shares, jacobian, support, process.speed(totals))


def _classified(shares: Array, jacobian: Array, support: Mask, speed: float) -> FixedPoint:
    directions, free = transfers(support)
    rates = np.linalg.eigvals((jacobian @ directions)[free])
    return FixedPoint(shares, rates, stability(rates, speed))


def nearby(process: Process, shares: Array, totals: Array) -> FixedPoint | None:
    """The fixed point with the same states, if it is close and plain enough for a quick search.

    A solver asks for this at every step. It is `find_fixed_points` and `classify` in one.
    """
    occupied, speed = face(process, shares, process.support).ravel(), process.speed(totals)
    point, identity = flat(shares), np.eye(shares.size)
    together = np.eye(len(shares)).repeat(shares.shape[1], 0).repeat(shares.shape[1], 1)

    def reduced(points: Array) -> Array:
        return flat(process.reduced_fast(points.reshape(-1, *process.shape), totals))

    for _ in range(4):
        values, slopes = linearise(reduced, point)
        residual = np.where(occupied, values / speed - together @ point + 1, -point)
        try:
            step = np.linalg.solve(
                np.where(occupied[:, None], slopes / speed - together, -identity), residual
            )
        except np.linalg.LinAlgError:
            return None
        point = (point - step) * occupied
        if not (abs(step).max() < 0.05 and point[occupied].min() > 1e-12):
            return None
        if abs(step).max() < 1e-7:
            per_head = process.keeps_faces.repeat(shares.shape[1])
            jacobian = np.where(
                per_head[:, None], point[:, None] * slopes + identity * values, slopes
            )
            return _classified(point.reshape(shares.shape), jacobian, process.support, speed)
    return None


def face(process: Process, shares: Array, support: Mask, least: float = 0.0) -> Mask:
    """The states on which to seek a fixed point near `shares`."""
    return support & ((shares > least) | ~process.keeps_faces)
