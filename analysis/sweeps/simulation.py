"""Running a study into a store: check every point, predict every point, then simulate."""

import hashlib
import json
import time
from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import Any

import abm
from analysis.execution.arguments import check_rows, engine_for_folder, resolve_engine
from analysis.execution.chunks import run_chunks
from analysis.execution.replicates import Ensemble
from analysis.execution.workers import Pool
from analysis.progress import announce_duration, progress, tracked
from analysis.storage.dataset import Dataset, from_parquet, to_parquet
from analysis.storage.manifest import reading
from analysis.storage.provenance import own_code
from analysis.storage.result import extending, identity
from analysis.storage.store import Out, Store, open_store
from analysis.sweeps import jobs, rows
from analysis.sweeps.axes import Axis, Range, cell
from analysis.sweeps.designs import GRID, Point, design_points, probes
from analysis.sweeps.equations import Equations
from analysis.sweeps.measures import DIAGRAM
from analysis.sweeps.result import Sweep, no_such_measure
from analysis.sweeps.study import Study
from scenario import HawkdoveError, InputError, Scenario

_FORECAST_SECONDS = 0.05
_MANY_POINTS, _TRIAL_POINTS = 500, 5


def run_study(study: Study, pool: Pool, *, model: type | None, out: Out) -> Sweep:
    # Each value of each axis is tried first: that needs no seed, and an error can name it.
    tried = [
        _scenario_at(study, point) for point in tracked("Checking the values", probes(study.axes))
    ]
    with study.origin.locating():
        choice = resolve_engine(max(tried, key=_default_engine_rank), study.engine, model)
    identity_on = partial(_identity, study, model=model, tried=tried)
    engine = engine_for_folder(choice, out, "sweep", identity_on, study.seed)
    with open_store(out, "sweep", identity_on(engine), study.seed) as store:
        points = design_points(study.design, study.axes, study.points, store.seed)
        if study.replicates:
            _announce_duration(study, store, points, engine, pool)
        # A grid with one axis has just been built.
        known = dict(enumerate(tried)) if len(study.axes) == 1 and study.design == GRID else {}
        scenarios = [
            _scenario_at(study, point, engine, known.get(index))
            for index, point in enumerate(tracked("Checking the points", points))
        ]
        if study.replicates:
            max(scenarios, key=_rounded_away).warn_of_rounding()
        moments = _keeps_extinction_times(store)
        _record_points(study, store, points)
        _check_measures(study, store, scenarios)
        forecasts, equations = [], Equations.of(store)
        if study.replicates or Dataset(store, Sweep.dataset).reach():
            forecasts = _forecasts(store, points, scenarios, engine, pool)
        with extending(store, Sweep, study.replicates) as (dataset, total):
            store.note(draw=list(study.draw))
            if study.wants_diagram:
                store.note(diagram=True)
            for index, error in equations.fill(store, scenarios, pool, alone=not study.replicates):
                _unless_failed(error, points[index])
            works = []
            for index, scenario in enumerate(tracked("Planning", scenarios if total else [])):
                ensemble = Ensemble(scenario, engine, store.seed, total, (index,), model)
                work = ensemble.work(
                    dataset.missing(rows.point_key(index), total), forecasts[index].seconds
                )
                works.append(work._replace(job=partial(_measuring, ensemble, moments)))
            for index, span, values in run_chunks(works, pool, "Replicates"):
                values = _unless_failed(values, points[index])
                chunk = rows.outcome_rows(index, span, forecasts[index].quantities, values)
                dataset.put(rows.point_key(index), span, chunk)
            pool.close()
            whole = Sweep(store, dataset, total, forecasts, equations)
            whole._save(store)
    if total == study.replicates:
        return whole
    return Sweep(store, dataset, study.replicates, forecasts, equations)


