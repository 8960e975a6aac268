"""What the agents have lost for good, and a sentence on it."""

import numpy as np
from numpy.typing import NDArray

from hawkdove.live.simulation.curves import population_title, states
from scenario import Array, Counts, Scenario

Flags = NDArray[np.bool_]


def vanished(scenario: Scenario, before: Array, after: Counts) -> Flags:
    """The variables that are gone for good since `before`. `after` may have a row for each run."""
    return lost_tactics(scenario, before, after) | (before > 0) & _extinct(scenario, after)


def lost_tactics(scenario: Scenario, before: Array, after: Counts) -> Flags:
    """Those that are gone from a population that lives on."""
    losable = np.resize(scenario.losable, len(before))
    return (before > 0) & (after == 0) & losable & ~_extinct(scenario, after)


def lost_populations(scenario: Scenario, before: Array, after: Counts) -> Flags:
    members = scenario.membership.T
    return (before @ members > 0) & (after @ members == 0)


def tell_losses(scenario: Scenario, before: Array, after: Counts, when: str) -> str:
    names, populations = states(scenario).names, scenario.population_names
    tactics = [names[i] for i in np.flatnonzero(lost_tactics(scenario, before, after))]
    dead = [populations[i] for i in np.flatnonzero(lost_populations(scenario, before, after))]
    news = [f"{population_title(name)} has died out" for name in dead]
    if tactics:
        news.append(f"no {' and no '.join(tactics)} is left to copy")
    return f"By {when}, {', and '.join(news)}. The theory now starts from there."


def _extinct(scenario: Scenario, counts: Counts) -> Flags:
    """The variables of the populations that have nobody."""
    members = scenario.membership
    return counts @ members.T @ members == 0
