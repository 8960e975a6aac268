"""A Mesa rung that is run only to count events.

Events are counted against the rates of the run itself, so its time scales need not be apart. Its
fast part is slowed down, and the time goes into births and deaths instead.
"""

import math

import abm
import mean_field
from analysis.time_scales import at_setting, time_scale
from analysis.validation.design.ladder import Step
from analysis.validation.design.prediction import expected_events
from scenario import Array, ContinuousScenario, HawkdoveError, Scenario

_SECONDS, _FEWEST_REPLICATES, _MOST_AGENTS = 25.0, 8, 100_000
_ENOUGH = 200_000
"""Events of each sort, which show an error of about 1%."""
_MOST_FOR_FAST = 4
"""The fast part may take this many times the work of the slow one."""


def counting_step(scenario: Scenario) -> Step | None:
    """The rung to run; None if no slow event happens, or the slowed equations cannot be solved."""
    try:
        path = mean_field.complete(scenario)
        scenario = scenario.replace(scale=max(round(1000 / path.sum(axis=1).max()), 1000))
        if not _rarest_event_counts(scenario, path)[1]:
            return None
        scenario = _slowed(scenario, path)
        # Where some events happen only in a transient, a shorter run sees more of them.
        trials = [scenario]
        if isinstance(scenario, ContinuousScenario):
            trials += [scenario.replace(duration=scenario.duration / x) for x in (4, 16)]
        yields = [(trial, *_events_and_cost(trial)) for trial in trials]
    except HawkdoveError:
        return None
    best = max(events / seconds for _, events, seconds, _ in yields)
    trial, events, seconds, agents = next(
        x for x in yields if x[1] / x[2] >= min(best / 2, _ENOUGH / 2 / _SECONDS)
    )
    copies = min(_ENOUGH / events, _SECONDS / seconds)
    replicates = max(math.ceil(copies * agents / _MOST_AGENTS), _FEWEST_REPLICATES)
    scale = max(round(trial.scale * copies / replicates), 1)
    return Step(trial.replace(scale=scale), "mesa", replicates, False)


def _slowed(scenario: Scenario, path: Array) -> Scenario:
    """The scenario slowed to about as many fast events as slow ones, where that is possible."""
    timescale, (fast, slow) = time_scale(scenario), _rarest_event_counts(scenario, path)
    halved = at_setting(scenario, timescale.faster(timescale.value, 1 / 2))
    whole, half = (abm.expected_events(each, "mesa", path) for each in (scenario, halved))
    cheap = _MOST_FOR_FAST * (2 * half - whole) / max(2 * (whole - half), 1e-300)
    factor = min(max(min(slow / fast, cheap), 1e-6), 1.0) if fast else 1.0
    return at_setting(scenario, timescale.faster(timescale.value, factor))


def _events_and_cost(scenario: Scenario) -> tuple[float, float, float]:
    """A replicate's events of its rarest sort, its seconds, and the most agents that it has."""
    path = mean_field.complete(scenario)
    events = min(filter(None, _rarest_event_counts(scenario, path)), default=1e-9)
    seconds = abm.expected_seconds(scenario, "mesa", path)
    return events, seconds, path.sum(axis=1).max() * scenario.scale


def _rarest_event_counts(scenario: Scenario, path: Array) -> tuple[float, float]:
    """How many events a replicate has of its rarest fast sort, and of its rarest slow one; or 0."""
    sorts = expected_events(scenario, scenario.times, path).values()
    fast, slow = ([n for n, is_fast in sorts if is_fast == speed] for speed in (True, False))
    return min(fast, default=0.0) * scenario.scale, min(slow, default=0.0) * scenario.scale
