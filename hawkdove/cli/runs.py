"""The commands `run`, `sweep` and `load`."""

from pathlib import Path
from typing import Annotated

import typer

import hawkdove
from hawkdove.cli.options import (
    Assignments,
    Cluster,
    Engine,
    Folder,
    Model,
    ScenarioName,
    Seed,
    Workers,
    changes,
    folder,
    model_class,
    whole_option,
)

commands = typer.Typer()

_MORE = "More than the folder holds extends it."


@commands.command()
def run(
    scenario: ScenarioName,
    set: Assignments = None,
    engine: Engine = None,
    model: Model = None,
    replicates: Annotated[int, whole_option(help=f"How many to simulate. {_MORE}")] = 100,
    seed: Seed = None,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Folder = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="Give the chance of having fallen below so many individuals in all."
        ),
    ] = None,
) -> None:
    """Simulate replicates, and store them with a summary and a figure. Repeat it to resume."""
    result = hawkdove.run(
        scenario,
        set=changes(set),
        engine=engine,
        model=model_class(model),
        replicates=replicates,
        seed=seed,
        workers=workers,
        cluster=cluster,
        out=folder(out, "run", scenario),
        threshold=threshold,
    )
    print(f"{result}\nResults are in {result.folder}")


@commands.command()
def sweep(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study's TOML file.", show_default=False)
    ],
    set: Assignments = None,
    engine: Engine = None,
    model: Model = None,
    replicates: Annotated[
        int | None,
        whole_option(help=f"How many at each point, or 0 for the equations alone. {_MORE}"),
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Folder = None,
) -> None:
    """Run a study over parameters, and store its table and maps. Repeat it to resume."""
    result = hawkdove.sweep(
        study,
        set=changes(set),
        engine=engine,
        model=model_class(model),
        replicates=replicates,
        seed=seed,
        workers=workers,
        cluster=cluster,
        out=folder(out, "sweep", study),
    )
    print(f"{result}\nResults are in {result.folder}")


@commands.command()
def load(
    stored: Annotated[
        Path, typer.Argument(metavar="DIR", help="A result's folder.", show_default=False)
    ],
) -> None:
    """Say what a folder of results holds, and how far it has got."""
    print(repr(hawkdove.load(stored)))
