"""The fast part at fixed totals: the rest point that given shares lead to, and its stability."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.calculus import Indices, Mask, attracts, linearise, newton, stability
from mean_field.continuous.coordinates import ShareCoordinates
from mean_field.continuous.process import Process, flat, normalised
from mean_field.continuous.solver import Equations, Journey, come_to_rest
from mean_field.results import NoAggregation
from scenario import Array

TRACE = 1e-9
"""The share with which a state starts when only the slow part has yet to fill it."""

SAME = 1e-6
"""Shares that differ by less are the same equilibrium."""


@dataclass(frozen=True, eq=False)
class Rest:
    """A rest point of the fast part, with the eigenvalues of its Jacobian."""

    shares: Array
    rates: NDArray[np.inexact]
    stability: str

    def is_at(self, shares: Array) -> bool:
        return bool(abs(self.shares - shares).max() < SAME)


def imbalance(process: Process, shares: Array, totals: Array, support: Mask, speed: float) -> Array:
    """Zero where shares that sum to 1, and are 0 outside `support`, are at rest."""
    change = (process.share_growth if process.keeps_faces else process.fast)(shares, totals)
    excess = shares.sum(axis=-1, keepdims=True) - 1
    return flat(np.where(support, change / speed - excess, -shares))


def find_rests(
    process: Process, starts: Array, totals: Array, supports: Mask, last_step: float = 1e-12
) -> tuple[Array, Mask]:
    """Newton's method from each of `starts` (k, P, S): the shares, and which are rest points."""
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


def classify(process: Process, shares: Array, totals: Array, support: Mask) -> Rest:
    """A rest point's stability against changes within `support`."""
    directions, free = transfers(support)
    rates = np.linalg.eigvals((share_jacobian(process, shares, totals) @ directions)[free])
    return Rest(shares, rates, stability(rates, process.speed(totals)))


def face(process: Process, shares: Array, support: Mask, least: float = 0.0) -> Mask:
    """The states on which to seek a rest point near `shares`."""
    return support & (shares > least) if process.keeps_faces else support


def fast_equations(
    process: Process, shares: Array, totals: Array
) -> tuple[ShareCoordinates, Equations]:
    """The fast part alone, in fast time, from `shares`: for `contest`, Auger 1998, (4)."""
    support = process.support
    if process.keeps_faces:
        shares = normalised(np.where(support & (shares <= 0), TRACE, shares))
    coordinates = ShareCoordinates(support, logarithmic=process.keeps_faces)
    change = process.share_growth if process.keeps_faces else process.fast

    def rate(time: float, point: Array) -> Array:
        return coordinates.rate(change(coordinates.decode(point), totals))

    return coordinates, Equations(rate, coordinates.encode(shares), coordinates.flags)


def settle(process: Process, shares: Array, totals: Array) -> Rest | None:
    """The rest point that the fast part leads to from `shares`; None if it keeps cycling."""
    coordinates, equations = fast_equations(process, shares, totals)
    support = coordinates.support
    journey = come_to_rest(equations, process.speed(totals))
    if not journey.rested:
        return _spiral_centre(process, journey, coordinates, totals)
    last = coordinates.shares(journey.points[-1])
    (exact,), (found,) = find_rests(process, last[None], totals, face(process, last, support, 1e-8))
    near = found and abs(exact - last).max() < 1e-4
    return classify(process, exact if near else last, totals, support)


def _spiral_centre(
    process: Process, journey: Journey, coordinates: ShareCoordinates, totals: Array
) -> Rest | None:
    """The rest point that an unfinished journey is closing in on, if there is one."""
    path = coordinates.shares(journey.points)
    _, earlier, later = np.array_split(path, 3)
    if not len(later):
        return None
    starts = np.concatenate([later.mean(axis=0)[None], later[-1:], process.likely_rests()])
    supports = face(process, starts, coordinates.support, 1e-6)
    shares, found = find_rests(process, starts, totals, supports)
    for centre in shares[found]:
        rest = classify(process, centre, totals, coordinates.support)
        distance = abs(later - centre).max()
        closing = distance < 0.9 * abs(earlier - centre).max()
        if (rest.stability == "stable" and closing) or (
            attracts(rest.stability) and distance < 1e-4
        ):
            return rest
    return None


@lru_cache(maxsize=16)
def reached(process: Process) -> Rest | None:
    """The rest point that the scenario's initial shares lead to."""
    return settle(process, process.shares, process.totals)


def aggregation_point(process: Process) -> Rest:
    """The rest point that the aggregated model starts from."""
    rest = reached(process)
    if rest is None:
        raise NoAggregation(
            "the fast part cycles for ever from the initial shares instead of settling, so "
            "aggregation does not apply. Use the complete model."
        )
    if not attracts(rest.stability):
        raise NoAggregation(
            "the initial shares lie exactly on the border between the basins of the fast part, "
            "so the least disturbance decides where it settles, and aggregation does not apply. "
            "Change `initial` a little, or use the complete model."
        )
    return rest
