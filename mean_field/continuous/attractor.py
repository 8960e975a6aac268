"""Where the aggregated model ends up: at an equilibrium, on a cycle, or beyond all bounds."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from mean_field.continuous.aggregated_model import aggregated_equations
from mean_field.continuous.equilibria import (
    Equilibrium,
    equilibria,
    equilibria_near,
    examine,
    surplus,
)
from mean_field.continuous.fast.branch import Branch
from mean_field.continuous.fast.fixed_points import FixedPoint
from mean_field.continuous.fast.settling import aggregation_point
from mean_field.continuous.numerics import long_run as kinds
from mean_field.continuous.numerics.calculus import attracts, newton
from mean_field.continuous.numerics.coordinates import totals_from
from mean_field.continuous.numerics.laps import Lap, Stop
from mean_field.continuous.numerics.long_run import Flow, LongRun, long_run
from mean_field.continuous.numerics.solver import VANISHED, Equations
from mean_field.continuous.rates.process import Process
from scenario import Array


@dataclass(frozen=True)
class Cycle:
    """Each total's range over one period, or over the last turns seen. It is 0 if it dies out."""

    period: float
    low: Array
    high: Array

    @classmethod
    def of(cls, run: LongRun, count: int) -> "Cycle | None":
        if not run.laps:
            return None
        alive = ~run.laps[-1].fading[:count]
        low, high = np.array([lap.extremes(count) for lap in run.laps]).swapaxes(0, 1)
        period = sum(lap.period for lap in run.laps)
        return cls(period, np.exp(low.min(axis=0)) * alive, np.exp(high.max(axis=0)) * alive)

    def encloses(self, totals: Array) -> bool:
        return bool(((self.low <= totals) & (totals <= self.high)).all())


@dataclass(frozen=True)
class Escape:
    """The state in which growth was found to have no bound, and the growth rates per head there."""

    totals: Array
    shares: Array
    growth: Array


@dataclass(frozen=True)
class Attractor:
    """`kind` is one of those in `long_run`, and `outcome` says what that means for the totals."""

    kind: str
    outcome: str
    equilibrium: Equilibrium | None = None
    cycle: Cycle | None = None
    escape: Escape | None = None

    def is_like(self, other: "Attractor") -> bool:
        if self.equilibrium and other.equilibrium:
            neutral = self.equilibrium.stability == other.equilibrium.stability == "non-hyperbolic"
            return neutral or self.equilibrium.is_at(other.equilibrium)
        return self.kind == other.kind or kinds.UNDETERMINED in (self.kind, other.kind)


@lru_cache(maxsize=16)
def attractor(process: Process) -> Attractor:
    """The one that the scenario's initial state leads to."""
    return attractor_from(process, aggregation_point(process), process.totals)


def attractor_from(process: Process, fixed: FixedPoint, totals: Array) -> Attractor:
    if not process.slow_speed or len(process.conserved) == len(totals):
        return Attractor(
            kinds.EQUILIBRIUM, "constant totals", examine(process, fixed.shares, totals)
        )
    model, count = _Aggregated(process, fixed), len(totals)
    most_steps = 12_000 if process.feels_totals else 60_000
    restore = partial(keep_sums, process)
    flow = Flow(
        model.launch, count, process.slow_speed, model.attractor_within, most_steps, restore
    )
    run = long_run(flow, restore(np.log(totals)))
    shares, last = model.branch.latest.shares, totals_from(run.point)
    if run.kind == kinds.EQUILIBRIUM:
        found = model.reached or examine(process, shares, last * (run.point > VANISHED))
        return _ending_at(next((old for old in equilibria(process) if old.is_at(found)), found))
    escape = (
        Escape(last, shares, process.growth(shares, last)) if run.kind == kinds.UNBOUNDED else None
    )
    outcome = "oscillation" if run.kind in (kinds.LIMIT_CYCLE, kinds.CENTRE) else run.kind
    return Attractor(run.kind, outcome, cycle=Cycle.of(run, count), escape=escape)


def keep_sums(process: Process, point: Array) -> Array:
    """A point near this one at which the conserved sums are right. It starts with log totals."""
    count = len(process.totals)
    if not len(process.conserved):
        return point
    (logs,), _ = newton(
        lambda _, x: surplus(process, np.exp(x)), point[None, :count], np.zeros(1), 1e-13
    )
    return np.concatenate([logs, point[count:]])


class _Aggregated:
    """The aggregated model as a `Flow` needs it, with the fast equilibrium kept in step."""

    def __init__(self, process: Process, fixed: FixedPoint) -> None:
        self.process = process
        self.branch = Branch(process, fixed, process.totals)
        self.reached: Equilibrium | None = None
        self._traps = _traps(equilibria(process))

    def launch(self, logs: Array) -> tuple[Equations, Stop]:
        self.branch, self.reached = Branch(self.process, self.branch.latest, np.exp(logs)), None
        return aggregated_equations(self.branch, logs), self._watch

    def attractor_within(self, lap: Lap) -> Array | None:
        process, low, high = self.process, np.exp(lap.low) * ~lap.fading, np.exp(lap.high)
        start = np.exp(lap.mean) * ~lap.fading
        for shares, totals in equilibria_near(process, self.branch.latest.shares, start[None]):
            found = examine(process, shares, totals)
            if (
                attracts(found.stability)
                and (abs(totals - start) <= high - low + 1e-6 * high).all()
            ):
                self.reached = found
                return lap.mean
        return None

    def _watch(self, time: float, logs: Array) -> bool:
        self.branch.keep(time)
        totals = totals_from(logs)
        self.process.check(self.branch.latest.shares, totals)
        for equilibrium, radius in self._traps:
            if abs(totals - equilibrium.totals).max() < radius:
                self.reached = equilibrium
        return self.reached is not None


def _traps(known: tuple[Equilibrium, ...]) -> list[tuple[Equilibrium, float]]:
    """Each stable equilibrium, with a distance far inside that of any other equilibrium."""
    if len(known) < 2:
        return []
    totals, traps = np.array([one.totals for one in known]), []
    for one in known:
        # A weak focus may have an unstable cycle close around it, so it catches nothing.
        if one.stability == "stable" and (-one.rates.real > 1e-3 * abs(one.rates.imag)).all():
            traps.append((one, 1e-3 * np.sort(abs(totals - one.totals).max(axis=1))[1]))
    return traps


def _ending_at(equilibrium: Equilibrium) -> Attractor:
    alive = equilibrium.totals > 0
    outcome = "exclusion" if alive.any() else "extinction"
    if alive.all():
        outcome = "coexistence" if len(alive) > 1 else "persistence"
    return Attractor(kinds.EQUILIBRIUM, outcome, equilibrium)
