"""A run as the query of an address, such as `lesson=hawks&seed=1&C=6`, and back."""

from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from hawkdove.live.lessons.controls import Setup
from hawkdove.live.lessons.topics import Topic

_OURS = ("lesson", "setting", "seed", "view")
_ESCAPE = "set."
"""Comes before a user's parameter that has the name of one of ours."""


class Query(NamedTuple):
    ours: dict[str, str]
    changes: dict[str, str]


def read(query: str) -> Query:
    pairs = parse_qsl(query.removeprefix("?"))
    # A user's parameter may be named `engine` too. The page has already chosen ours.
    pairs = [pair for pair in pairs if pair not in (("engine", "mesa"), ("engine", "browser"))]
    return Query(
        {key: text for key, text in pairs if key in _OURS},
        {key.removeprefix(_ESCAPE): text for key, text in pairs if key not in _OURS},
    )


def write(topic: Topic, setting: str, setup: Setup, seed: int, view: str) -> str:
    """What has the topic's own value is left out."""
    pairs = {"lesson": topic.name, "seed": str(seed)}
    if number := list(topic.settings).index(setting):
        pairs["setting"] = str(number + 1)
    if view != topic.view:
        pairs["view"] = view
    for key, value in setup.changes.items():
        pairs[_ESCAPE * (key in (*_OURS, "engine")) + key] = setup.controls[key].text(value)
    return urlencode(pairs, safe=",[]")
