"""Validating one case."""

import itertools
import time
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import cache
from typing import Any
from unittest.mock import patch

import pandas as pd

import abm
import hawkdove
import mean_field
from abm.kinds import model_for
from analysis.validation.causes import counted_cause
from analysis.validation.counting.ensemble import CountedEnsemble
from analysis.validation.design.counting import counting_step
from analysis.validation.design.ladder import plan
from analysis.validation.design.prediction import Prediction
from analysis.validation.evidence.rates import compare_rates
from analysis.validation.imported import Imported
from analysis.validation.study import validate_counts
from benchmarks.calibration import faults
from benchmarks.calibration.cases import Case
from scenario import Array, Scenario

Result = dict[str, Any]

_BRIEF_SECONDS = 0.3
_SAVED_SCALES, _SAVED_RUNS = (500, 2000, 8000), 50


def judge(seed: int, case: Case) -> Result:
    if case.at_resolution:
        case = _at_resolution(case)
    start = time.process_time()
    with ExitStack() as stack:
        if case.planted:  # as if the fault were in our own agents
            stack.enter_context(patch.object(model_for(case.agents), "agent_class", case.planted))
        result = _verdict(seed, case)
    known = {"group": case.group, "name": case.name, "planted": case.cause, "seed": seed}
    return {**known, "factor": case.factor, "seconds": time.process_time() - start, **result}


def _verdict(seed: int, case: Case) -> Result:
    if case.brief:
        return _count_briefly(seed, case.theory)
    if case.model:
        return _validate_plain(seed, case, case.model)
    if case.clumped:
        return _validate_clumped(seed, case)
    model = model_for(case.agents) if case.engine == "mesa" else None
    return hawkdove.validate(
        case.agents, against=case.theory, engine=case.engine, model=model, seed=seed, workers=1
    ).to_dict()


def _validate_plain(seed: int, case: Case, model: Any) -> Result:
    """The fault is in the model's own rates, so the validation is given only the right scenario."""
    rates, options = case.agents.to_dict()["parameters"], {"time_step": case.step, "seed": seed}
    if not case.saved:
        return hawkdove.validate(
            case.theory, model=model, arguments=rates, workers=1, **options
        ).to_dict()
    steps, seeds = round(case.theory.times[-1] / case.step), itertools.count(seed * 1000)
    tables = {
        scale: pd.concat(
            pd.DataFrame(model(scale, **rates, steps=steps, rng=next(seeds), dt=case.step))
            for _ in range(_SAVED_RUNS)
        )
        for scale in _SAVED_SCALES
    }
    return hawkdove.validate(case.theory, trajectories=tables, **options).to_dict()


def _at_resolution(case: Case) -> Case:
    """With the rate that sets the right model's resolution off by just that much."""
    rate, error = max(_resolutions(case).items(), key=lambda pair: pair[1] or 0)
    if case.engine is None:
        return replace(case, planted=faults.with_fewer(case.theory.kind, rate, error), cause=rate)
    sorts = case.theory.faster_rates(1 - error)
    # The common pace is every rate at once. No two of them share a key in these presets.
    changes = sorts.get(rate) or {key: x for each in sorts.values() for key, x in each.items()}
    return replace(case, agents=case.theory.replace(changes), cause=rate)


@cache
def _resolutions(case: Case) -> dict[str, float]:
    return _verdict(0, case)["resolutions"]


def _count_briefly(seed: int, theory: Scenario) -> Result:
    """The check of the rates alone, on a small copy of the rung that is run for counting."""
    rung, path = _brief_rung(theory)
    ensemble = CountedEnsemble(rung, "mesa", seed, 1, theory=rung, path=path)
    _, tally = ensemble.split(ensemble.job(range(1))().counts[:, None])
    found = compare_rates(ensemble.cells, [tally], set())
    cause = asdict(counted_cause(found)) if found.faults else None
    return {
        "verdict": "diverges" if found.faults or found.unexpected else "converges",
        "reason": cause["message"] if cause else f"{found.unexpected} unexpected changes.",
        "cause": cause,
        "resolutions": {rate.name: rate.resolution for rate in found.judged},
    }


@cache
def _brief_rung(theory: Scenario) -> tuple[Scenario, Array]:
    step = counting_step(theory)
    assert step is not None
    rung = step.scenario
    share = _BRIEF_SECONDS / abm.expected_seconds(rung, "mesa", mean_field.complete(rung))
    return rung.replace(scale=round(rung.scale * share)), mean_field.complete(theory)


def _validate_clumped(seed: int, case: Case) -> Result:
    """Half as many agents, each counted twice, have the right mean and twice the variance."""
    times, counts = case.agents.times, {}
    prediction = Prediction(case.theory, times)
    for step in plan(case.agents, prediction, "counts", with_mesa=False):
        scale = step.scenario.scale
        half, replicates = step.scenario.replace(scale=scale // 2), range(step.replicates)
        counts[scale] = 2 * abm.simulate(half, "counts", seed, replicates, stream=(scale,)).counts
    imported = Imported(times, counts, [])
    return validate_counts(case.agents, case.theory, imported, seed=seed, out=None).to_dict()
