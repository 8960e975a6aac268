"""The commands `classroom` and `animate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import hawkdove
from hawkdove.cli.options import Assignments, ScenarioName, Seed, changes

commands = typer.Typer()


@commands.command()
def classroom(
    host: Annotated[str, Option(help="0.0.0.0 lets in students on your network.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 takes any free one.")] = 8765,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
) -> None:
    """Watch the agents live, beside the equations that predict them."""
    hawkdove.classroom(host=host, port=port, browser=browser)


@commands.command()
def animate(
    scenario: ScenarioName,
    out: Annotated[Path, Option(metavar="FILE", help="A .gif or .html file.", show_default=False)],
    set: Assignments = None,
    curves: Annotated[str, Option(help="What to plot: states, totals or shares.")] = "states",
    seed: Seed = None,
) -> None:
    """Record one run as a GIF, or as a web page that needs nothing else, for slides."""
    replay = hawkdove.animate(scenario, set=changes(set), curves=curves, seed=seed, out=out)
    print(f"Wrote {out} (seed {replay.seed}).", file=sys.stderr)
