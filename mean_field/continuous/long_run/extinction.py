"""The populations that the equations keep, but that agents at the scenario's scale would lose."""

from typing import NamedTuple

import numpy as np

from mean_field.continuous.equilibria.starting_points import closure
from mean_field.continuous.levels.complete import complete_flow
from mean_field.continuous.long_run.attractors import Attractor
from mean_field.continuous.system import System
from scenario import Array

_DEVIATIONS = 1.5
"""A population whose mean is within so many standard deviations of 0 soon dies out."""


class Loss(NamedTuple):
    """A population that the agents would lose."""

    population: int
    fewest: float
    """The lowest number of its agents, according to the equations."""


def lost_by_agents(system: System, end: Attractor, deviations: Array | None) -> list[Loss]:
    """The populations that fall below one agent or fluctuate to none, and cannot come back.

    `end` is the complete model's attractor, and `deviations` has each population's standard
    deviation there.
    """
    flow, scale, members = complete_flow(system), system.scenario.scale, system.membership
    path, _ = flow.solve(flow.start, np.array([system.scenario.duration]), 1e-7)
    late = end.cycle.densities if end.cycle else end.last[None]
    late = end.equilibrium.densities[None] if end.equilibrium else late
    counts = np.vstack([np.exp(path.steps[1].clip(None, 200)), late]) @ members.T * scale
    first = members @ system.start * scale
    empty = (counts < 1) & ((counts < 0.99 * first) | (first < 0.5))
    if deviations is not None:
        empty[-1] |= counts[-1] < _DEVIATIONS * deviations * scale
    kept = (late @ members.T).max(axis=0) * scale > (0 if end.equilibrium else 1e-9)
    occupied = closure(system.drift, system.generic_point, np.unique(~empty, axis=0) @ members > 0)
    lost = kept & (occupied @ members.T == 0).any(axis=0)
    # One that starts empty has its least number after it has arrived.
    arrived = np.maximum.accumulate((counts >= 1) | (first > 0), axis=0)
    fewest = np.where(arrived | ~arrived[-1] & (counts == counts.max(axis=0)), counts, np.inf)
    return [Loss(int(index), float(fewest[:, index].min())) for index in np.flatnonzero(lost)]
