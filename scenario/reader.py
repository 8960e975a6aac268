"""From a preset's name, a file or a mapping to a checked scenario."""

import itertools
import os
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from scenario import limits, presets
from scenario.base import Scenario
from scenario.errors import BadKey, InputError, brief, suggest, warn
from scenario.kinds import KINDS
from scenario.network import lift_network, names_a_file
from scenario.parsing import keys
from scenario.parsing.text import check_size, parse_toml, read_text
from scenario.parsing.values import checked, one_of, plain

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario
"""A preset's name, a file, the keys and values of a file, or a scenario."""

Changes = Mapping[str, Any]

_PRESETS = frozenset(presets.FILES.values())


def read_scenario(scenario: Source, *, set: Changes | None = None) -> Scenario:
    """Read and check a scenario.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        set: Values to change, such as `{"gain": 2.5}`.

    Returns:
        The scenario, which every other function takes.

    Raises:
        InputError: A key or a value is wrong. The message names it, with its line in a file.

    Example:
        >>> hawkdove.read_scenario("holling-handling", set={"K": 4}).parameters["K"]
        4.0
    """
    if isinstance(scenario, Scenario):
        result = scenario
    elif isinstance(scenario, Mapping):
        result = _build(scenario)
    else:
        path = locate(scenario)
        result = _read_preset(path) if path in _PRESETS else _read_file(path)
    changed = result.replace(set) if set is not None else result
    # Warnings are about formulas' texts, so changing only numbers brings no new one.
    if result is not scenario or not all(isinstance(x, int | float) for x in (set or {}).values()):
        for warning in changed.likely_mistakes:
            # The warning was given when it was read.
            if not (result is scenario and warning in result.likely_mistakes):
                warn(warning)
    return changed


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a preset's name stands for. A file of that name comes first."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{brief(source)} is not a scenario. Give a preset's name or a file.")
    text = os.fspath(source)
    if os.path.isfile(text):  # noqa: PTH113 - unlike Path.is_file, it takes any text
        return Path(text)
    for name, path in presets.FILES.items():
        if plain(name) == plain(text):
            return path
    if names_a_file(text):
        return Path(text).expanduser() if text.startswith("~/") else Path(text)
    raise InputError(
        f"{brief(text)} is neither a preset nor a file. {suggest(text, presets.FILES)}"
    )


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """The changes in `key=value` texts. A value is TOML, or a bare word."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals and value):
            raise InputError(f"--set {brief(assignment)}: write key=value, as in --set gain=2.5.")
        if key in changes:
            raise BadKey(key, "it is given twice. Keep one.")
        try:
            (changes[key],) = parse_toml(f"value = {value}", f"--set {key}").values()
        except ValueError:
            if value[0] in "[{":
                raise BadKey(
                    key,
                    f"{brief(value)} is not a TOML list or table. Close each bracket, write "
                    'decimal points, and put words in quotes, as in ["hawk", "dove"].',
                ) from None
            changes[key] = value
    return changes


def _kind(data: Mapping[str, Any]) -> type[Scenario]:
    given = [value for key, value in data.items() if plain(str(key)) == "kind"]
    if not given:
        raise BadKey("kind", f"it is missing. Add it: one of {', '.join(KINDS)}.")
    return KINDS[checked("kind", one_of(KINDS), given[0])]


def _build(data: Mapping[str, Any]) -> Scenario:
    return _kind(data).build(data)


def _read_file(path: Path) -> Scenario:
    text, network = lift_network(read_text(path, limits.SCENARIO_BYTES + limits.TABLE_BYTES))
    check_size(len(text), limits.SCENARIO_BYTES, path)
    data = parse_toml(text, str(path)) | network
    for key, value in data.items():
        if plain(key) == "network" and names_a_file(value):
            data[key] = path.parent / value.strip()
    try:
        return _build(_kind(data).in_folder(data, path.parent))
    except BadKey as error:
        line = _line_of(error.key, text, data)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None


_read_preset = cache(_read_file)


def _line_of(key: str, text: str, data: Mapping[str, Any]) -> int | None:
    """The line that sets a key, however it is spelt there; or else the header of its table."""
    starts = [line.split("=")[0].split("#")[0].strip(" \t\"'") for line in text.split("\n")]
    field, number, inner = re.findall(r"([^\[.]*)(?:\[(\d+)\])?\.?(.*)", key)[0]
    heads = [n for n, start in enumerate(starts) if re.fullmatch(r"\[+\s*[^\W\d].*\]", start)]
    own = [n for n in heads if plain(starts[n].strip("[] ").split(".")[0]) == plain(field)]
    if own := own[int(number or 1) - 1 :]:
        stop = next((n for n in heads if n > own[0]), len(starts))
        table = [(n, starts[n]) for n in range(own[0] + 1, stop) if starts[n]]
        # A user's own names differ by their case, and our keys do not.
        for wanted, spell in itertools.product((inner, inner.split(".")[0]), (str, plain)):
            if found := [n for n, start in table if spell(start) == spell(wanted)]:
                return found[0] + 1
        return own[0] + 1
    typed = [n for n, start in enumerate(starts, 1) if plain(start) == plain(key)]
    if typed or key == "kind":
        return typed[0] if typed else None
    kind = _kind(data)
    return next((n for n, x in enumerate(starts, 1) if keys.field_of(kind, x) == field), None)
