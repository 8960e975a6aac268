"""The engine `mesa`: replicates of the Mesa models, one after another."""

from collections.abc import Sequence
from typing import Any

from numpy.random import SeedSequence

from abm import limits
from abm.engines.counts.cost import agent_events
from abm.engines.engine import Batch, Cost, Engine
from abm.kinds import KINDS, model_for
from scenario import Array, ContinuousScenario, InputError, Scenario, Seasons
from scenario.errors import brief


def simulate(scenario: Scenario, seeds: Sequence[SeedSequence], model: type | None = None) -> Batch:
    """One replicate a seed, of our model or of a user's subclass of it."""
    ours = model_for(scenario)
    model_class: Any = ours if model is None else model
    if not (isinstance(model_class, type) and issubclass(model_class, ours)):
        raise InputError(
            f"model: {brief(model)} cannot run a `{scenario.kind}` scenario. "
            f"Give a subclass of hawkdove.{ours.__name__} (the class, not an instance)."
        )
    times, batch = scenario.times, Batch.empty(scenario, len(seeds))
    for replicate, seed in enumerate(seeds):
        rng = int.from_bytes(seed.generate_state(4).astype("<u4").tobytes(), "little")
        run = model_class(scenario, rng=rng)
        for index, time in enumerate(times):
            if index:
                run.step()
            if run.clock != time:
                raise InputError(
                    f"model: {model_class.__name__} is at time {run.clock:g} instead of {time:g}. "
                    "Let its `step` call `super().step()` once, and keep the scenario's times."
                )
            batch.counts[replicate, index] = run.counts()
        batch.events[replicate] = run.events
    return batch


def _cost(scenario: ContinuousScenario | Seasons, counts: Array) -> Cost:
    return Cost(agent_events(scenario, counts), KINDS[scenario.kind].seconds)


ENGINE = Engine(limits.MESA, f"{__name__}:simulate", _cost)
