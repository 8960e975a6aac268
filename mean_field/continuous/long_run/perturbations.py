"""Solutions of the aggregated model from other starts, to test a claim about an attractor."""

from collections.abc import Iterator

import numpy as np

from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.long_run.attractors import MOST_CALLS, Attractor, attractor_from
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.orbits import State
from mean_field.continuous.system import System
from scenario import Array

_PERTURBATION = 1e-4  # relative to a slow variable that is present
_INVADERS = 1e-9  # relative to the typical size of one that is absent
_MOST_DIRECTIONS = 6


def attractor_from_totals(
    system: System, near: Array, totals: Array, most_calls: int = MOST_CALLS
) -> Attractor:
    """The attractor of these slow variables, on the branch of the fast equilibrium `near`.

    They are first scaled to meet the scenario's conserved sums.
    """
    flow = AggregatedFlow(system, near, totals)
    start = flow.at_fast_equilibrium(State(flow.conserve(flow.start.logs), near))
    return attractor_from(flow, start, most_calls)


def perturbations_decay(system: System, point: Equilibrium) -> list[bool | None]:
    """For each of several small perturbations: True if it decays, False if it grows, else None."""
    flow = AggregatedFlow(system, point.point)
    totals = system.weights @ point.densities
    sizes = np.where(point.absent, _INVADERS, _PERTURBATION) * np.where(
        point.absent | system.signed, flow.field.sizes, totals
    )
    starts = (totals + sizes * direction for direction in _directions(point.absent))
    return [_decays(flow, flow.conserve(flow.field.logs(x)), totals, sizes) for x in starts]


def _directions(absent: Mask) -> Iterator[Array]:
    """Both ways along each slow variable, or along a few mixtures if there are many.

    Every absent one is made positive in all of them.
    """
    count = len(absent)
    rows = (
        np.eye(count)
        if count <= _MOST_DIRECTIONS
        else np.cos(np.outer(range(1, _MOST_DIRECTIONS + 1), range(count)))
    )
    for row in rows:
        for sign in (1, -1):
            yield np.where(absent, 0.03 ** (sign * row < 0.5), sign * row)


def _decays(flow: AggregatedFlow, logs: Array, totals: Array, sizes: Array) -> bool | None:
    """Whether the solution from `logs` returns to `totals`; None if that is still open."""
    state, span, calls = (
        flow.at_fast_equilibrium(State(logs, flow.start.densities)),
        1 / flow.speed,
        8_000,
    )
    first = (abs(flow.field.values(logs) - totals) / sizes).max()
    if first < 0.01:  # the conserved sums allow no such disturbance
        return True
    while calls > 0 and span * flow.speed < 1e14:
        path, state_at = flow.solve(state, np.array([span]), 1e-10, calls)
        times, logs = path.steps
        distances = (abs(flow.field.values(logs) - totals) / sizes).max(axis=1) / first
        if distances.max() > 300:
            return False
        if distances[len(distances) * 3 // 4 :].max() < 0.03:
            return True
        state, span, calls = state_at(times[-1], logs[-1]), 10 * span, calls - path.calls
    return None
