"""How much work a replicate will be, judged before it starts from the path it should follow."""

from collections.abc import Callable
from typing import Any

import numpy as np

from abm import limits
from abm.counts import rates
from abm.counts.process import describe
from scenario import Array, Contest, ContinuousScenario, InputError, Scenario, Seasons, Switching

Work = tuple[float, float]
"""A replicate's events, and the rough CPU seconds of one event in a full batch."""

_POINTS = 17
"""The most times on the path at which rates are worked out."""


def expected_events(scenario: Scenario, engine: str, densities: Array) -> float:
    """One replicate's events along `densities`, which has a row for each output time."""
    return _work(scenario, engine, densities)[0]


def expected_seconds(scenario: Scenario, engine: str, densities: Array) -> float:
    """Rough CPU seconds for one replicate. They come from constants, so plans can be repeated."""
    events, seconds = _work(scenario, engine, densities)
    return events * seconds + 1e-4


def check_size(scenario: Scenario, engine: str, densities: Array) -> None:
    """Refuse a job that would pass the engine's limits on the way along `densities`."""
    with np.errstate(over="ignore", invalid="ignore"):
        within = densities.sum(axis=1) * scenario.scale <= limits.AGENTS[engine]
    if not within.all():
        raise InputError(limits.too_many_agents(engine, scenario.times[within.argmin()]))
    events = expected_events(scenario, engine, densities)
    if events > limits.EVENTS[engine]:
        yearly = isinstance(scenario, Seasons)
        raise InputError(limits.too_many_events(engine, events, yearly=yearly))


def draws_a_year(scenario: Seasons) -> int:
    """The binomial and Poisson draws that engine `counts` makes, whatever the scale."""
    tactics = len(scenario.tactics)
    return scenario.rounds * (tactics**2 - 1) + 3 * tactics


def _work(scenario: Scenario, engine: str, densities: Array) -> Work:
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.nan_to_num(densities * scenario.scale, nan=1e30).clip(0, 1e30)
    return _WORK[type(scenario)](scenario, engine, counts)


def _jumps(scenario: ContinuousScenario, engine: str, counts: Array) -> Work:
    process = describe(scenario)
    structure = process.structure
    chosen = np.unique(np.linspace(0, len(counts) - 1, _POINTS).astype(int))

    def along_path(pace: Callable[[Array], Any]) -> float:
        paces = [pace(row) for row in counts[chosen]]
        paces[0] = min(paces[:2])  # a fast start is over long before the next time
        return float(np.trapezoid(paces, scenario.times[chosen]))

    if engine == "mesa" or not (structure.is_small or engine == "leap"):
        events = along_path(lambda row: rates.attempts(process, row))
        events *= 1 + getattr(scenario, "mixing", 0.0) / 2  # a swap moves two agents
        return events, 3e-6 if engine == "mesa" else 4e-8 + 2e-9 * len(structure.jumps)
    rates_at = rates.rate_function(process)
    if engine == "counts":
        # Averaged payoffs cannot be tabulated, so each change of tactic calls the rule.
        averaged = structure.revision is not None and structure.revision.averaged
        calls = averaged * structure.variables * structure.states
        seconds = 2e-9 + 3e-11 * structure.terms + 7e-9 * calls
        return along_path(lambda row: rates_at(row).sum()), seconds

    def leaps(row: Array) -> float:
        """The inverse of a leap's length, from the response to one more agent."""
        heads = row.reshape(scenario.shape).sum(axis=1).repeat(structure.states)
        movers = heads[[max(jump.source, jump.target) for jump in structure.jumps]].clip(1)
        responses = np.abs([rates_at(row + one) for one in np.eye(len(row))] - rates_at(row))
        return (responses @ (1 / movers) * heads).max() / rates.LEAP_SHARE

    return along_path(leaps), 1e-6 + 1e-8 * structure.terms


def _years(scenario: Seasons, engine: str, counts: Array) -> Work:
    if engine == "mesa":
        return float(counts[:-1, 1:].sum() * scenario.rounds + counts[:-1].sum()), 1e-6
    return float(scenario.duration * draws_a_year(scenario)), 5e-8


_WORK: dict[type, Callable[[Any, str, Array], Work]] = {
    Contest: _jumps,
    Switching: _jumps,
    Seasons: _years,
}
