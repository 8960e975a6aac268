"""The papers' scenarios. Each file opens with its title, then says where its values come from."""

from itertools import takewhile
from pathlib import Path

from scenario.parsing.text import read_text

FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def notes(path: Path) -> str:
    """The comment that opens a scenario file."""
    lines = takewhile(lambda line: line.startswith("#"), read_text(path).lstrip().split("\n"))
    return "\n".join(line.removeprefix("#").strip() for line in lines if line.isprintable())