def _announce_duration(
    study: Study, store: Store, points: list[Point], engine: str, pool: Pool
) -> None:
    """Tell a new, large study's time from a few points, since even checking them all is slow."""
    if len(points) < _MANY_POINTS or (store.folder and (store.folder / rows.PREDICTIONS).exists()):
        return
    checking, working = [], []
    for point in [points[0], *points[:: (len(points) - 1) // (_TRIAL_POINTS - 1)]]:
        start = time.monotonic()
        jobs.quantities_of(scenario := _scenario_at(study, point, engine))
        checked = time.monotonic()
        forecast = _unless_failed(jobs.forecast(scenario, engine), point)
        checking.append(checked - start)
        working.append(time.monotonic() - checked + study.replicates * forecast.seconds)
    # The first trial has also loaded the solvers.
    here, shared = (len(points) * fmean(seconds[1:]) for seconds in (checking, working))
    announce_duration(f"{len(points):,} points", here + shared / pool.width(shared))


def _keeps_extinction_times(store: Store) -> bool:
    """Whether exact extinction times are kept. A sweep begun without them goes on that way."""
    if "values" not in store.record:
        store.note(extinction_moments=True)
    return "extinction_moments" in store.record


def _measuring(ensemble: Ensemble, moments: bool, span: range) -> Callable[[], Any]:
    return partial(jobs.measure, ensemble.scenario, ensemble.job(span), moments)


def _scenario_at(
    study: Study, point: Point, engine: str | None = None, known: Scenario | None = None
) -> Scenario:
    with study.origin.locating(study.base, _place(point)):
        scenario = known or study.scenario_at(point)
        if engine is not None:
            abm.check_engine(scenario, engine)
        return scenario


def _rounded_away(scenario: Scenario) -> int:
    """How many initial densities give no agent."""
    return int((scenario.initial_densities[scenario.initial_counts == 0] > 0).sum())


def _default_engine_rank(scenario: Scenario) -> int:
    """The rank of a scenario's default engine. A later one can run whatever an earlier one can."""
    return list(abm.ENGINES).index(abm.default_engine(scenario))


def _identity(
    study: Study, engine: str, model: type | None, tried: list[Scenario]
) -> dict[str, Any]:
    # A varied edge list or rule goes by its name, so a digest stands for what is behind it.
    behind = json.dumps([[scenario.to_dict(), own_code(scenario)] for scenario in tried])
    return {
        **identity(study.base, engine, own_code(study.base, model)),
        "design": study.design,
        "vary": {axis.name: _describe(axis) for axis in study.axes},
        "points": study.points,
        "digest": hashlib.sha256(behind.encode()).hexdigest()[:16],
    }


def _describe(axis: Axis) -> dict[str, Any]:
    if isinstance(axis, Range):
        return {"from": axis.start, "to": axis.stop, "steps": axis.steps, "log": axis.logarithmic}
    return {"values": list(map(cell, axis.values)), "log": axis.logarithmic}


def _record_points(study: Study, store: Store, points: list[Point]) -> None:
    values = {axis.name: [cell(point[axis.name]) for point in points] for axis in study.axes}
    if store.record.get("values", values) != values:
        raise InputError(
            f"{store.folder}: its points are not those that this version of SciPy draws. "
            "Resume with the versions in its run.json, or give another folder with --out."
        )
    store.note(values=values)


def _check_measures(study: Study, store: Store, scenarios: list[Scenario]) -> None:
    quantities = [
        jobs.quantities_of(scenario) for scenario in tracked("Checking the measures", scenarios)
    ]
    with study.origin.locating():
        check_rows(study.replicates * sum(map(len, quantities)), bool(store.folder), "points")
        measured = {quantity.measure for some in quantities for quantity in some}
        for name in set(study.draw) - measured - {DIAGRAM}:
            raise no_such_measure(name)


def _forecasts(
    store: Store, points: list[Point], scenarios: list[Scenario], engine: str, pool: Pool
) -> list[jobs.Forecast]:
    if store.folder is not None and (store.folder / rows.PREDICTIONS).exists():
        with reading(store.folder):
            return rows.forecasts_in(from_parquet(store.folder / rows.PREDICTIONS))
    found: dict[int, jobs.Forecast] = {}
    work = enumerate(partial(jobs.forecast, scenario, engine) for scenario in scenarios)
    with progress("Predictions", len(points)) as advance:
        for index, forecast in pool.map(work, _FORECAST_SECONDS * len(points)):
            found[index] = _unless_failed(forecast, points[index])
            advance(1)
    forecasts = [found[index] for index in range(len(points))]
    store.write(rows.PREDICTIONS, to_parquet(rows.prediction_rows(forecasts)), provisional=True)
    return forecasts


def _unless_failed(result: Any, point: Point) -> Any:
    if isinstance(result, HawkdoveError):
        kind = InputError if isinstance(result, InputError) else HawkdoveError
        raise kind(f"{_place(point)}: {result}") from result
    return result


def _place(point: Point) -> str:
    return "at " + ", ".join(f"{name} = {cell(value)!s:.40}" for name, value in point.items())
