"""The commands `list` and `show`."""

import typer

import hawkdove
from hawkdove.cli.options import Assignments, File, ScenarioName, changes, print_unless

commands = typer.Typer()


@commands.command("list")
def list_presets() -> None:
    """List the presets."""
    presets = hawkdove.list()
    width = presets["name"].str.len().max()
    for name, kind, title in presets.itertuples(index=False):
        print(f"{name:{width}}  {kind:9}  {title}")


@commands.command()
def show(scenario: ScenarioName, set: Assignments = None, out: File = None) -> None:
    """Print a scenario as commented TOML, to start your own from."""
    print_unless(out, hawkdove.show(scenario, set=changes(set), out=out))
