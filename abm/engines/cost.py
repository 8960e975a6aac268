"""How much work a replicate will be, judged before it starts from the path it should follow."""

import numpy as np

from abm.engines.engine import Cost
from abm.engines.registry import ENGINES
from scenario import Array, ContinuousScenario, InputError, Scenario


def expected_events(scenario: Scenario, engine: str, densities: Array) -> float:
    """One replicate's events along `densities`, which has a row for each output time."""
    return _cost(scenario, engine, densities).events


def expected_seconds(scenario: Scenario, engine: str, densities: Array) -> float:
    """Rough CPU seconds for one replicate. They come from constants, so plans can be repeated."""
    events, seconds_each = _cost(scenario, engine, densities)
    return events * seconds_each + 1e-4


def check_size(scenario: Scenario, engine: str, densities: Array) -> None:
    """Refuse a job that would pass the engine's limits on the way along `densities`."""
    limits = ENGINES[engine].limits
    with np.errstate(over="ignore", invalid="ignore"):
        within = densities.sum(axis=1) * scenario.scale <= limits.agents
    if not within.all():
        raise InputError(limits.too_many_agents(scenario.times[within.argmin()]))
    events = expected_events(scenario, engine, densities)
    if events > limits.events:
        yearly = not isinstance(scenario, ContinuousScenario)
        raise InputError(limits.too_many_events(events, yearly=yearly))


def _cost(scenario: Scenario, engine: str, densities: Array) -> Cost:
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.nan_to_num(densities * scenario.scale, nan=1e30).clip(0, 1e30)
    return ENGINES[engine].cost(scenario, counts)
