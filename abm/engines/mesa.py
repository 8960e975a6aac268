"""The engine `mesa`: replicates of the Mesa models, one after another."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from abm import limits
from abm.contest.places import count_edges, count_places, places_searched
from abm.engines.agent_events import agent_events
from abm.engines.engine import Batch, Cost, Engine, Method
from abm.kinds import KINDS, model_for
from scenario import Array, Contest, InputError, Scenario
from scenario.errors import brief

_DRAW, _NEIGHBOUR, _SEARCH = 2e-6, 2e-7, 8e-7
"""Seconds to draw an agent on a network, and for each place next door and further off."""

_SWAP, _PLACE = 5e-6, 1.3e-5
"""Seconds to swap two agents, and to set up a place or an edge."""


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
    drawn = []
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
        if not scenario.is_yearly:
            batch.emptied[replicate] = [inf if x else x.last_loss for x in run.populations]
        if scenario.environment_names:
            drawn.append(run.environments)
    return batch._replace(environments=np.array(drawn)) if drawn else batch


def _cost(scenario: Scenario, counts: Array) -> Cost:
    return Cost(agent_events(scenario, counts), KINDS[scenario.kind].seconds)


def _cost_on_a_network(scenario: Contest, counts: Array) -> Cost:
    events, each = _cost(scenario, counts)
    places, edges, swaps = count_places(scenario), count_edges(scenario), scenario.mixing / 2
    draws = _DRAW + _SEARCH * places_searched(scenario, counts) + _NEIGHBOUR * 2 * edges / places
    # A revision draws a role model, and about half the time an opponent for both from each crowd.
    each = (each + float(draws.mean() + draws.sum()) + swaps * _SWAP) / (1 + swaps)
    return Cost(events, each + _PLACE * (places + edges) / max(events, 1.0))


def _method(scenario: Scenario) -> Method:
    return Method(f"{__name__}:simulate", _cost if scenario.well_mixed else _cost_on_a_network)


ENGINE = Engine(limits.MESA, _method)
