"""The fast part at fixed totals: its rest points, and the one that given shares lead to."""

import itertools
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

MOST_FACES = 7_000
MOST_EFFORT = 2e8
"""Beyond either, rest points are sought on a sample of the combinations of states."""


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


@lru_cache(maxsize=16)
def rest_points(process: Process) -> tuple[Rest, ...]:
    """The rest points at the initial totals. A continuum of them is given by a few members."""
    everywhere = np.full(process.shape, True)
    starts = _starts(process)
    supports = face(process, starts, everywhere)
    shares, found = find_rests(process, starts, process.totals, supports)
    rests: list[Rest] = []
    known = np.empty((0, *process.shape))
    continua = set()
    for point in shares[found]:
        if (abs(known - point).max(axis=(1, 2)) < SAME).any():
            continue
        known = np.concatenate([known, point[None]])
        occupied = point > 0
        if not is_isolated(process, point, process.totals):
            if occupied.tobytes() in continua:
                continue
            continua.add(occupied.tobytes())
        rests.append(classify(process, point, process.totals, everywhere))
    return tuple(sorted(rests, key=lambda rest: tuple(-rest.shares.round(9).ravel())))


def is_isolated(process: Process, shares: Array, totals: Array) -> bool:
    """Whether no other rest points with the same states occupied lie next to this one."""
    rates = classify(process, shares, totals, shares > 0).rates
    return stability(-np.abs(rates), process.speed(totals)) == "stable"


def searches_every_face(process: Process) -> bool:
    populations, states = process.shape
    return (2**states - 1) ** populations <= _most_starts(process)


def _most_starts(process: Process) -> int:
    return int(np.clip(MOST_EFFORT / (process.effort * process.shares.size), 10, MOST_FACES))


def _starts(process: Process) -> Array:
    """The middle of each face of the space of shares, and more points where those are few."""
    populations, states = process.shape
    subsets = np.array(list(itertools.product((1.0, 0.0), repeat=states))[:-1])
    random = np.random.default_rng(0)
    if searches_every_face(process):
        choices = np.array(list(itertools.product(range(len(subsets)), repeat=populations)))
    else:
        choices = random.integers(len(subsets), size=(min(_most_starts(process), 500), populations))
    faces = subsets[choices]
    repeats = max(1, min(4, min(200, _most_starts(process)) // len(faces)))
    scattered = np.repeat(faces, repeats - 1, axis=0)
    scattered *= random.exponential(size=scattered.shape)
    return np.concatenate([process.likely_rests(), normalised(faces), normalised(scattered)])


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
