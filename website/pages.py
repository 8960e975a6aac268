"""The pages that are made from the product itself."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import typer.main

import hawkdove
from analysis.figures.style import render
from hawkdove.cli import app
from scenario import presets

_GENERATED_PAGES = {
    "Tutorials": ", [gallery of presets](gallery.md)",
    "Teaching": ", [try the classroom](try.md)",
    "Reference": ", [Python API](api.rst), [command-line help](help.md)",
}
_NOT_PUBLIC = "load, of, dataset, table_file, record_name, register_agent, admit, dismiss"
_OF_A_SCENARIO = "replace, to_dict, variables, times"
_OF_A_MODEL = "step advance next_event counts retune call_at payoff_bounds draw_environment"
_REPLICATES = 40


def index(readme: str) -> str:
    """The README, whose table of the manual is the site's menu too."""
    for heading, links in re.findall(r"^\| (\w[\w -]*) \| (\[.*) \|$", readme, re.MULTILINE):
        all_links = links + _GENERATED_PAGES.get(heading, "")
        readme = readme.replace(links, all_links)
        names = re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", all_links)
        readme += "\n".join(
            ["\n```{toctree}", ":hidden:", f":caption: {heading}\n", *names, "```\n"]
        )
    return readme


def api() -> str:
    sections: dict[str, list[str]] = {x: [] for x in ("Functions", "Results", "Mesa", "Input")}
    for name in hawkdove.__all__:
        public, options = getattr(hawkdove, name), ""
        home = public.__module__.partition(".")[0]
        if inspect.isfunction(public):
            sections["Functions"].append(f".. autofunction:: hawkdove.{name}\n")
            continue
        if home == "scenario":
            section, options = "Input", f"()\n   :members: {_OF_A_SCENARIO}" * (name == "Scenario")
        elif name.endswith("Model"):
            methods = ", ".join(x for x in _OF_A_MODEL.split() if hasattr(public, x))
            section, options = "Mesa", f"\n   :members: {methods}"
        else:
            section = "Mesa" if home == "abm" else "Results"
            options = f"()\n   :members:\n   :exclude-members: {_NOT_PUBLIC}"
            options += "\n   :inherited-members:" * (section == "Results")
        sections[section].append(f".. autoclass:: hawkdove.{name}{options}\n")
    titles = {"Mesa": "Mesa models and agents", "Input": "Scenarios and errors"}
    text = "Python API\n==========\n\nThe examples assume ``import hawkdove``.\n"
    for section, entries in sections.items():
        title = titles.get(section, section)
        text += f"\n{title}\n{'-' * len(title)}\n\n" + "\n".join(entries)
    return text


def command_line() -> str:
    text = "# Command-line help\n\nThis is what `--help` prints for each command.\n"
    for name in typer.main.get_command(app).commands:
        printed = subprocess.run(
            [sys.executable, "-m", "hawkdove", name, "--help"],
            env=os.environ | {"COLUMNS": "84", "NO_COLOR": "1", "TYPER_USE_RICH": "0"},
            capture_output=True,
            encoding="utf-8",
            check=True,
        )
        text += f"\n## {name}\n\n```text\n{printed.stdout.strip()}\n```\n"
    return text


def gallery(folder: Path) -> str:
    text = (
        "# Gallery of presets\n\nA preset is a built-in scenario. `hawkdove show NAME` prints its "
        f"file, and `hawkdove run NAME --replicates {_REPLICATES} --seed 1` draws its figure.\n"
    )
    for name, path in presets.FILES.items():
        run = hawkdove.run(name, replicates=_REPLICATES, seed=1, workers=1)
        (folder / f"{name}.png").write_bytes(render(run.figure(), dpi=100))
        title, _, sources = presets.notes(path).partition("\n")
        kind = run.scenario.kind
        text += f"\n## {name}\n\n{title.removesuffix('.')}. "
        text += f"Its kind is [`{kind}`](docs/models/{kind}.md).\n\n"
        text += f"![The agents of {name}, beside their equations]({name}.png)\n\n{sources}\n"
    return text


def classroom(folder: Path) -> str:
    hawkdove.classroom(out=folder / "class.html")
    return (
        '# Try the classroom\n\n<a href="class.html">Open the classroom</a>. It is one file '
        "that runs in your browser, and `hawkdove classroom --out class.html` writes it.\n"
        "[The classroom](docs/classroom.md) explains how to give a lesson.\n"
    )
