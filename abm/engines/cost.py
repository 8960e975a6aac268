"""How much work a replicate will be, judged before it starts from the path it should follow."""

import numpy as np

from abm.engines.engine import Cost
from abm.engines.registry import ENGINES
from scenario import Array, InputError, Scenario


def expected_events(scenario: Scenario, engine: str, densities: Array) -> float:
    """One replicate's events along `densities`, which has a row for each output time."""
    return _cost(scenario, engine, densities).events


def expected_seconds(scenario: Scenario, engine: str, densities: Array) -> float:
    """Rough CPU seconds for one replicate. They come from constants, so plans can be repeated."""
    return _cost(scenario, engine, densities).seconds


def check_size(scenario: Scenario, engine: str, densities: Array) -> Cost:
    """A replicate's cost along `densities`. One that would pass the engine's limits is refused."""
    limits = ENGINES[engine].limits
    with np.errstate(over="ignore", invalid="ignore"):
        within = densities.sum(axis=1) * scenario.scale <= limits.agents
    if not within.all():
        raise InputError(limits.too_many_agents(scenario.times[within.argmin()]))
    cost = _cost(scenario, engine, densities)
    if cost.events > limits.events:
        raise InputError(limits.too_many_events(cost.events, yearly=scenario.is_yearly))
    return cost


def _cost(scenario: Scenario, engine: str, densities: Array) -> Cost:
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.nan_to_num(densities * scenario.scale, nan=1e30).clip(0, 1e30)
    return ENGINES[engine].method(scenario).cost(scenario, counts)
