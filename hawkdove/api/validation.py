"""Judging agents against the equations, and advice on when the equations will do."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from analysis.advice import study as advice
from analysis.advice.result import Advice
from analysis.execution.arguments import engine_named
from analysis.execution.workers import Cluster, Pool
from analysis.progress import progress
from analysis.storage.store import Out
from analysis.validation.imported import FEWEST_REPLICATES, Trajectories, read_trajectories
from analysis.validation.result import Validation
from analysis.validation.study import validate_agents, validate_any_model, validate_counts
from hawkdove.api.runs import open_pool
from scenario import Changes, InputError, Source, limits, read_scenario
from scenario.errors import brief
from scenario.parsing import values

_FEWEST_SCALES, _MOST_REPLICATES = 2, 100_000


def validate(
    scenario: Source,
    *,
    set: Changes | None = None,
    against: Source | None = None,
    engine: str | None = None,
    model: Callable[..., Any] | None = None,
    arguments: Mapping[str, Any] | None = None,
    trajectories: Trajectories | None = None,
    columns: Mapping[str, str] | None = None,
    time_step: float | None = None,
    scales: Sequence[int | str] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    out: Out = None,
) -> Validation:
    """Test whether agents converge to a scenario's complete and aggregated models.

    By default the fastest engine runs at several scales, and the Mesa agents' events are counted.
    To judge your own code, give `model` or `trajectories`.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.
        against: Another scenario, to take the equations from.
        engine: One engine to run alone.
        model: Any Mesa model, or a function that returns one or a table of one run. Its arguments
            are filled by name.
        arguments: Maps the model's other arguments to our names, formulas or constants, as in
            `{"n": "scale"}`.
        trajectories: Another simulator's output: a table, a file, a folder or a pattern of files.
        columns: Maps the names of the model's reporters, or of the table's columns, to ours.
        time_step: The model time of one step of your model.
        scales: The scales to run, in place of the automatic choice.
        replicates: How many at each scale, in place of the automatic choice.
        seed: Fixes the random numbers. Without one, a seed is drawn and recorded.
        workers: How many local processes to use. The default is one for each core.
        cluster: A Dask scheduler's address, or a Dask cluster or client, to work on instead.
        out: A folder for the report and its record.

    Returns:
        The verdict, with the measurements behind it.

    Raises:
        InputError: An argument is wrong, or your model or table cannot be read.

    Example:
        >>> hawkdove.validate("poggiale-logistic", engine="counts", seed=1).verdict
        'converges'
    """
    agents = read_scenario(scenario, set=set)
    theory = agents if against is None else read_scenario(against)
    if time_step is not None:
        time_step = values.checked("time_step", values.positive, time_step)
    if trajectories is not None:
        idle: dict[str, Any] = {"engine": engine, "model": model, "arguments": arguments}
        idle |= {"scales": scales, "replicates": replicates, "cluster": cluster}
        _refuse("nothing is simulated when you give trajectories. Remove it.", idle)
        with progress("Working"), Pool(workers):
            imported = read_trajectories(trajectories, agents, columns, time_step)
            return validate_counts(
                agents, theory, imported, time_step=time_step, seed=seed, out=out
            )

    if replicates is not None:
        check = values.whole(FEWEST_REPLICATES, _MOST_REPLICATES)
        replicates = values.checked("replicates", check, replicates)
    ladder: dict[str, Any] = {"replicates": replicates, "seed": seed, "out": out, "model": model}
    ladder["scales"] = None if scales is None else values.checked("scales", _scales, scales)
    theirs: dict[str, Any] = {"arguments": arguments, "columns": columns, "time_step": time_step}
    with progress("Working"), open_pool(workers, cluster) as pool:
        if model is not None and not callable(model):
            raise InputError(f"model: {brief(model)} is not a class or a function. Give one.")
        if model is not None and not _is_built_on_ours(model):
            if engine is not None and engine_named(engine) != "mesa":
                raise InputError(
                    f"model: the '{engine}' engine has no Mesa model. Remove `engine`."
                )
            return validate_any_model(agents, theory, pool, **theirs, **ladder)
        _refuse(
            "it describes `trajectories`, or a `model` that is not built on ours. Give one of "
            "those, or remove it.",
            theirs,
        )
        return validate_agents(agents, theory, pool, engine=engine, **ladder)


def advise(
    scenario: Source,
    *,
    set: Changes | None = None,
    tolerance: float = 0.05,
    risk: float = 0.05,
    seed: int | None = None,
    workers: int | None = None,
    out: Out = None,
) -> Advice:
    """Find the smallest scale, and the largest ε or fewest rounds, at which aggregation will do.

    The prediction is confirmed by simulation.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.
        tolerance: The greatest relative error of the totals.
        risk: The greatest chance of losing a tactic or a population.
        seed: Fixes the random numbers. Without one, a seed is drawn and recorded.
        workers: How many local processes to use. The default is one for each core.
        out: A folder for `advice.json` and a report, which has a map of the error.

    Returns:
        The settings, if any will do.

    Raises:
        InputError: The scenario or another argument is wrong.

    Example:
        >>> sorted(hawkdove.advise("poggiale-logistic", tolerance=0.1, seed=1).settings)
        ['epsilon', 'scale']
    """
    resolved = read_scenario(scenario, set=set)
    tolerance = values.checked("tolerance", _share, tolerance)
    risk = values.checked("risk", _share, risk)
    with progress("Working"), Pool(workers) as pool:
        return advice.advise(resolved, pool, tolerance=tolerance, risk=risk, seed=seed, out=out)


def _refuse(reason: str, options: Mapping[str, Any]) -> None:
    for name in (name for name, value in options.items() if value is not None):
        raise InputError(f"{name}: {reason}")


def _is_built_on_ours(model: Any) -> bool:
    """Whether it subclasses our models. Names are compared, as importing them loads Mesa."""
    return any(base.__module__.startswith("abm.") for base in getattr(model, "__mro__", ()))


def _scales(given: object) -> list[int]:
    scales = sorted({int(s) for s in values.row(given, values.whole(1, limits.SCALE))})
    if len(scales) < _FEWEST_SCALES:
        raise ValueError(f"a slope needs {_FEWEST_SCALES} or more. Give, say, 400, 1600 and 6400.")
    return scales


def _share(given: object) -> float:
    share = values.number(given)
    if not 0 < share < 1:
        raise ValueError(f"{share:g} will not do. Give a share between 0 and 1, as 0.05 for 5%.")
    return share
