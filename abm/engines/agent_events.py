"""How many events a replicate has on an engine where each agent acts for itself."""

from functools import singledispatch

from abm.engines.counts.estimates import attempts
from abm.engines.engine import along_path
from abm.kinds import describe
from scenario import Array, ContinuousScenario, Leslie, Scenario, Seasons


@singledispatch
def agent_events(scenario: Scenario, counts: Array) -> float:
    """The events along the expected `counts`, including those that change nothing."""
    raise TypeError(scenario.kind)


@agent_events.register
def _of_jumps(scenario: ContinuousScenario, counts: Array) -> float:
    events = along_path(lambda each: attempts(describe(each)), scenario, counts)
    return events * (1 + getattr(scenario, "mixing", 0.0) / 2)  # a swap moves two agents


@agent_events.register
def _of_seasons(scenario: Seasons, counts: Array) -> float:
    return float(counts[:-1, 1:].sum() * scenario.rounds + counts[:-1].sum())


@agent_events.register
def _of_leslie(scenario: Leslie, counts: Array) -> float:
    cycle = scenario.cycles[0]
    active = {x.source for x in cycle.moves}.union(*(game.tactics for game in cycle.games))
    # A year's end, with its births and deaths, takes as long as about four rounds.
    return float(counts[:-1, list(active)].sum() * scenario.rounds + 4 * counts[1:].sum())
