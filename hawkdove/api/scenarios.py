"""The presets, and scenarios as text."""

import os
from typing import TYPE_CHECKING

from analysis.storage.files import Out, text_writer
from scenario import Changes, Source, presets, read_scenario
from scenario.reader import locate
from scenario.writer import to_toml

if TYPE_CHECKING:
    import pandas as pd


def list() -> "pd.DataFrame":
    """List the presets.

    Returns:
        A table with each preset's `name`, `kind` and `title`.

    Example:
        >>> hawkdove.list()["name"][0]
        'auger-coexistence'
    """
    import pandas as pd  # `show` has no use for it, and it is slow to load

    rows = [
        (name, read_scenario(path).kind, presets.notes(path).partition("\n")[0])
        for name, path in presets.FILES.items()
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "title"])


def show(scenario: Source, *, set: Changes | None = None, out: Out = None) -> str:
    """Write out a scenario as commented TOML, with every default filled in.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.
        out: A file that gets the text too.

    Returns:
        The text, which is a scenario file.

    Raises:
        InputError: The scenario or another argument is wrong.

    Example:
        >>> text = hawkdove.show("auger-coexistence", set={"gain": 3}, out="mine.toml")
        >>> hawkdove.read_scenario("mine.toml").gain
        3.0
    """
    write = text_writer(out)
    resolved = read_scenario(scenario, set=set)
    notes = presets.notes(locate(scenario)) if isinstance(scenario, str | os.PathLike) else ""
    if set and notes:
        notes += f"\nChanged since: {', '.join(' '.join(key.split()) for key in set)}."
    return write(to_toml(resolved, notes))
