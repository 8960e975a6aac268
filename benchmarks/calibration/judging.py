"""Validating one case."""

import time
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from typing import Any
from unittest.mock import patch

import abm
import hawkdove
from abm.kinds import model_for
from analysis.validation.design.ladder import plan
from analysis.validation.design.prediction import Prediction
from analysis.validation.study import validate_counts
from benchmarks.calibration import faults
from benchmarks.calibration.cases import Case
from scenario import Scenario

Result = dict[str, Any]


def judge(seed: int, case: Case) -> Result:
    if case.at_resolution:
        case = _at_resolution(case)
    start = time.process_time()
    with ExitStack() as stack:
        if case.planted:  # as if the fault were in our own agents
            stack.enter_context(patch.object(model_for(case.agents), "agent_class", case.planted))
        result = _judge_clumped(seed, case) if case.clumped else _validate(seed, case)
    known = {"group": case.group, "name": case.name, "planted": case.cause}
    return {**known, "seconds": time.process_time() - start, **result.to_dict()}


def _validate(seed: int, case: Case) -> Any:
    model = model_for(case.agents) if case.engine == "mesa" else None
    return hawkdove.validate(
        case.agents, against=case.theory, engine=case.engine, model=model, seed=seed, workers=1
    )


def _at_resolution(case: Case) -> Case:
    rate, error = _bluntest(case.theory, case.engine)
    if case.engine is None:
        return replace(case, planted=faults.with_fewer(case.theory.kind, rate, error), cause=rate)
    sorts = case.theory.faster_rates(1 - error)
    # The common pace is every rate at once. No two of them share a key in these presets.
    changes = sorts.get(rate) or {key: x for each in sorts.values() for key, x in each.items()}
    return replace(case, agents=case.theory.replace(changes), cause=rate)


@cache
def _bluntest(scenario: Scenario, engine: str | None) -> tuple[str, float]:
    """The rate that sets a right model's resolution, and that resolution."""
    found = hawkdove.validate(scenario, engine=engine, seed=0, workers=1).to_dict()["resolutions"]
    return max(((name, error) for name, error in found.items() if error), key=lambda pair: pair[1])


def _judge_clumped(seed: int, case: Case) -> Any:
    """Half as many agents, each counted twice, have the right mean and twice the variance."""
    times, counts = case.agents.times, {}
    prediction = Prediction(case.theory, times)
    for step in plan(case.agents, prediction, "counts", with_mesa=False):
        scale = step.scenario.scale
        half, replicates = step.scenario.replace(scale=scale // 2), range(step.replicates)
        counts[scale] = 2 * abm.simulate(half, "counts", seed, replicates, stream=(scale,)).counts
    return validate_counts(case.agents, case.theory, times, counts, seed=seed, out=None)
