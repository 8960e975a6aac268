"""Every fixed point of the fast part, sought on each face of the space of shares."""

import itertools
from functools import lru_cache

import numpy as np

from mean_field.continuous.fast.fixed_points import (
    SAME,
    FixedPoint,
    classify,
    face,
    find_fixed_points,
)
from mean_field.continuous.numerics.calculus import stability
from mean_field.continuous.numerics.coordinates import normalised
from mean_field.continuous.rates.process import Process
from scenario import Array

MOST_FACES = 7_000
MOST_EFFORT = 2e8
"""Beyond either, fixed points are sought on a sample of the combinations of states."""


@lru_cache(maxsize=16)
def fixed_points(process: Process) -> tuple[FixedPoint, ...]:
    """The fixed points at the initial totals. A continuum of them is given by a few members."""
    everywhere = np.full(process.shape, True)
    starts = _starts(process)
    supports = face(process, starts, everywhere)
    shares, found = find_fixed_points(process, starts, process.totals, supports)
    points_found: list[FixedPoint] = []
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
        points_found.append(classify(process, point, process.totals, everywhere))
    return tuple(sorted(points_found, key=lambda fixed: tuple(-fixed.shares.round(9).ravel())))


def likely_points(process: Process) -> Array:
    """Shares (n, P, S) from which a search for fixed points should also start."""
    twin = process.smooth_twin()
    points = [fixed.shares for fixed in fixed_points(twin)] if twin else []
    return np.array(points).reshape(-1, *process.shape)


def is_isolated(process: Process, shares: Array, totals: Array) -> bool:
    """Whether no other fixed points with the same states occupied lie next to this one."""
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
    return np.concatenate([likely_points(process), normalised(faces), normalised(scattered)])
