"""The commands `solve` and `explain`."""

import json
import sys
from typing import Annotated

import typer

import hawkdove
from hawkdove.cli.options import Assignments, Json, ScenarioName, changes

commands = typer.Typer()


@commands.command()
def solve(
    scenario: ScenarioName,
    level: Annotated[
        str, typer.Option(help="complete, aggregated, or corrected (to first order in ε).")
    ] = "complete",
    set: Assignments = None,
) -> None:
    """Print the mean field as CSV."""
    from analysis.storage.tables import to_csv

    table = hawkdove.solve(scenario, level=level, set=changes(set))
    for caution in table.attrs["cautions"]:
        print(f"hawkdove: caution: {caution}", file=sys.stderr)
    print(to_csv(table), end="")


@commands.command()
def explain(scenario: ScenarioName, as_json: Json = False, set: Assignments = None) -> None:
    """Say what the theory predicts, and why."""
    explanation = hawkdove.explain(scenario, set=changes(set))
    print(json.dumps(explanation.data, indent=2, ensure_ascii=False) if as_json else explanation)
