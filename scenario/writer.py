"""A scenario as commented TOML."""

from typing import Any

import tomlkit

from scenario.base import Scenario
from scenario.network import network_as_toml

_LAST = ("epsilon", "scale", "initial", "duration", "samples")
_COMMENT_COLUMN = 40


def to_toml(scenario: Scenario, notes: str = "") -> str:
    """TOML that reads back as an equal scenario, headed by `notes` as a comment."""
    data = scenario.to_dict()
    switches = data.pop("switch", [])
    lines = [f"# {line}".rstrip() for line in notes.splitlines()] + [""] * bool(notes)
    for key in sorted(data, key=lambda key: _LAST.index(key) if key in _LAST else -1):
        value = network_as_toml(data[key]) if key == "network" else _value(data[key])
        line, meaning = f"{key} = {value}", type(scenario).model_fields[key].description
        lines.append(f"{line:{_COMMENT_COLUMN - 2}}  # {meaning}" if meaning else line)
    for switch in switches:
        lines += ["", "[[switch]]"]
        lines += [f"{key} = {_value(value)}" for key, value in switch.items() if value != {}]
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_value(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return tomlkit.item(value).as_string()
