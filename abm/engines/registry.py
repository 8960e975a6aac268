"""Which engine can run a scenario, and running it there."""

from pkgutil import resolve_name

import numpy as np

from abm.engines import counts, individuals, leap, mesa
from abm.engines.engine import Batch, Engine
from scenario import InputError, Scenario
from scenario.errors import brief, suggest

ENGINES = {
    "counts": counts.ENGINE,
    "individuals": individuals.ENGINE,
    "mesa": mesa.ENGINE,
    "leap": leap.ENGINE,
}
"""A scenario's default is the first that can run it."""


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
    ENGINES[engine].limits.check_agents(scenario.initial_counts.sum(), 0.0)
    seeds = [np.random.SeedSequence(seed, spawn_key=(*stream, index)) for index in replicates]
    run = resolve_name(ENGINES[engine].method(scenario).simulate)
    return run(scenario, seeds) if model is None else run(scenario, seeds, model)


def default_engine(scenario: Scenario) -> str:
    return next(name for name, engine in ENGINES.items() if not _refusal(engine, scenario))


def check_engine(scenario: Scenario, engine: str) -> None:
    """Refuse an engine that cannot run the scenario, and name one that can."""
    if not isinstance(engine, str) or engine not in ENGINES:
        raise InputError(f"There is no engine {brief(engine)}. {suggest(str(engine), ENGINES)}")
    if reason := _refusal(ENGINES[engine], scenario):
        raise InputError(f'Engine "{engine}" {reason}. Use engine "{default_engine(scenario)}".')


def _refusal(engine: Engine, scenario: Scenario) -> str | None:
    return next(filter(None, map(engine.refusal, scenario.in_force)), None)
