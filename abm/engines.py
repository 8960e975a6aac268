"""Which engine can run a scenario, and running it there."""

from importlib import import_module

import numpy as np

from abm import limits
from abm.batch import Batch
from abm.counts.process import describe
from scenario import Contest, ContinuousScenario, InputError, Scenario, Seasons, Switching
from scenario.errors import brief, suggest

ENGINES = ("counts", "mesa", "leap")

LEAP_TERMS = 10_000
"""Leaping needs every rate written out, and this many terms take some seconds to compile."""

# A module is imported on first use, since numba takes a while to load.
_COMPILED = {
    "counts": {Contest: "exact", Switching: "exact", Seasons: "years"},
    "leap": {Contest: "leap", Switching: "leap"},
}


def simulate(
    scenario: Scenario,
    engine: str,
    seed: int,
    replicates: range,
    *,
    stream: tuple[int, ...] = (),
    model: type | None = None,
) -> Batch:
    """Run some replicates. Each has its own random stream, and the same numbers in any batch.

    `stream` tells apart ensembles that share a seed. `model` is a subclass of our Mesa model.
    """
    check_engine(scenario, engine)
    if model is not None and engine != "mesa":
        raise InputError(f'Engine "{engine}" cannot run a Mesa model. Use engine "mesa".')
    limits.check_agents(engine, scenario.initial_counts.sum(), 0.0)
    seeds = [np.random.SeedSequence(seed, spawn_key=(*stream, index)) for index in replicates]
    if engine == "mesa":
        return import_module("abm.mesa_engine").simulate(scenario, seeds, model)
    module = import_module(f"abm.counts.{_COMPILED[engine][type(scenario)]}")
    return module.simulate(scenario, seeds)


def default_engine(scenario: Scenario) -> str:
    return "mesa" if _needs_individuals(scenario) else "counts"


def check_engine(scenario: Scenario, engine: str) -> None:
    """Refuse an engine that cannot run the scenario, and name one that can."""
    if not isinstance(engine, str) or engine not in ENGINES:
        raise InputError(f"There is no engine {brief(engine)}. {suggest(str(engine), ENGINES)}")
    if engine != "mesa" and (option := _needs_individuals(scenario)):
        raise InputError(
            f'Engine "{engine}" keeps only counts, and {option} needs individuals. '
            'Use engine "mesa".'
        )
    if engine == "leap" and (reason := _cannot_leap(scenario)):
        raise InputError(f'Engine "leap" cannot run this scenario: {reason}. Use engine "counts".')


def _needs_individuals(scenario: Scenario) -> str | None:
    if not scenario.well_mixed:
        return "a `network`"
    if isinstance(scenario, Seasons) and scenario.vital_rates == "experience":
        return 'vital_rates = "experience"'
    return None


def _cannot_leap(scenario: Scenario) -> str | None:
    if not isinstance(scenario, ContinuousScenario):
        return "a year already costs the same at any scale, exactly, so there is nothing to gain"
    if (
        isinstance(scenario, Contest)
        and scenario.opponents == "all"
        and scenario.imitation.smoothed
    ):
        return (
            f"with opponents = \"all\", the rates of imitation '{scenario.imitation}' jump, "
            "and no leap is short enough to follow them"
        )
    if (terms := describe(scenario).structure.terms) > LEAP_TERMS:
        return f"its rates have {terms:,} terms, and the limit is {LEAP_TERMS:,}"
    return None
