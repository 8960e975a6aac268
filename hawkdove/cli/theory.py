"""The commands `solve` and `explain`."""

import sys
from typing import Annotated

import typer

import hawkdove
from hawkdove.cli.options import Assignments, File, Json, ScenarioName, changes, print_unless

commands = typer.Typer()


@commands.command()
def solve(
    scenario: ScenarioName,
    level: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="complete, aggregated, or corrected (to first order in ε)."
        ),
    ] = "complete",
    noise: Annotated[
        bool, typer.Option("--noise", help="Add the agents' predicted shift, sd and covariances.")
    ] = False,
    set: Assignments = None,
    out: File = None,
) -> None:
    """Print the mean field as CSV."""
    from analysis.storage.tables import to_csv

    table = hawkdove.solve(scenario, level=level, noise=noise, set=changes(set), out=out)
    for caution in table.attrs["cautions"]:
        print(f"hawkdove: caution: {caution}", file=sys.stderr)
    if out is None:
        print(to_csv(table), end="")


@commands.command()
def explain(
    scenario: ScenarioName, as_json: Json = False, set: Assignments = None, out: File = None
) -> None:
    """Say what the theory predicts, and why."""
    from analysis.storage.files import text_writer
    from hawkdove.api.theory import explanation_text

    write = text_writer(out, scenario)
    explanation = hawkdove.explain(scenario, set=changes(set))
    print_unless(out, write(explanation_text(explanation, out, as_json)))
