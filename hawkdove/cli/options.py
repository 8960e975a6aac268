"""Arguments and options that several commands take."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A preset's name, or a TOML file.", show_default=False)
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a value, as in gain=2.5. Repeatable."),
]
Seed = Annotated[int | None, Option(help="Without one, a seed is drawn and recorded.")]
Workers = Annotated[int | None, Option(help="Local processes. The default is one a core.")]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on this Dask scheduler, not on local cores.")
]
Folder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where results go. The default is under runs/out/."),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of words.")]


def changes(assignments: list[str] | None) -> dict[str, Any]:
    """What `--set` asks for, as the `set` argument of the Python functions."""
    from scenario.reader import parse_changes

    return parse_changes(assignments or [])


def folder(out: Path | None, command: str, source: str) -> os.PathLike[str]:
    """The folder that was asked for, or else runs/out/COMMAND-NAME, numbered if it is taken."""
    from analysis.store import Numbered

    return out or Numbered(Path("runs", "out", f"{command}-{Path(source).stem}"))
