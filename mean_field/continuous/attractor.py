"""Where the aggregated model ends up."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.continuous.aggregated_model import aggregated_equations
from mean_field.continuous.equilibria import Equilibrium, equilibria, examine
from mean_field.continuous.fast.branch import Branch
from mean_field.continuous.fast.fixed_points import FixedPoint
from mean_field.continuous.fast.settling import aggregation_point
from mean_field.continuous.numerics.solver import VANISHED, follow_to_equilibrium
from mean_field.continuous.rates.process import Process
from scenario import Array

BOUNDLESS = np.log(1e15)
"""Growth by a factor above this, and to a density above this, is taken to have no bound."""


@dataclass(frozen=True)
class Attractor:
    """The `outcome` in a word or two, and the equilibrium if the totals tend to one."""

    outcome: str
    equilibrium: Equilibrium | None = None

    def is_like(self, other: "Attractor") -> bool:
        if self.equilibrium and other.equilibrium:
            neutral = self.equilibrium.stability == other.equilibrium.stability == "non-hyperbolic"
            return neutral or self.equilibrium.is_at(other.equilibrium)
        return self.outcome == other.outcome


@lru_cache(maxsize=16)
def attractor(process: Process) -> Attractor:
    """The attractor from the scenario's initial state."""
    return attractor_from(process, aggregation_point(process), process.totals)


def attractor_from(process: Process, fixed: FixedPoint, totals: Array) -> Attractor:
    if not process.slow_speed:
        return Attractor("constant totals", examine(process, fixed.shares, totals))
    known, branch = equilibria(process), Branch(process, fixed, totals)
    traps = _traps(known)
    start = max(np.log(totals).max(), 0.0)
    arrived: list[Equilibrium] = []

    def stop(time: float, logs: Array) -> bool:
        branch.keep(time)
        for equilibrium, radius in traps:
            if abs(np.exp(logs) - equilibrium.totals).max() < radius:
                arrived.append(equilibrium)
        return bool(arrived) or logs.max() > start + BOUNDLESS

    orbit = follow_to_equilibrium(aggregated_equations(branch, totals), process.slow_speed, stop)
    logs = orbit.points[-1]
    if arrived:
        return _ending_at(arrived[0])
    if orbit.converged:
        last = examine(process, branch.waypoints[-1].fixed.shares, np.exp(logs) * (logs > VANISHED))
        return _ending_at(next((old for old in known if old.is_at(last)), last))
    # Growth that slows down for ever, as when it is linear in time, is unbounded too.
    return Attractor("unbounded growth" if logs.max() > start + BOUNDLESS / 2 else "oscillation")


def _traps(known: tuple[Equilibrium, ...]) -> list[tuple[Equilibrium, float]]:
    """Each stable equilibrium, with a distance far inside that of any other equilibrium."""
    traps = []
    for one in known:
        gaps = [abs(one.totals - other.totals).max() for other in known if other is not one]
        if one.stability == "stable" and gaps:
            traps.append((one, 1e-3 * min(gaps)))
    return traps


def _ending_at(equilibrium: Equilibrium) -> Attractor:
    alive = equilibrium.totals > 0
    if not alive.any():
        return Attractor("extinction", equilibrium)
    if not alive.all():
        return Attractor("exclusion", equilibrium)
    return Attractor("coexistence" if len(alive) > 1 else "persistence", equilibrium)
