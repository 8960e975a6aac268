"""The commands `export` and `fixation`."""

import json
from typing import Annotated

import typer

import hawkdove
from hawkdove.cli.options import Assignments, File, Json, ScenarioName, changes, print_unless

commands = typer.Typer()

Format = Annotated[
    str,
    typer.Option(
        metavar="sbml|latex|odd|graph",
        help="SBML for other simulators; LaTeX, ODD or a life cycle's graph (SVG) for a paper.",
    ),
]


@commands.command()
def export(
    scenario: ScenarioName, format: Format, set: Assignments = None, out: File = None
) -> None:
    """Print the equations as SBML or LaTeX, or the agents' rules as text for a methods section."""
    print_unless(out, hawkdove.export(scenario, format=format, set=changes(set), out=out))


@commands.command()
def fixation(scenario: ScenarioName, as_json: Json = False, set: Assignments = None) -> None:
    """Exact fixation probabilities and times in one population of fixed size."""
    result = hawkdove.fixation(scenario, set=changes(set))
    print(json.dumps(result.to_dict(), ensure_ascii=False) if as_json else result)
