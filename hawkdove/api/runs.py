"""Replicates of one scenario, sweeps over parameters, and stored results."""

import os
from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from analysis.execution import arguments
from analysis.execution.workers import Cluster, Pool
from analysis.progress import progress
from analysis.storage.manifest import as_folder, read_manifest
from analysis.storage.seeds import resolve_seed
from analysis.storage.store import Out
from hawkdove import extras
from scenario import Changes, InputError, Source, read_scenario
from scenario.parsing.values import checked, positive

if TYPE_CHECKING:
    from analysis.runs.result import Run
    from analysis.sweeps.result import Sweep
    from analysis.sweeps.study import StudySource

# Named, not imported: opening one kind of result should not wait for the others to load.
_RESULTS = {
    "run": "analysis.runs.result:Run",
    "sweep": "analysis.sweeps.result:Sweep",
    "validate": "analysis.validation.result:Validation",
    "advise": "analysis.advice.result:Advice",
    "reproduce": "analysis.papers.result:Reproduction",
}


def run(
    scenario: Source,
    *,
    set: Changes | None = None,
    engine: str | None = None,
    model: type | None = None,
    replicates: int = arguments.DEFAULT_REPLICATES,
    seed: int | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    out: Out = None,
    threshold: float | None = None,
) -> "Run":
    """Simulate replicates of a scenario, and summarise them beside its equations.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.
        engine: "counts", "individuals" or "mesa", which are exact, or "leap". The default is the
            first of those that can run the scenario.
        model: Your subclass of one of our Mesa models, which runs on "mesa".
        replicates: How many to run.
        seed: Fixes the random numbers. Without one, a seed is drawn and recorded.
        workers: How many local processes to use. The default is one for each core.
        cluster: A Dask scheduler's address, or a Dask cluster or client, to work on instead.
        out: A folder for the results. The same call resumes them, and more `replicates` extend
            them.
        threshold: A number of individuals. The result's `risk()` then has the chance of having
            fallen below it by each time.

    Returns:
        The replicates, their summary and a figure.

    Raises:
        InputError: An argument is wrong, or the folder holds another run.
        HawkdoveError: A replicate fails, as when its population explodes.

    Example:
        >>> run = hawkdove.run("poggiale-allee", replicates=8, seed=1)
        >>> run.trajectories["replicate"].nunique()
        8
    """
    from analysis.runs.simulation import run_replicates

    resolved = read_scenario(scenario, set=set)
    threshold = None if threshold is None else checked("threshold", positive, threshold)
    with progress("Working"), open_pool(workers, cluster) as pool:
        return run_replicates(
            resolved,
            pool,
            choice=arguments.resolve_engine(resolved, engine, model),
            model=model,
            replicates=arguments.resolve_replicates(replicates),
            seed=seed,
            out=out,
            threshold=threshold,
        )


def sweep(
    study: "StudySource",
    *,
    set: Changes | None = None,
    engine: str | None = None,
    model: type | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    out: Out = None,
) -> "Sweep":
    """Run a study: replicates at each point of a design, beside the aggregated prediction.

    Args:
        study: A TOML file, or its keys as a mapping.
        set: Values of the study's scenario to change.
        engine: As for `run`. It replaces the study's own.
        model: Your subclass of one of our Mesa models.
        replicates: How many at each point, in place of the study's own number. With 0 the equations
            run alone, and one parameter gives a bifurcation diagram.
        seed: Replaces the study's own.
        workers: How many local processes to use. The default is one for each core.
        cluster: A Dask scheduler's address, or a Dask cluster or client, to work on instead.
        out: A folder for the results, which the same call resumes.

    Returns:
        A table of estimates, and their figure.

    Raises:
        InputError: The study is wrong at some point, or the folder holds another.

    Example:
        >>> study = {"scenario": "holling-handling", "vary": {"K": [2, 4]}}
        >>> hawkdove.sweep(study, replicates=0).bifurcations["value"].round(3).tolist()
        [2.926, 3.0]
    """
    from analysis.sweeps.simulation import run_study
    from analysis.sweeps.study import read_study, study_replicates

    with progress("Reading the study"):
        resolved = read_study(study, set)
    if engine is not None:
        resolved = replace(resolved, engine=arguments.engine_named(engine))
    if replicates is not None:
        resolved = replace(resolved, replicates=study_replicates(replicates))
    if seed is not None:
        resolved = replace(resolved, seed=resolve_seed(seed))
    with progress("Working"), open_pool(workers, cluster) as pool:
        return run_study(resolved, pool, model=model, out=out)


def load(folder: str | os.PathLike[str]) -> Any:
    """Open a stored result.

    Args:
        folder: What was given as `out`. A run or a sweep opens even if it is unfinished, with the
            replicates that are there.

    Returns:
        A `Run`, `Sweep`, `Validation`, `Advice` or `Reproduction`, as the function that made it
        would return.

    Raises:
        InputError: The folder holds no result, or a damaged one.

    Example:
        >>> _ = hawkdove.run("poggiale-allee", replicates=8, seed=1, out="allee")
        >>> hawkdove.load("allee").seed
        1
    """
    path = as_folder(folder, "folder")
    command = read_manifest(path)["command"]
    if command not in _RESULTS:
        raise InputError(f"{path}: it holds a result of '{command}', which is not known here.")
    with progress("Loading"):
        return resolve_name(_RESULTS[command]).load(path)


def open_pool(workers: int | None, cluster: Cluster | None) -> Pool:
    if cluster is not None:
        extras.require("cluster")
    return Pool(workers, cluster)
