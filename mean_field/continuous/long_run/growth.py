"""Growth rates, carrying capacities, Allee thresholds and competition coefficients.

They are defined for each population whose total is a slow variable.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mean_field.continuous.equilibria.stability import Equilibrium, aggregated_jacobian
from mean_field.continuous.levels.aggregated import AggregatedFlow
from mean_field.continuous.long_run.equilibrium_lists import is_on_initial_branch
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from scenario import Array


class Growth(NamedTuple):
    """Each field has a value for each of the scenario's populations, or NaN if it is undefined."""

    when_rare: Array | None
    capacity: Array
    threshold: Array
    competition: Array | None


def growth_of(system: System, known: Sequence[Equilibrium], *, competitive: bool) -> Growth:
    """Work these out from the `known` equilibria on the fast branch that the start leads to."""
    places = _slow_indices(system)
    known = [
        one
        for one in known
        if np.count_nonzero(~one.absent) < 2 and is_on_initial_branch(system, one)
    ]
    rare, capacity, threshold = np.full((3, system.scenario.shape[0]), np.nan)
    empty = next((one for one in known if one.absent.all()), None)
    # A population in a conserved sum has no capacity: that sum sets its size.
    conserved = abs(system.equations.conserved).sum(axis=0) @ system.membership.T > 0
    capacities = {}
    for population, place in places.items():
        if empty:
            rare[population] = _growth_when_rare(system, empty, place)
        alone = [] if conserved[population] else [one for one in known if not one.absent[place]]
        alone.sort(key=lambda one: one.densities.sum())
        if stable := [
            one for one in alone if _growth_signs(system, one, place, [0.999, 1.001]) == [1, -1]
        ]:
            capacities[population], capacity[population] = stable[-1], stable[-1].densities.sum()
        # Below a threshold the population falls all the way to 0, and above it it grows.
        factors = [1.001, 0.999, *np.geomspace(0.9, 1e-9, 30)]
        if alone and _growth_signs(system, alone[0], place, factors) == [1] + [-1] * (
            len(factors) - 1
        ):
            threshold[population] = alone[0].densities.sum()
    competition = _competition(system, places, capacities, capacity) if competitive else None
    return Growth(rare if empty else None, capacity, threshold, competition)


def _slow_indices(system: System) -> dict[int, int]:
    """For each population whose total is a slow variable, the index of that variable."""
    same = (system.membership[:, None] == system.weights).all(axis=2)
    return {int(population): int(place) for population, place in np.argwhere(same)}


def _growth_per_head(system: System, near: Equilibrium, totals: Array) -> Array:
    """The growth rates at each row of `totals`, on the branch of an equilibrium."""
    branch = AggregatedFlow(system, near.point).branch_from(near.point)
    points = np.array([branch.at_past_time(0.0, row) for row in totals.tolist()])
    return np.asarray(system.aggregated(points) / totals)


def _growth_signs(
    system: System, near: Equilibrium, place: int, factors: list[float]
) -> list[float]:
    """The signs of one slow variable's growth, at these multiples of its value at `near`."""
    totals = np.tile(system.weights @ near.point, (len(factors), 1))
    totals[:, place] *= factors
    return np.sign(_growth_per_head(system, near, totals)[:, place]).tolist()


def _growth_when_rare(system: System, empty: Equilibrium, place: int) -> float:
    """The growth rate per head in the empty state.

    It is NaN if it depends on other slow variables, as that of the young depends on the adults.
    """
    slopes = aggregated_jacobian(system, empty.point)[place]
    rate = system.aggregated(empty.point)[place] / TRACE
    others = abs(np.delete(slopes, place)).max(initial=0.0)
    if abs(rate) > 1e15 or not others < 1e-9 * max(abs(rate), 1e-6 * system.slow_speed):
        return np.nan
    return float(rate) if abs(rate) > 1e-14 * system.slow_speed else 0.0


def _competition(
    system: System, places: dict[int, int], capacities: dict[int, Equilibrium], sizes: Array
) -> Array | None:
    """How much population j holds back i at its capacity, against i itself, in units of capacity.

    For a Lotka-Volterra model these are the coefficients of Auger 1998, (12), and i can invade j
    just where its coefficient is below 1. One that would mislead about that is left undefined.
    """
    if not capacities:
        return None
    rivals, step = list(capacities), 1e-4
    columns = [places[rival] for rival in rivals]
    moves = np.eye(len(system.weights))[columns] * sizes[rivals, None] * step
    effects, invading = [], []
    for own, point in capacities.items():
        totals = system.weights @ point.point + np.arange(4)[:, None, None] * moves
        rates = _growth_per_head(system, point, totals.reshape(-1, moves.shape[1])).reshape(
            totals.shape
        )
        effects.append([-11, 18, -9, 2] @ rates[..., places[own]])  # a one-sided difference
        invading.append(rates[0, 0, columns])
    found = np.array(effects) / np.diagonal(effects)[:, None]
    found[abs(found) < 1e-9] = 0.0
    found[(found - 1) * np.transpose(invading) > 1e-9 * system.slow_speed] = np.nan
    matrix = np.full((len(sizes),) * 2, np.nan)
    matrix[np.ix_(rivals, rivals)] = found.round(10)
    np.fill_diagonal(matrix, 1.0)
    return matrix
