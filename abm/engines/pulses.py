"""Pulses for the engines that keep counts, and a run that goes on from one stage to the next."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence

from abm.base.jumps import Process
from abm.engines.engine import Batch, emptied_at
from abm.engines.jit.slices import Advance, in_slices
from abm.kinds import describe
from abm.limits import Limits
from scenario import Array, ContinuousScenario, Counts, Pulse, Scenario, Stage


def apply_pulse(counts: Any, pulse: Pulse, scale: int, random: Generator) -> None:
    """Change one replicate's counts in place."""
    hits = [random.binomial(int(counts[variable]), pulse.chance) for variable, _ in pulse.fates]
    for hit, (variable, after) in zip(hits, pulse.fates, strict=True):
        counts[variable] -= hit
        for new in after:
            counts[new] += hit
    for new in pulse.added:
        counts[new] += round(pulse.amount * scale)


def on_counts(
    scenario: ContinuousScenario,
    seeds: Sequence[SeedSequence],
    limits: Limits,
    prepare: Callable[[Process, Stage], Callable[..., tuple[float, int, int]]],
) -> Batch:
    """Replicates one by one. `prepare` gives an `Advance` that takes the random numbers first."""
    process_of, ready = cache(describe), dict[object, Any]()

    def start(random: Generator) -> Advance:
        def advance_in(stage: Stage) -> Advance:
            key = id(stage.scenario), stage.scenario.depends_on_time and (stage.start, stage.stop)
            if key not in ready:
                ready[key] = prepare(process_of(stage.scenario), stage)
            return partial(ready[key], random)

        def act(state: Array, pulse: Pulse, time: float) -> None:
            apply_pulse(state, pulse, scenario.scale, random)
            limits.check_agents(state.sum(), time)

        return through_stages(scenario, advance_in, act)

    return in_slices(scenario, process_of(scenario.stages[0].scenario), seeds, limits, start)


def year_by_year(
    scenario: Scenario, counts: Counts, random: Generator, limits: Limits
) -> Iterator[Stage]:
    """Each stage of a yearly replicate, once its pulses have changed the row of its first year."""
    for stage in scenario.stages:
        for pulse in stage.pulses:
            apply_pulse(counts[int(stage.start)], pulse, scenario.scale, random)
            limits.check_agents(counts[int(stage.start)].sum(), stage.start)
        yield stage


def through_stages(
    scenario: Scenario,
    advance_in: Callable[[Stage], Advance],
    act: Callable[[Array, Pulse, float], None],
) -> Advance:
    """One replicate's `Advance` over all stages, from one for each. `act` applies a pulse."""
    stages = iter(scenario.stages)
    stage, within, is_over = scenario.stages[0], None, True

    def advance(
        state: Array, emptied: Array, clock: float, times: Array, counts: Counts
    ) -> tuple[float, int, int]:
        nonlocal stage, within, is_over
        if is_over:
            stage, is_over = next(stages), False
            for pulse in stage.pulses:
                act(state, pulse, clock)
                emptied[:] = emptied_at(emptied, state, clock)
            within = advance_in(stage) if stage.start < stage.stop else None
        if within is None:
            counts[0] = state
            return clock, 1, 0
        own, rows = times, counts
        if is_cut := stage is not scenario.stages[-1]:
            own = np.append(times[: times.searchsorted(stage.stop)], stage.stop)
            rows = np.zeros((len(own), len(state)), dtype=np.int64)
        clock, filled, events = within(state, emptied, clock, own, rows)
        if math.isnan(clock):
            raise describe(stage.scenario).fault(state, stage.start, stage.stop)
        if is_cut:
            is_over = filled == len(own)
            filled -= is_over
            counts[:filled] = rows[:filled]
        return clock, filled, events

    return advance
