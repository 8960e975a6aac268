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

_FURTHER_PAGES = {"Start": ["gallery"], "Teach": ["try"], "Reference": ["api", "help"]}
_NOT_PUBLIC = "load, of, dataset, table_file, record_name, register_agent, admit, dismiss"
_OF_A_SCENARIO = "replace, to_dict, variables, times"
_OF_A_MODEL = "step, advance, next_event, counts, retune, call_at"
_REPLICATES = 40


def index(readme: str) -> str:
    """The README, whose table of the manual is the site's menu too."""
    for heading, links in re.findall(r"^\| (\w[\w ]*) \| (\[.*) \|$", readme, re.MULTILINE):
        names = [*re.findall(r"\]\(([\w/-]+)\.md\)", links), *_FURTHER_PAGES.get(heading, ())]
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
            section, options = "Mesa", f"\n   :members: {_OF_A_MODEL}"
        else:
            section = "Mesa" if home == "abm" else "Results"
            options = f"()\n   :members:\n   :exclude-members: {_NOT_PUBLIC}"
            options += "\n   :inherited-members:" * (section == "Results")
        sections[section].append(f".. autoclass:: hawkdove.{name}{options}\n")
    titles = {"Mesa": "Mesa models and agents", "Input": "Scenarios and errors"}
    text = "Python API\n==========\n\nThe examples follow ``import hawkdove``, and run as tests.\n"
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
    text = "# Gallery of presets\n\nEach figure is that of `hawkdove run NAME --replicates "
    text += f"{_REPLICATES} --seed 1`. `hawkdove show NAME` prints the scenario.\n"
    for name, path in presets.FILES.items():
        run = hawkdove.run(name, replicates=_REPLICATES, seed=1, workers=1)
        (folder / f"{name}.png").write_bytes(render(run.figure(), dpi=100))
        title = presets.notes(path).partition("\n")[0].rstrip(".")
        text += f"\n## {name}\n\n{title}. Its kind is `{run.scenario.kind}`.\n\n"
        text += f"![The agents of {name}, beside their equations]({name}.png)\n"
    return text


def classroom(folder: Path) -> str:
    hawkdove.classroom(out=folder / "class.html")
    return (
        '# Try the classroom\n\n<a href="class.html">Open the classroom</a>. It is one file '
        "that runs in your browser, and `hawkdove classroom --out class.html` writes it.\n"
        "[The classroom](docs/classroom.md) tells how to give a lesson.\n"
    )
