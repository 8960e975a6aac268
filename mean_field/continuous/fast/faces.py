"""Every fixed point of the fast part, sought on each face of the space of shares."""

import itertools
import math
from functools import lru_cache

import numpy as np

from mean_field.continuous.fast.fixed_points import (
    SAME,
    FixedPoint,
    classify,
    face,
    find_fixed_points,
)
from mean_field.continuous.numerics.calculus import Mask, stability
from mean_field.continuous.numerics.coordinates import normalised
from mean_field.continuous.rates.process import Process
from scenario import Array

MOST_FACES = 7_000
MOST_EFFORT = 2e8
"""Beyond either, fixed points are sought on a sample of the combinations of states."""


@lru_cache(maxsize=16)
def fixed_points(process: Process) -> tuple[FixedPoint, ...]:
    """The fixed points at the initial totals. A continuum of them is given by a few members."""
    everywhere = process.exists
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
    faces = math.prod(2 ** int(states) - 1 for states in process.exists.sum(axis=1))
    return process.mixes_linearly or faces <= _most_starts(process)


def _most_starts(process: Process) -> int:
    size = process.shares.size
    return int(np.clip(MOST_EFFORT / (max(process.effort, 10 * size**2) * size), 10, MOST_FACES))


def _starts(process: Process) -> Array:
    """The middle of each face of the space of shares, and more points where those are few."""
    exists, random = process.exists, np.random.default_rng(0)
    if process.mixes_linearly:
        return normalised(exists[None].astype(float))
    if searches_every_face(process):
        faces = np.array(list(itertools.product(*map(_subsets, exists))))
    else:
        faces = random.random((min(_most_starts(process), 500), *exists.shape)) * exists
        faces = 1.0 * (faces >= np.minimum(0.5, faces.max(axis=-1, keepdims=True)))
    repeats = max(1, min(4, min(200, _most_starts(process)) // len(faces)))
    scattered = np.repeat(faces, repeats - 1, axis=0)
    scattered *= random.exponential(size=scattered.shape)
    return np.concatenate([likely_points(process), normalised(faces), normalised(scattered)])


def _subsets(exists: Mask) -> list[tuple[float, ...]]:
    """Each choice of one or more of a population's states."""
    return list(itertools.product(*((1.0, 0.0) if state else (0.0,) for state in exists)))[:-1]
