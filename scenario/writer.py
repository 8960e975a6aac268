"""A scenario as commented TOML."""

import re
from typing import Any

import tomlkit

from scenario.base import Scenario
from scenario.network import network_as_toml

_LAST = ("epsilon", "scale", "initial", "duration", "samples", "pulse")
_COMMENT_COLUMN = 40


def to_toml(scenario: Scenario, notes: str = "") -> str:
    """TOML that reads back as an equal scenario, headed by `notes` as a comment."""
    data, fields = scenario.to_dict(), type(scenario).model_fields
    lines = [f"# {line}".rstrip() for line in notes.splitlines()] + ([""] if notes else [])
    tables = []
    for key in sorted(data, key=lambda key: _LAST.index(key) if key in _LAST else -1):
        value, meaning = data[key], fields[key].description
        if value in ([], {}):
            continue
        if key == "network":
            lines.append(_commented(f"{key} = {network_as_toml(value)}", meaning))
        elif isinstance(value, dict):
            tables.append((0, ["", _commented(f"[{key}]", meaning), *_entries(value)]))
        elif isinstance(value, list) and isinstance(value[0], dict):
            for index, table in enumerate(value):
                head = _commented(f"[[{key}]]", None if index else meaning)
                tables.append((1, ["", head, *_entries(table)]))
        else:
            lines.append(_commented(f"{key} = {_value(value)}", meaning))
    lines += [line for _, table in sorted(tables, key=lambda pair: pair[0]) for line in table]
    return "\n".join(lines) + "\n"


def _commented(line: str, meaning: str | None) -> str:
    return f"{line:{_COMMENT_COLUMN - 2}}  # {meaning}" if meaning else line


def _entries(table: dict[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value != {}]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return tomlkit.item(value).as_string()
