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
    scales: Sequence[int] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    out: Out = None,
) -> Validation:
    """Test whether a scenario's agents converge to its complete and aggregated models.

    `against` takes the equations from another scenario. By default the fastest engine runs the
    ladder, and the Mesa agents' events are counted; `engine` runs one alone. `scales` and
    `replicates` replace the automatic ladder. `out` is a folder for the report and its record.

    To judge your own code, give `model` or `trajectories`. `model` is any Mesa model, or a function
    that returns one or a table of one run. Its arguments are filled by name, and `arguments` maps
    the rest to our names, formulas or constants. `columns` maps the names of its reporters or of a
    table's columns to ours, and `time_step` is the model time of one step:

        validate("sis.toml", model=SIS, arguments={"n": "scale"}, time_step=0.05)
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
    """Find the smallest scale, and the largest ε or smallest k, at which aggregation will do.

    `tolerance` bounds the relative error of the totals, and `risk` the chance of losing a tactic
    or a population. The prediction is confirmed by simulation. `out` is a folder for advice.json
    and a report, which then has a trust map.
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
    """By name, since importing our models would import Mesa."""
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
