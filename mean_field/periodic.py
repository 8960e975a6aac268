"""The long run under periodic forcing, from the map that takes the densities through one period.

A periodic solution is a fixed point of that map, or of a few repeats of it. Its stability and the
growth of a rare population are Floquet multipliers: factors by which a period multiplies a small
density or deviation.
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
from scenario import Array, Scenario, Stage

Mask = NDArray[np.bool_]

PERIODIC, UNBOUNDED, UNDETERMINED = "periodic", "unbounded", "undetermined"

MOST_PERIODS, MOST_REPEATS = 2048, 8
NEUTRAL = 1e-4
"""A multiplier within this of 1 counts as 1."""

_NEAR, _STEP = 0.02, 1e-5
_GONE, _TRACE, _LEAST = math.log(1e-12), -380.0, -700.0
_BOUNDLESS = math.log(1e40)
_MOST_SETS = 300


class PeriodMap(NamedTuple):
    """One level of a model through the `stages` of one period. Densities are logarithms."""

    stages: Sequence[Stage]
    start: Array
    """The densities to which the initial ones have led by the first stage, before its pulses."""
    solve: Callable[[Array], Array]
    """From the densities before the first stage's pulses, to those one period later."""
    course: Callable[[Array], tuple[Array, Array]]
    """From the same, to times that resolve the period, and the plain densities at each."""
    reach: Callable[[Mask], Mask]
    """The variables that some lead to within a period."""
    conserved: Callable[[Mask], Array]
    """Rows: the sums that nothing changes while just these variables are occupied."""


class Orbit(NamedTuple):
    """If it is PERIODIC, it returns to `logs` after so many periods. The `fading` die out."""

    kind: str
    logs: Array
    repeats: int = 0
    fading: Mask | None = None
    multiplier: float = math.nan
    """The largest in size, over those periods."""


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
    """Where the initial densities lead."""
    return _settled(period, period.solve, period.start)


def invasions(scenario: Scenario, period: PeriodMap) -> Iterator[Invasion]:
    """For each least set of populations that stays away once it is absent.

    The others settle from the initial densities, with the rare ones' part of any conserved sum.
    """
    present = period.reach(period.start > -np.inf)
    members, found = scenario.membership > 0, list[set[int]]()
    candidates = np.flatnonzero((members & present).any(axis=1)).tolist()
    sets = (x for n in range(len(candidates)) for x in itertools.combinations(candidates, n + 1))
    for group in itertools.islice(sets, _MOST_SETS):
        rare = members[list(group)].any(axis=0) & present
        if (
            not any(x <= set(group) for x in found)
            and not (period.reach(present & ~rare) & rare).any()
        ):
            found.append(set(group))
            start = _without(np.exp(period.start), rare, period.conserved(present))
            if start is not None:
                yield Invasion(group, _growth(period, start, rare))


def _without(densities: Array, rare: Mask, sums: Array) -> Array | None:
    """The others' densities, scaled to make up the conserved sums; None if they cannot."""
    others = np.where(rare, 0.0, densities)
    for _ in range(40):
        missing = sums @ (densities - others)
        if abs(missing).max(initial=0.0) <= 1e-12 * densities.sum():
            return np.where(rare, densities, others)
        steps = sums.T @ np.linalg.lstsq((sums * others) @ sums.T, missing)[0]
        others = others * np.exp(steps.clip(-2, 2))
    return None


class _NoLongerRare(Exception):
    """Within one period a trace has grown large, or vanished."""


def _growth(period: PeriodMap, densities: Array, rare: Mask) -> float:
    """Each period, the rare ones are scaled back to a trace."""
    growths: list[float] = []

    def step(logs: Array) -> Array:
        found = period.solve(np.where(rare, logs + _TRACE - np.logaddexp.reduce(logs[rare]), logs))
        if not _LEAST < (size := float(np.logaddexp.reduce(found[rare]))) < 2 * _GONE:
            raise _NoLongerRare
        growths.append(size - _TRACE)
        return np.where(rare, found - size, found)

    with np.errstate(divide="ignore"):
        shares = densities / max(densities[rare].sum(), 1e-300)
        start = np.log(np.where(rare, shares + 1e-6, densities))
    others = period._replace(conserved=lambda occupied: period.conserved(occupied & ~rare))
    try:
        if (orbit := _settled(others, step, start)).kind != PERIODIC:
            return math.nan
        _repeated(step, orbit.repeats, orbit.logs)
    except _NoLongerRare:
        return math.nan
    mean = fmean(growths[-orbit.repeats :])
    return mean / (period.stages[-1].stop - period.stages[0].start) if abs(mean) > 1e-7 else 0.0


