"""What an engine provides, and what it returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from abm.limits import Limits
from scenario import Array, Counts, Scenario

_POINTS = 17
"""The most times on a path at which rates are worked out."""


class Batch(NamedTuple):
    """Some replicates of one scenario."""

    counts: Counts
    """By replicate, output time and variable."""

    events: Counts
    """The work done in each replicate: events, leaps, or for a yearly kind random draws."""

    emptied: Array
    """By replicate and population: the moment from which it has had no members.

    That is infinite if it has some at the end, and minus infinity if it never had any. It is NaN
    where the output times tell as much, as in whole years.
    """

    environments: Counts | None = None
    """By replicate and year, the index of its environment, if the scenario has any."""

    @classmethod
    def empty(cls, scenario: Scenario, replicates: int) -> "Batch":
        """Zeros, for an engine to fill."""
        shape = replicates, len(scenario.times), len(scenario.variables)
        emptied = np.full((replicates, len(scenario.spans)), np.nan)
        return cls(np.zeros(shape, dtype=np.int64), np.zeros(replicates, dtype=np.int64), emptied)


def emptied_at(emptied: Array | float, counts: Any, time: float) -> Array:
    """Update `Batch.emptied`, the extinction times, given the counts at a time."""
    return np.where(counts > 0, np.inf, np.minimum(emptied, time))


class Cost(NamedTuple):
    """A replicate's events, and the rough CPU seconds of one event in a full batch."""

    events: float
    seconds_each: float

    @property
    def seconds(self) -> float:
        """The CPU seconds of the whole replicate, including its set-up."""
        return self.events * self.seconds_each + 1e-4


class Method(NamedTuple):
    """How an engine runs one kind of scenario."""

    simulate: str
    """MODULE:FUNCTION. It takes a scenario and a seed for each replicate, and gives a `Batch`."""
    cost: Callable[[Any, Array], Cost]
    """Judged from a scenario, and the counts that are expected at its output times."""
    batched: bool = False
    """Whether it runs many replicates together far faster than one by one."""


class Engine(NamedTuple):
    """All that is known of an engine without loading Mesa or numba."""

    limits: Limits
    method: Callable[[Scenario], Method]
    """The method for a scenario that the engine does not refuse."""
    refusal: Callable[[Scenario], str | None] = lambda scenario: None
    """Why it cannot run a scenario, as a sentence that follows the engine's name."""
    exact: bool = True


Pace = Callable[[Array, Array], Array]
"""A rate for each row of counts, at that row's time."""


def along_path(pace_in: Callable[[Any], Pace], scenario: Scenario, counts: Array) -> float:
    """The integral over time of a rate, which `pace_in` gives for the scenario in force."""
    chosen = np.unique(np.linspace(0, len(counts) - 1, _POINTS).astype(int))
    times, paces = scenario.times[chosen], np.zeros(len(chosen))
    in_force = list(map(scenario.in_force_at, times))
    for each in {id(each): each for each in in_force}.values():
        own = np.array([other is each for other in in_force])
        paces[own] = pace_in(each)(counts[chosen[own]], times[own])
    paces[0] = min(paces[:2])  # a fast start is over long before the next time
    return float(np.trapezoid(paces, times))
