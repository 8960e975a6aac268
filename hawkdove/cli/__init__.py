"""The command line. Each command is a thin shell over the Python function of its name.

Nothing slow is imported until a command runs, so that `--help` answers at once.
"""

import gc
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

import hawkdove
from hawkdove.cli import exchange, papers, runs, scenarios, teaching, theory, validation

BAD_INPUT, FAILURE, INTERRUPTED = 2, 4, 130


class _Commands(TyperGroup):
    """The commands, without the `<bool>` that Typer prints after a flag as if it took a value."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _unmark_flags(self, ctx)
        super().format_help(ctx, formatter)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if command := super().get_command(ctx, cmd_name):
            _unmark_flags(command, ctx)
        return command


def _unmark_flags(command: Any, context: Any) -> None:
    for option in command.get_params(context):
        if getattr(option, "is_flag", False):
            option.metavar = ""


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (scenarios, theory, runs, validation, papers, exchange, teaching):
    app.add_typer(group.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hawkdove {hawkdove.__version__}")
        raise typer.Exit


@app.callback()
def _hawkdove(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Hawk-dove agents, their mean-field models, and a verdict on whether they converge.

    Start with: hawkdove validate auger-coexistence
    """


def main() -> None:
    """The `hawkdove` program."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # ε and Ω are in few legacy code pages. A path's undecodable bytes go out as they came.
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        execute(sys.argv[1:])
    finally:
        gc.freeze()  # or Python spends a noticeable time collecting garbage on its way out


def execute(arguments: list[str]) -> None:
    """Run a command and exit, turning each failure into one message and its exit status."""
    try:
        with _plain_warnings():
            app(arguments, prog_name="hawkdove")
    except KeyboardInterrupt:
        _stop("interrupted.", INTERRUPTED)
    except Exception as error:
        if os.environ.get("HAWKDOVE_DEBUG"):
            raise
        if isinstance(error, hawkdove.InputError):
            _stop(str(error), BAD_INPUT)
        if isinstance(error, hawkdove.HawkdoveError | OSError):
            _stop(str(error), FAILURE)
        blame = "Unless it comes from your own code, this is a bug. HAWKDOVE_DEBUG=1 shows where."
        _stop(f"{error!r}. {blame}", FAILURE)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each of our own warnings once, as one line."""
    usual, told = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if not issubclass(category, hawkdove.ScenarioWarning):
            usual(message, category, *more, **named)
        elif str(message) not in told:
            told.add(str(message))
            print(f"hawkdove: warning: {message}", file=sys.stderr)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual


def _stop(message: str, status: int) -> NoReturn:
    print(f"hawkdove: {message}", file=sys.stderr)
    sys.exit(status)
