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
    """Simulate replicates of a scenario, and summarise them beside its mean fields.

    `engine` is "counts"; "individuals" on a network or by experience; "mesa" for a `model` (a
    subclass of our Mesa model). "leap" is approximate. With `out`, results stream to that folder,
    where the same call resumes them and more `replicates` extend them. `cluster` is a Dask
    scheduler's address, or a Dask cluster or client. With `threshold`, a number of individuals,
    the result has the chance of having fallen below it by each time: `run(...).risk()`.
    """
    from analysis.runs.simulation import run_replicates

    resolved = read_scenario(scenario, set=set)
    threshold = None if threshold is None else checked("threshold", positive, threshold)
    with progress("Working"), open_pool(workers, cluster) as pool:
        return run_replicates(
            resolved,
            pool,
            engine=arguments.resolve_engine(resolved, engine, model),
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

    `study` is a TOML file, or its keys as a mapping. `set` changes its scenario, and `engine`,
    `replicates` and `seed` replace its own. With 0 replicates the equations run alone, and one
    parameter gives a bifurcation diagram. The rest is as for `run`.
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
    """The result stored in a folder, as the function that made it would return it.

    A run or a sweep opens even if it is unfinished, with the replicates that are there.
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
