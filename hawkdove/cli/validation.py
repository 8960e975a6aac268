"""The commands `validate` and `advise`."""

import json
import re
import sys
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer
from typer import Option

import hawkdove
from hawkdove.cli.options import (
    Assignments,
    Cluster,
    Folder,
    Json,
    ScenarioName,
    Seed,
    Workers,
    changes,
    folder,
    model_class,
    whole_option,
)

commands = typer.Typer()

_STATUS = {"converges": 0, "diverges": 1, "inconclusive": 3}


@commands.command(context_settings={"allow_extra_args": True})
def validate(
    context: typer.Context,
    scenario: ScenarioName,
    set: Assignments = None,
    against: Annotated[
        str | None, Option(metavar="SCENARIO", help="Take the equations from this scenario.")
    ] = None,
    engine: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Run only this engine: counts, individuals, mesa or leap. The default is Mesa "
            "beside the fastest exact one.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            metavar="FILE:NAME",
            help="Any Mesa model, or a function that gives one or a table. FILE may be a module.",
        ),
    ] = None,
    argument: Annotated[
        list[str] | None,
        Option(
            metavar="THEIRS=OURS",
            help="Fill an argument of the model, as in n=scale or width=20. Repeatable.",
        ),
    ] = None,
    trajectories: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Judge another simulator's table, as text or Parquet; a folder or pattern of "
            "them; or SCALE=FILE. Repeatable.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="THEIRS=OURS",
            help="Read a column as replicate, time, scale or a variable like 1.hawk. Repeatable.",
        ),
    ] = None,
    time_step: Annotated[
        float | None,
        Option(metavar="DT", help="The model time of one step of the model or the file."),
    ] = None,
    scales: Annotated[
        str | None, Option(metavar="A,B,C", help="The scales to simulate, as in 400,1600,6400.")
    ] = None,
    replicates: Annotated[int | None, whole_option(help="Replicates at each scale.")] = None,
    seed: Seed = None,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Folder = None,
) -> None:
    """Test whether the agents converge to the equations.

    Without --engine, Mesa agents run too, and their events are counted.

    Exits with 0 if they converge, 1 if they diverge, and 3 if it is inconclusive.
    """
    if context.args and not trajectories:  # with them, these are a pattern that the shell expanded
        context.fail(f"Got unexpected extra argument ({' '.join(context.args)})")
    result = hawkdove.validate(
        scenario,
        set=changes(set),
        against=against,
        engine=engine,
        model=model_class(model),
        arguments=_arguments(argument) if argument else None,
        trajectories=_tables([*trajectories, *context.args]) if trajectories else None,
        columns=_columns(column) if column else None,
        time_step=time_step,
        scales=None if scales is None else scales.replace(",", " ").split(),
        replicates=replicates,
        seed=seed,
        workers=workers,
        cluster=cluster,
        out=folder(out, "validate", scenario),
    )
    print(result, *(f"Note: {note}" for note in result.notes), sep="\n")
    print(f"The report is in {result.report}", file=sys.stderr)
    raise typer.Exit(_STATUS[result.verdict])


@commands.command()
def advise(
    scenario: ScenarioName,
    set: Assignments = None,
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="The relative error allowed in the totals.")
    ] = 0.05,
    risk: Annotated[
        float,
        Option(metavar="CHANCE", help="The chance allowed of losing a tactic or a population."),
    ] = 0.05,
    as_json: Json = False,
    seed: Seed = None,
    workers: Workers = None,
    out: Folder = None,
) -> None:
    """Find the scale, and the speed of the fast part, that the aggregated model needs.

    Exits with 3 if no setting will do.
    """
    result = hawkdove.advise(
        scenario,
        set=changes(set),
        tolerance=tolerance,
        risk=risk,
        seed=seed,
        workers=workers,
        out=folder(out, "advise", scenario),
    )
    print(json.dumps(result.to_dict(), indent=2) if as_json else result)
    print(f"The report is in {result.report}", file=sys.stderr)
    raise typer.Exit(0 if result.settings else _STATUS["inconclusive"])


def _tables(arguments: list[str]) -> Any:
    """Files that hold their scales, or a mapping from the SCALE=FILE forms."""
    matches = [re.fullmatch(r"\s*([\d.]+(?:e\d+)?)\s*=(.+)", text) for text in arguments]
    if not any(matches):
        return arguments
    tables: dict[str, list[str]] = {}
    for match in matches:
        if not match:
            raise hawkdove.InputError(
                "--trajectories: give each file its own SCALE=, or give none."
            )
        tables.setdefault(match[1], []).append(match[2].strip())
    return tables


def _arguments(arguments: list[str]) -> dict[str, str]:
    return _pairs("--argument", arguments, str.partition, "n=scale")


def _columns(arguments: list[str]) -> dict[str, str]:
    """The last = divides the names, since a NetLogo reporter may contain one."""
    return _pairs("--column", arguments, str.rpartition, '"count hawks=1.hawk"')


def _pairs(
    flag: str, arguments: list[str], split: Callable[[str, str], Iterable[str]], example: str
) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for argument in arguments:
        theirs, _, ours = (part.strip() for part in split(argument, "="))
        if not (theirs and ours) or pairs.setdefault(theirs, ours) != ours:
            raise hawkdove.InputError(
                f"{flag} {argument!r}: write THEIRS=OURS, once for each name, as in "
                f"{flag} {example}."
            )
    return pairs
