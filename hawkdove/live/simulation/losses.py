"""What the agents have lost for good, and a sentence on it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hawkdove.live.simulation.curves import states
from scenario import Array, Counts, Scenario
from scenario.notation import population_title

Flags = NDArray[np.bool_]


def vanished(scenario: Scenario, before: Array, after: Counts) -> Flags:
    """The variables that are gone for good since `before`. `after` may have a row for each run."""
    in_lost_population = lost_populations(scenario, before, after) @ scenario.membership > 0
    return lost_tactics(scenario, before, after) | in_lost_population


def lost_tactics(scenario: Scenario, before: Array, after: Counts) -> Flags:
    """Those that are gone from a population that lives on."""
    members = scenario.membership
    return (before > 0) & (after == 0) & scenario.losable & (after @ members.T @ members > 0)


def lost_populations(scenario: Scenario, before: Array, after: Counts) -> Flags:
    members = scenario.membership.T
    return (before @ members > 0) & (after @ members == 0) & ~refillable(scenario)


def has_immigrants(scenario: Scenario) -> bool:
    released = any(pulse.amount for pulse in scenario.pulse or ())
    return released or any(not event.left for event in getattr(scenario, "events", ()))


def tell_losses(scenario: Scenario, before: Array, after: Counts, when: str) -> str:
    names, populations = states(scenario).names, scenario.population_names
    tactics = [names[i] for i in np.flatnonzero(lost_tactics(scenario, before, after))]
    dead = [populations[i] for i in np.flatnonzero(lost_populations(scenario, before, after))]
    news = [f"{population_title(name)} has died out" for name in dead]
    if tactics:
        news.append(f"no {' and no '.join(tactics)} is left to copy")
    if not news:
        return ""
    return f"By {when}, {', and '.join(news)}. The theory now starts from there."


@lru_cache(maxsize=64)
def refillable(scenario: Scenario) -> Flags:
    """The populations that can gain a member while they have none, as by immigration."""
    owners = scenario.membership.argmax(axis=0).tolist()
    fed = np.zeros(len(scenario.spans), dtype=bool)
    for event in getattr(scenario, "events", ()):
        fed[list({owners[v] for v in event.right} - {owners[v] for v in event.left})] = True
    for pulse in {pulse for stage in scenario.stages for pulse in stage.pulses}:
        fed[[owners[variable] for variable in pulse.filled]] = True
    return fed
