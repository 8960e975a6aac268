"""What a sweep measures in each replicate, and in the aggregated model by the same rules."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.statistics.losses import lost
from scenario import Array, Counts, Scenario, limits
from scenario.parsing.values import choose, is_list


class Measure(NamedTuple):
    words: str
    most: float = np.inf
    is_chance: bool = False


MEASURES = {
    "total_density": Measure("final density"),
    "density": Measure("final density"),
    "share": Measure("final share", most=1.0),
    "growth_factor": Measure("growth factor"),
    "extinction": Measure("chance of extinction", most=1.0, is_chance=True),
    "extinction_time": Measure("time to extinction"),
    "tactic_loss": Measure("chance of losing a tactic", most=1.0, is_chance=True),
    "coexistence": Measure("chance of coexistence", most=1.0, is_chance=True),
}
DIAGRAM = "bifurcation"
"""It can be drawn in place of measures."""


class Quantity(NamedTuple):
    """One row of a point in the table. None stands for all populations, or all states."""

    measure: str
    population: str | None = None
    state: str | None = None


def chosen_measures(given: Any) -> tuple[str, ...]:
    words = given if is_list(given) else [given]
    chosen = tuple(dict.fromkeys(choose(word, [*MEASURES, DIAGRAM]) for word in words))
    if DIAGRAM in chosen and len(chosen) > 1:
        raise ValueError(f"'{DIAGRAM}' is a figure of its own. Give it alone.")
    return chosen


def observe(
    scenario: Scenario, counts: NDArray[Any], emptied: Array | None = None
) -> tuple[list[Quantity], Array]:
    """The quantities, and their values by (replicate, quantity). NaN is a value that has none.

    `counts` is by (replicate, time, variable). The mean field's need not be whole: in them, a state
    with under half an individual is empty. `emptied` is that of an `abm.Batch`. Without it, a
    population dies out at the first output time with none.
    """
    quantities, columns = zip(*_observations(scenario, counts, emptied), strict=True)
    return list(quantities), np.column_stack(columns).astype(float)


def predict(
    scenario: Scenario, path: Array, solve: Callable[[Scenario, Array], Array]
) -> tuple[list[Quantity], Array]:
    """The quantities and their values on a `path` of densities, which `solve` has given."""
    emptied, times = np.full(len(scenario.spans), np.nan), scenario.times
    for index, span in enumerate(scenario.spans):
        living = path[:, span].max(axis=1) * scenario.scale >= 0.5
        if living.any() and not living[-1]:
            last = np.flatnonzero(living)[-1]
            emptied[index] = _last_crossing(scenario, solve, span, *times[last : last + 2])
    quantities, (values,) = observe(scenario, path[None] * scenario.scale, emptied[None])
    return quantities, values


def _last_crossing(
    scenario: Scenario,
    solve: Callable[[Scenario, Array], Array],
    span: range,
    early: float,
    late: float,
) -> float:
    """When the last of some variables falls below half an individual, between two output times."""
    for _ in range(3):
        if len(times := scenario.nearest_times(np.linspace(early, late, 65))) < 3:
            break
        living = solve(scenario, times)[1:-1, span].max(axis=1) * scenario.scale >= 0.5
        last = np.flatnonzero(np.r_[True, living])[-1]
        early, late = times[last : last + 2]
    return late


def _observations(
    scenario: Scenario, counts: NDArray[Any], emptied: Array | None
) -> Iterator[tuple[Quantity, Any]]:
    times, membership = scenario.times, scenario.membership
    present: Any = counts >= 0.5
    present[:, 0] = scenario.initial_counts > 0
    tactics_lost, extinct = lost(scenario, present.astype(np.int64))
    sizes, alive = counts @ membership.T, present @ membership.T > 0
    for index, population in enumerate(scenario.population_names):
        size, living = sizes[:, :, index], alive[:, :, index]
        span, states = scenario.spans[index], scenario.population_states[index]
        yield Quantity("total_density", population), size[:, -1] / scenario.scale
        for variable, state in zip(span, states, strict=True):
            yield Quantity("density", population, state), counts[:, -1, variable] / scenario.scale
        for variable, state in zip(span, states, strict=True):
            # A share is among those who can change into each other: for `seasons`, the adults.
            peers = scenario.summing[scenario.summing[:, variable].argmax()] > 0
            if peers.sum() > 1:
                total, anyone = counts[:, -1, peers].sum(axis=1), present[:, -1, peers].any(axis=1)
                share = _ratio(counts[:, -1, variable], total, anyone)
                yield Quantity("share", population, state), share
        last = np.where(living.any(axis=1), len(times) - 1 - living[:, ::-1].argmax(axis=1), 0)
        yield (
            Quantity("growth_factor", population),
            _growth_factor(times, size, living.argmax(axis=1), last),
        )
        end = np.where(extinct[:, index], times[np.minimum(last + 1, len(times) - 1)], np.nan)
        if emptied is not None:
            end = np.where(np.isfinite(emptied[:, index]), emptied[:, index], end)
        yield Quantity("extinction", population), ~np.isnan(end)
        yield Quantity("extinction_time", population), end
        if len(span) > 1 and index in scenario.players:
            yield Quantity("tactic_loss", population), tactics_lost[:, span].any(axis=1)
    if scenario.shape[0] > 1:
        yield Quantity("coexistence"), alive[:, -1].all(axis=1)


def _growth_factor(times: Array, size: NDArray[Any], first: Counts, last: Counts) -> Array:
    """Per unit of time, over the second half of the life from the index `first` to `last`.

    Taking only the survivors would hide just those populations that shrink.
    """
    rows, halfway, lasted = np.arange(len(size)), (first + last) // 2, last > first
    growth = _ratio(size[rows, last], size[rows, halfway], lasted & (size[rows, halfway] > 0))
    with np.errstate(over="ignore"):
        factor = growth ** (1 / np.where(lasted, times[last] - times[halfway], 1.0))
    return np.where(factor < limits.LARGEST, factor, np.nan)


def _ratio(part: NDArray[Any], whole: NDArray[Any], defined: NDArray[np.bool_]) -> Array:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=defined)
