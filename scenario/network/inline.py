"""A network written out inside a scenario file.

TOML libraries take seconds for each megabyte. A list of names, or a string, is the same in TOML and
in JSON, so that one line goes through the JSON library.
"""

import json
import re
from typing import Any

_LONG_LINE = re.compile(r'^network = (?=[\["].{10000})', re.MULTILINE)


def network_as_toml(stored: Any) -> str:
    return json.dumps(stored, ensure_ascii=False)


def lift_network(text: str) -> tuple[str, dict[str, Any]]:
    """A scenario file's text without its long `network`, and that key with its value."""
    if found := _LONG_LINE.search(text):
        try:
            value, end = json.JSONDecoder().raw_decode(text, found.end())
        except (ValueError, RecursionError):
            return text, {}
        breaks = "\n" * text.count("\n", found.end(), end)  # so that lines keep their numbers
        return f"{text[: found.end()]}[{breaks}]{text[end:]}", {"network": value}
    return text, {}
