"""The commands `classroom` and `animate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import hawkdove
from hawkdove.cli.options import Assignments, Seed, changes

commands = typer.Typer()


@commands.command()
def classroom(
    files: Annotated[
        list[str] | None,
        Argument(metavar="[FILE]...", help="Your scenarios and lessons.", show_default=False),
    ] = None,
    host: Annotated[str, Option(help="0.0.0.0 lets in students on your network.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 takes any free one.")] = 8765,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
    public_address: Annotated[
        str | None, Option(metavar="URL", help="What students open, if there is a proxy.")
    ] = None,
    game: Annotated[
        str, Option(metavar="FILE", help="Where the class game is saved, and resumed from.")
    ] = "runs/out/class-game.json",
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the lessons as one .html file, and serve nothing."),
    ] = None,
) -> None:
    """Watch the agents live beside the equations, or let the class play hawk and dove."""
    hawkdove.classroom(
        *files or (),
        host=host,
        port=port,
        browser=browser,
        public_address=public_address,
        game=game,
        out=out,
    )
    if out is not None:
        print(f"Wrote {out}.", file=sys.stderr)


@commands.command()
def animate(
    scenario: Annotated[
        str,
        Argument(
            metavar="SCENARIO",
            help="A preset's or a lesson's name, or a TOML file of a scenario or of lessons.",
            show_default=False,
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="A .gif or .html file.", show_default=False)],
    set: Assignments = None,
    curves: Annotated[
        str | None, Option(help="states (unless a lesson says otherwise), totals or shares.")
    ] = None,
    seed: Seed = None,
    lesson: Annotated[
        str | None, Option(help="Which lesson of the file, if not the first.")
    ] = None,
    setting: Annotated[str | None, Option(help="The lesson's setting, by name or number.")] = None,
) -> None:
    """Record one run as a GIF, or as a web page that needs nothing else, for slides."""
    replay = hawkdove.animate(
        scenario,
        set=changes(set),
        curves=curves,
        seed=seed,
        out=out,
        lesson=lesson,
        setting=setting,
    )
    print(f"Wrote {out} (seed {replay.seed}).", file=sys.stderr)
