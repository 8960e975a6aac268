"""The fixed point that the fast part leads to from given shares."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mean_field.continuous.fast.faces import likely_points
from mean_field.continuous.fast.fixed_points import FixedPoint, classify, face, find_fixed_points
from mean_field.continuous.numerics.calculus import attracts
from mean_field.continuous.numerics.coordinates import ShareCoordinates, normalised
from mean_field.continuous.numerics.long_run import EQUILIBRIUM, Flow, long_run
from mean_field.continuous.numerics.solver import (
    Equations,
    Orbit,
    follow_to_equilibrium,
    solve_at_once,
)
from mean_field.continuous.rates.process import Process
from mean_field.results import NoAggregation
from scenario import Array

TRACE = 1e-9
"""The share with which a state starts when only the slow part has yet to fill it."""


_ROUGH_TIMES = np.append(0.0, np.geomspace(1.0, 1e4, 25))
_ROUGH_TOLERANCE, _NUDGE, _RARE = 1e-3, 0.1, 1e-3
_MOST_ROUGH_EFFORT = 5000


def fast_equations(
    process: Process, shares: Array, totals: Array
) -> tuple[ShareCoordinates, Equations]:
    """The fast part alone, in fast time, from `shares`: for `contest`, Auger 1998, (4)."""
    support = process.support
    shares = normalised(np.where(process.keeps_faces & support & (shares <= 0), TRACE, shares))
    coordinates = ShareCoordinates(support, logarithmic=process.keeps_faces)

    def rate(time: float, point: Array) -> Array:
        return coordinates.rate(process.reduced_fast(coordinates.decode(point), totals))

    return coordinates, Equations(rate, coordinates.encode(shares), coordinates.flags)


def settle(process: Process, shares: Array, totals: Array) -> FixedPoint | None:
    """The fixed point that the fast part leads to from `shares`; None if it keeps cycling."""
    coordinates, equations = fast_equations(process, shares, totals)
    support = coordinates.support
    orbit = follow_to_equilibrium(equations, process.speed(totals))
    if not orbit.converged:
        return _spiral_centre(process, orbit, coordinates, equations, totals)
    last = coordinates.shares(orbit.points[-1])
    (exact,), (found,) = find_fixed_points(
        process, last[None], totals, face(process, last, support, 1e-8)
    )
    near = found and abs(exact - last).max() < 1e-4
    return classify(process, exact if near else last, totals, support)


def _spiral_centre(
    process: Process,
    orbit: Orbit,
    coordinates: ShareCoordinates,
    equations: Equations,
    totals: Array,
) -> FixedPoint | None:
    """The fixed point that an unfinished orbit is closing in on, if there is one."""
    path = coordinates.shares(orbit.points)
    _, earlier, later = np.array_split(path, 3)
    if not len(later):
        return None
    starts = np.concatenate([later.mean(axis=0)[None], later[-1:], likely_points(process)])
    supports = face(process, starts, coordinates.support, 1e-6)
    shares, found = find_fixed_points(process, starts, totals, supports)
    candidates = [
        classify(process, centre, totals, coordinates.support) for centre in shares[found]
    ]
    for fixed in candidates:
        distance = abs(later - fixed.shares).max()
        closing = process.jumps and distance < 0.9 * abs(earlier - fixed.shares).max()
        if (fixed.stability == "stable" and closing) or (
            attracts(fixed.stability) and distance < 1e-4
        ):
            return fixed
    stable = [fixed for fixed in candidates if fixed.stability == "stable"]
    if process.jumps or not stable:
        return None

    # A spiral may shrink too slowly to follow, or only as far as a cycle.
    def nearest(point: Array) -> FixedPoint | None:
        here = coordinates.shares(point)
        return next((fixed for fixed in stable if abs(fixed.shares - here).max() < 0.01), None)

    flow = Flow(
        lambda point: (replace(equations, start=point), lambda time, point: False),
        len(equations.start),
        process.speed(totals),
        lambda lap: lap.mean if nearest(lap.mean) else None,
        most_steps=12_000,
    )
    run = long_run(flow, orbit.points[-1])
    return nearest(run.point) if run.kind == EQUILIBRIUM else None


def _plainly_settled(process: Process) -> FixedPoint | None:
    """The fixed point, where it takes no precise orbit to tell which one; otherwise None.

    Rough orbits are followed from starts all around the true one, and much further from it than
    their errors. If all end at one stable point, that is the one, and Newton's method refines it.
    """
    shares, totals, size = process.shares, process.totals, process.shares.size
    if process.jumps or size * max(process.effort, size**2) > _MOST_ROUGH_EFFORT:
        return None
    if (process.keeps_faces & process.support & (shares < _RARE)).any():
        return None
    coordinates, equations = fast_equations(process, shares, totals)
    nudges = _NUDGE * np.concatenate([np.eye(size), -np.eye(size)]).reshape(-1, *shares.shape)
    points = solve_at_once(
        lambda time, all_starts: equations.rate(time, all_starts.reshape(-1, size)).ravel(),
        coordinates.encode(normalised(shares * (1 + nudges))).ravel(),
        _ROUGH_TIMES / process.speed(totals),
        _ROUGH_TOLERANCE,
        band=size - 1,
    )
    if points is None:
        return None
    paths = coordinates.shares(points.reshape(len(points), -1, size))
    # A state that comes back from being rare needs the care that `follow_to_equilibrium` takes.
    rare = (paths < _RARE) & process.keeps_faces
    if (rare[:-1] > rare[1:]).any():
        return None
    ends, support = paths[-1], process.support
    # Newton's method doubles the digits at each step, so a step of 1e-8 leaves only rounding.
    (exact,), (found,) = find_fixed_points(
        process, ends[:1], totals, face(process, ends[0], support, 1e-8), last_step=1e-8
    )
    if not (found and abs(ends - exact).max() < 1e-4):
        return None
    fixed = classify(process, exact, totals, support)
    return fixed if fixed.stability == "stable" else None


@lru_cache(maxsize=16)
def reached(process: Process) -> FixedPoint | None:
    """The fixed point that the scenario's initial shares lead to."""
    process.check(process.shares, process.totals)
    return _plainly_settled(process) or settle(process, process.shares, process.totals)


def aggregation_point(process: Process) -> FixedPoint:
    """The fixed point that the aggregated model starts from."""
    fixed = reached(process)
    if fixed is None:
        raise NoAggregation(
            "the fast part cycles for ever from the initial shares instead of settling, so "
            "aggregation does not apply. Use the complete model."
        )
    if not attracts(fixed.stability):
        raise NoAggregation(
            "the initial shares lie exactly on the border between the basins of the fast part, "
            "so the least disturbance decides where it settles, and aggregation does not apply. "
            "Change `initial` a little, or use the complete model."
        )
    return fixed
