"""Arguments and options that several commands take."""

import os
import re
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

import hawkdove


def whole_option(*names: str, help: str) -> Any:
    """An option that takes a whole number, which may be written as 1e4."""
    return Option(*names, parser=_whole_number, metavar="N", help=help)


def _whole_number(text: str | int) -> int:
    from scenario.parsing.values import whole

    with suppress(ValueError):
        return int(text)  # exact at any size, as a seed must be. The API checks its range.
    try:
        return whole(0, 2**53)(text)
    except ValueError as error:
        raise BadParameter(str(error).replace(f" from 0 to {2**53:,}", "")) from None


ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A preset's name, or a TOML file.", show_default=False)
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a value, as in gain=2.5. Repeatable."),
]
Engine = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="counts, individuals or mesa, which are exact, or leap. The default is the first "
        "of those that can run the scenario.",
    ),
]
Model = Annotated[str | None, Option(metavar="FILE:CLASS", help="Your subclass of our Mesa model.")]
Seed = Annotated[int | None, whole_option(help="Without one, a seed is drawn and recorded.")]
Workers = Annotated[
    int | None, whole_option(help="Local processes. The default is one for each core.")
]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on this Dask scheduler, not on local cores.")
]
Folder = Annotated[
    str | None,
    Option("--out", metavar="DIR", help="Where results go. The default is under runs/out/."),
]
File = Annotated[
    str | None, Option("--out", metavar="FILE", help="Write to this file, as UTF-8, not to stdout.")
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of words.")]


def changes(assignments: list[str] | None) -> dict[str, Any]:
    """What `--set` asks for, as the `set` argument of the Python functions."""
    from scenario.reader import parse_changes

    return parse_changes(assignments or [])


def print_unless(out: str | None, text: str) -> None:
    """Print a command's text, unless it has gone to a file."""
    if out is None:
        print(text, end="")


def folder(out: str | None, command: str, source: str) -> str | os.PathLike[str]:
    """The folder that was asked for, or else runs/out/COMMAND-NAME, numbered if it is taken."""
    from analysis.storage.store import Numbered

    return Numbered(Path("runs", "out", f"{command}-{Path(source).stem}")) if out is None else out


def model_class(argument: str | None) -> Any:
    """A class or a function from a user's file, or from an installed module."""
    if argument is None:
        return None
    source, _, name = argument.rpartition(":")
    if not (source and name):
        raise hawkdove.InputError(f"--model {argument}: give a file and a class, as mine.py:Mine.")
    is_module = not source.endswith(".py") and all(map(str.isidentifier, source.split(".")))
    if not (Path(source).is_file() or is_module):
        raise hawkdove.InputError(f"--model {argument}: there is no file {source}. Check the path.")
    try:
        defined = _run_file(Path(source)) if Path(source).is_file() else _imported(source, Path())
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            problem = f"there is no file or module {source}. Check the path."
            raise hawkdove.InputError(f"--model {argument}: {problem}") from None
        raise hawkdove.InputError(f"{source} fails when it is run: {error!r}") from None
    if name not in defined:
        raise hawkdove.InputError(f"{source} defines no '{name}'. Check the class's name.")
    return defined[name]


def _run_file(file: Path) -> dict[str, Any]:
    """Run a user's file, which may import those beside it. Workers get its classes by value."""
    import runpy

    folder = file.resolve().parent
    if re.search(rb"^from \.", file.read_bytes(), re.MULTILINE):  # it is a module of a package
        root = next(up for up in folder.parents if not (up / "__init__.py").exists())
        return _imported(".".join([*folder.relative_to(root).parts, file.stem]), root)
    sys.path.append(str(folder))
    return runpy.run_path(str(file), run_name="hawkdove_user_model")


def _imported(module: str, folder: Path) -> dict[str, Any]:
    sys.path.append(str(folder.resolve()))
    return vars(import_module(module))