def _settled(period: PeriodMap, step: Callable[[Array], Array], start: Array) -> Orbit:
    """Period after period is solved. Where they nearly repeat, Newton's method closes the gap."""
    seen, due = [start], 3
    while len(seen) <= MOST_PERIODS:
        check_deadline()
        seen.append(step(seen[-1]))
        if seen[-1].max() > max(seen[1].max(), 0.0) + _BOUNDLESS:
            return Orbit(UNBOUNDED, seen[-1])
        if len(seen) > due:
            due, sizes = math.ceil(1.6 * due), np.max(seen, axis=0).clip(_LEAST)
            for repeats in range(1, min(MOST_REPEATS, len(seen) // 2) + 1):
                if _gap(seen[-1], seen[-1 - repeats], sizes) < _NEAR:
                    orbit = _closed(period, step, seen[-1], repeats, sizes)
                    if orbit and _is_reached(orbit, step, seen[-1], sizes):
                        return _shortest(orbit, step)
    return Orbit(UNDETERMINED, seen[-1])


def _gap(one: Array, other: Array, sizes: Array) -> float:
    return float(abs(np.exp(one - sizes) - np.exp(other - sizes)).max())


def _is_reached(orbit: Orbit, step: Callable[[Array], Array], logs: Array, sizes: Array) -> bool:
    """One that attracts must be so near that the map is linear. At any other, one must be."""
    gap = _gap(logs, orbit.logs, sizes)
    if orbit.multiplier > 1 - NEUTRAL:
        return gap < 1e-7 and orbit.multiplier < 1 + NEUTRAL
    moves = []
    for start in (logs, np.logaddexp(logs, orbit.logs) - math.log(2)):
        first = _repeated(step, orbit.repeats, start)  # what relaxes at once has then done so
        moves.append(np.exp(_repeated(step, orbit.repeats, first) - sizes) - np.exp(first - sizes))
    return gap < 1e-4 or abs(moves[0] - 2 * moves[1]).max() < 0.1 * abs(moves[0]).max()


def _repeated(step: Callable[[Array], Array], repeats: int, logs: Array) -> Array:
    for _ in range(repeats):
        logs = step(logs)
    return logs


def _closed(
    period: PeriodMap, step: Callable[[Array], Array], logs: Array, repeats: int, sizes: Array
) -> Orbit | None:
    """Newton's method in the densities, each in units of itself. None can reach 0 but by steps."""
    around = partial(_repeated, step, repeats)
    sums, logs = period.conserved(logs > -np.inf), logs.copy()
    for _ in range(14):
        later = around(logs)
        free = np.flatnonzero(np.minimum(logs, later) > -600)
        factors, nudges = np.exp((later[free] - logs[free]).clip(max=50)), np.eye(len(logs))[free]
        slopes = [(around(logs + _STEP * x)[free] - later[free]) / _STEP for x in nudges]
        matrix = factors[:, None] * np.reshape(slopes, (len(free),) * 2).T
        kept = sums[:, free] * np.exp(logs[free] - logs.max(initial=-600))
        _, weights, rows = np.linalg.svd(kept)
        basis = rows[np.count_nonzero(weights > 1e-12) :].T
        matrix = basis.T @ matrix @ basis
        if not np.isfinite(matrix).all():
            return None
        left, values, right = np.linalg.svd(matrix - np.eye(len(matrix)))
        misses = left.T @ basis.T @ (1 - factors) / np.where(values > NEUTRAL, values, np.inf)
        changes = basis @ right.T @ misses
        fading = ~np.isin(np.arange(len(logs)), free)
        fading[free] = (factors < 1 - NEUTRAL) & (logs[free] < sizes[free] + _GONE)
        if (fading[free] | (np.maximum(abs(changes), abs(factors - 1)) < 1e-6)).all():
            multiplier = abs(np.linalg.eigvals(matrix)).max(initial=0.0)
            return Orbit(PERIODIC, later, repeats, fading, float(multiplier))
        # A step is shortened as a whole, which keeps the conserved sums.
        deepest = -changes[logs[free] > sizes[free] + _GONE / 2].min(initial=-1.0)
        logs[free] += np.log1p((changes / max(deepest, changes.max() / 1e3)).clip(-1 + 1e-7))
        logs = around(logs)
    return None


def _shortest(orbit: Orbit, step: Callable[[Array], Array]) -> Orbit:
    """A solution that closes after several periods may do so after fewer."""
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
    """The variables that these lead to, where `within` tells what a stage's own events fill."""
    while True:
        before = occupied
        for stage in stages:
            for pulse in stage.pulses:
                moved = (np.maximum(pulse.changes(len(occupied)), 0) * pulse.chance).T @ occupied
                occupied = occupied | (moved + pulse.amount * pulse.arrivals(len(occupied)) > 0)
            occupied = occupied | within(stage, occupied)
        if (occupied == before).all():
            return occupied
