"""The long run under periodic forcing, from the map that advances the densities by one period.

A periodic solution is a fixed point of that map (the stroboscopic map), or of a few iterations of
it. Floquet multipliers give its stability and the growth of a rare population. Each is the factor
by which a small deviation or density is multiplied in one period.

Continuous and yearly models both use this module, through a `PeriodMap`.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mean_field.deadline import check_deadline
from mean_field.limit_set import UNBOUNDED, UNDETERMINED
from scenario import Array, Scenario, Stage

Mask = NDArray[np.bool_]

PERIODIC = "periodic"

MOST_PERIODS = 2048
"""How many periods are solved before the long run is called undetermined."""

MOST_REPEATS = 8
"""The longest subharmonic solution that is looked for, in periods of the forcing."""

NEUTRAL = 1e-4
"""A multiplier within this distance of 1 counts as 1."""

_NEARLY_PERIODIC = 0.02  # the relative distance between periods at which Newton's method starts
_DIFFERENCE_STEP = 1e-5  # in a logarithm, for the map's Jacobian
_MOST_NEWTON_STEPS = 14
_MOST_GROUPS = 300  # of populations, tried as invaders

_LOG_EXTINCT = math.log(1e-12)  # a falling density this far below its peak is dying out
_LOG_UNBOUNDED = math.log(1e40)  # growth by this factor is taken to have no bound
_LOG_UNDERFLOW = -700.0  # about the smallest float
_LOG_ZERO = -600.0  # Newton's method leaves out densities below this
_LOG_RARE = -380.0  # an invader starts here, with room to grow or to fall within one period


class PeriodMap(NamedTuple):
    """The complete or aggregated model over the `stages` of one period, in log densities."""

    stages: Sequence[Stage]
    start: Array
    """The densities at the start of the first stage, before its pulses."""
    solve: Callable[[Array], Array]
    """Takes the densities at that point of the period, and gives those one period later."""
    course: Callable[[Array], tuple[Array, Array]]
    """Takes the same, and gives a fine grid of times and the densities (not logarithms) at each."""
    reach: Callable[[Mask], Mask]
    """Takes the variables that are occupied, and gives all that they can fill."""
    conserved: Callable[[Mask], Array]
    """Takes the same, and gives a row of weights for each sum that is then conserved."""


class Orbit(NamedTuple):
    """Where the map leads: `kind` is PERIODIC, UNBOUNDED or UNDETERMINED.

    A periodic solution returns to the log densities `logs` after `repeats` periods. `fading` marks
    the variables that die out.
    """

    kind: str
    logs: Array
    repeats: int = 0
    fading: Mask | None = None
    multiplier: float = math.nan
    """The largest modulus of a Floquet multiplier over `repeats` periods."""


class Invasion(NamedTuple):
    """The growth rate per unit of time of populations that are rare together; NaN if unknown."""

    populations: tuple[int, ...]
    rate: float


def one_period(scenario: Scenario) -> tuple[Sequence[Stage], Sequence[Stage]]:
    """The stages before the forcing repeats, and those of the first period that does."""
    period, timings = scenario.period, scenario.schedule.timings
    assert period is not None
    if not timings:
        return [], [Stage(0.0, period, (), scenario)]
    since = max(timing.firsts[-1] for timing in timings)
    since += period * any(table.set for table in scenario.pulse or ())
    stages = scenario.stages_until((since + period) * (1 + 1e-12))
    first = next(place for place, x in enumerate(stages) if x.start > since * (1 - 1e-12) - 1e-300)
    return stages[:first], stages[first:-1]


def long_run(period: PeriodMap) -> Orbit:
    """The orbit that the initial densities lead to."""
    return _find_orbit(period, period.solve, period.start)


def invasions(scenario: Scenario, period: PeriodMap) -> Iterator[Invasion]:
    """Yield the invasion rate of each minimal group of populations that can stay absent.

    The residents start from their initial densities, scaled up to take over the invaders' part of
    any conserved sum, and settle first.
    """
    present = period.reach(period.start > -np.inf)
    members, found = scenario.membership > 0, list[set[int]]()
    candidates = np.flatnonzero((members & present).any(axis=1)).tolist()
    sets = (x for n in range(len(candidates)) for x in itertools.combinations(candidates, n + 1))
    for group in itertools.islice(sets, _MOST_GROUPS):
        rare = members[list(group)].any(axis=0) & present
        if (
            not any(x <= set(group) for x in found)
            and not (period.reach(present & ~rare) & rare).any()
        ):
            found.append(set(group))
            start = _start_without(np.exp(period.start), rare, period.conserved(present))
            if start is not None:
                yield Invasion(group, _invasion_rate(period, start, rare))


def _start_without(densities: Array, rare: Mask, sums: Array) -> Array | None:
    """The densities with the residents scaled to make up the conserved `sums` by themselves.

    The `rare` keep their values. The result is None if no such scaling exists.
    """
    others = np.where(rare, 0.0, densities)
    for _ in range(40):
        missing = sums @ (densities - others)
        if abs(missing).max(initial=0.0) <= 1e-12 * densities.sum():
            return np.where(rare, densities, others)
        steps = sums.T @ np.linalg.lstsq((sums * others) @ sums.T, missing)[0]
        others = others * np.exp(steps.clip(-2, 2))
    return None


class _LeftLinearRange(Exception):
    """Within one period, the invaders have become common or have underflowed."""


def _invasion_rate(period: PeriodMap, densities: Array, rare: Mask) -> float:
    """The Floquet exponent of the `rare` variables, by power iteration; NaN if it is not found.

    They are scaled back to a negligible density at the start of each period.
    """
    growths: list[float] = []

    def step(logs: Array) -> Array:
        found = period.solve(
            np.where(rare, logs + _LOG_RARE - np.logaddexp.reduce(logs[rare]), logs)
        )
        if (
            not _LOG_UNDERFLOW
            < (size := float(np.logaddexp.reduce(found[rare])))
            < 2 * _LOG_EXTINCT
        ):
            raise _LeftLinearRange
        growths.append(size - _LOG_RARE)
        return np.where(rare, found - size, found)

    with np.errstate(divide="ignore"):
        shares = densities / max(densities[rare].sum(), 1e-300)
        start = np.log(np.where(rare, shares + 1e-6, densities))
    others = period._replace(conserved=lambda occupied: period.conserved(occupied & ~rare))
    try:
        if (orbit := _find_orbit(others, step, start)).kind != PERIODIC:
            return math.nan
        _iterate(step, orbit.repeats, orbit.logs)
    except _LeftLinearRange:
        return math.nan
    mean = fmean(growths[-orbit.repeats :])
    return mean / (period.stages[-1].stop - period.stages[0].start) if abs(mean) > 1e-7 else 0.0


def _find_orbit(period: PeriodMap, step: Callable[[Array], Array], start: Array) -> Orbit:
    """Iterate `step` until the densities nearly repeat, and then refine by Newton's method."""
    seen, next_check = [start], 3
    while len(seen) <= MOST_PERIODS:
        check_deadline()
        seen.append(step(seen[-1]))
        if seen[-1].max() > max(seen[1].max(), 0.0) + _LOG_UNBOUNDED:
            return Orbit(UNBOUNDED, seen[-1])
        if len(seen) > next_check:
            next_check, sizes = (
                math.ceil(1.6 * next_check),
                np.max(seen, axis=0).clip(_LOG_UNDERFLOW),
            )
            for repeats in range(1, min(MOST_REPEATS, len(seen) // 2) + 1):
                if _distance(seen[-1], seen[-1 - repeats], sizes) < _NEARLY_PERIODIC:
                    orbit = _newton(period, step, seen[-1], repeats, sizes)
                    if orbit and _is_reached(orbit, step, seen[-1], sizes):
                        return _with_least_period(orbit, step)
    return Orbit(UNDETERMINED, seen[-1])


def _distance(one: Array, other: Array, sizes: Array) -> float:
    """The largest difference between two sets of densities, each relative to its size."""
    return float(abs(np.exp(one - sizes) - np.exp(other - sizes)).max())


def _is_reached(orbit: Orbit, step: Callable[[Array], Array], logs: Array, sizes: Array) -> bool:
    """Whether the solution at `logs` converges to this periodic orbit.

    If the orbit attracts, `logs` must be so close that the map is linear: halving the distance
    halves the next move. If it is neutral, `logs` must lie on it.
    """
    gap = _distance(logs, orbit.logs, sizes)
    if orbit.multiplier > 1 - NEUTRAL:
        return gap < 1e-7 and orbit.multiplier < 1 + NEUTRAL
    moves = []
    for start in (logs, np.logaddexp(logs, orbit.logs) - math.log(2)):
        first = _iterate(step, orbit.repeats, start)  # what relaxes at once has then done so
        moves.append(np.exp(_iterate(step, orbit.repeats, first) - sizes) - np.exp(first - sizes))
    return gap < 1e-4 or abs(moves[0] - 2 * moves[1]).max() < 0.1 * abs(moves[0]).max()


def _iterate(step: Callable[[Array], Array], repeats: int, logs: Array) -> Array:
    for _ in range(repeats):
        logs = step(logs)
    return logs


def _newton(
    period: PeriodMap, step: Callable[[Array], Array], logs: Array, repeats: int, sizes: Array
) -> Orbit | None:
    """A fixed point of `repeats` iterations of `step`, by Newton's method; None if that fails.

    The unknowns are relative changes of the densities that keep the conserved sums. So a density
    that dies out falls by a large factor at each step, and never turns negative.
    """
    iterated = partial(_iterate, step, repeats)
    sums, logs = period.conserved(logs > -np.inf), logs.copy()
    for _ in range(_MOST_NEWTON_STEPS):
        later = iterated(logs)
        free = np.flatnonzero(np.minimum(logs, later) > _LOG_ZERO)
        factors, units = np.exp((later[free] - logs[free]).clip(max=50)), np.eye(len(logs))[free]
        slopes = [
            (iterated(logs + _DIFFERENCE_STEP * x)[free] - later[free]) / _DIFFERENCE_STEP
            for x in units
        ]
        matrix = factors[:, None] * np.reshape(slopes, (len(free),) * 2).T
        kept = sums[:, free] * np.exp(logs[free] - logs.max(initial=_LOG_ZERO))
        _, weights, rows = np.linalg.svd(kept)
        basis = rows[np.count_nonzero(weights > 1e-12) :].T
        matrix = basis.T @ matrix @ basis
        if not np.isfinite(matrix).all():
            return None
        left, values, right = np.linalg.svd(matrix - np.eye(len(matrix)))
        coefficients = left.T @ basis.T @ (1 - factors) / np.where(values > NEUTRAL, values, np.inf)
        changes = basis @ right.T @ coefficients
        fading = ~np.isin(np.arange(len(logs)), free)
        fading[free] = (factors < 1 - NEUTRAL) & (logs[free] < sizes[free] + _LOG_EXTINCT)
        if (fading[free] | (np.maximum(abs(changes), abs(factors - 1)) < 1e-6)).all():
            multiplier = abs(np.linalg.eigvals(matrix)).max(initial=0.0)
            return Orbit(PERIODIC, later, repeats, fading, float(multiplier))
        # A step is shortened as a whole, which keeps the conserved sums.
        largest_fall = -changes[logs[free] > sizes[free] + _LOG_EXTINCT / 2].min(initial=-1.0)
        logs[free] += np.log1p((changes / max(largest_fall, changes.max() / 1e3)).clip(-1 + 1e-7))
        logs = iterated(logs)
    return None


def _with_least_period(orbit: Orbit, step: Callable[[Array], Array]) -> Orbit:
    """The same orbit with its least period, which may be a divisor of `orbit.repeats`."""
    assert orbit.fading is not None
    logs, kept = orbit.logs, ~orbit.fading
    for repeats in range(1, orbit.repeats):
        logs = step(logs)
        if abs(logs[kept] - orbit.logs[kept]).max(initial=0.0) < 1e-4:
            multiplier = orbit.multiplier ** (repeats / orbit.repeats)
            return orbit._replace(repeats=repeats, multiplier=multiplier)
    return orbit


def reached_through(
    stages: Sequence[Stage], occupied: Mask, within: Callable[[Stage, Mask], Mask]
) -> Mask:
    """The variables that the `occupied` ones can fill, by pulses or by the stages' own events.

    `within` gives the variables that one stage's events fill.
    """
    while True:
        before = occupied
        for stage in stages:
            for pulse in stage.pulses:
                moved = (np.maximum(pulse.changes(len(occupied)), 0) * pulse.chance).T @ occupied
                occupied = occupied | (moved + pulse.amount * pulse.arrivals(len(occupied)) > 0)
            occupied = occupied | within(stage, occupied)
        if (occupied == before).all():
            return occupied
