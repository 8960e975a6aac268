"""The command `reproduce`."""

import sys
from typing import Annotated

import typer

import hawkdove
from hawkdove.cli.options import Folder, Seed, Workers, folder

commands = typer.Typer()


@commands.command()
def reproduce(
    paper: Annotated[
        str,
        typer.Argument(metavar="PAPER", help="sanchez, auger, poggiale, chambon, marva or all."),
    ] = "all",
    seed: Seed = None,
    workers: Workers = None,
    out: Folder = None,
) -> None:
    """Recompute the papers' figures and claims.

    Exits with 0 whether or not the claims hold.
    """
    where = folder(out, "reproduce", paper)
    result = hawkdove.reproduce(paper, out=where, seed=seed, workers=workers)
    print(result)
    print(f"The report is in {result.report}", file=sys.stderr)
