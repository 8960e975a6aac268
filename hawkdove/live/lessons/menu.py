"""Everything that one classroom offers: the teacher's files first, then what is built in."""

import os
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from hawkdove.live.lessons.reader import holds_lessons, read_lessons, read_tables
from hawkdove.live.lessons.topics import Topic, check_start, scenario_topic
from scenario import InputError, presets, read_scenario
from scenario.errors import brief, suggest
from scenario.parsing.values import plain
from scenario.reader import locate

File = str | os.PathLike[str]

_HERE = Path(__file__).parent


class _Entry(NamedTuple):
    group: str
    label: str
    load: Callable[[], Topic]


class Menu:
    """A teacher's topic takes the place of a built-in one of its name."""

    def __init__(self, files: Iterable[File] = ()) -> None:
        self._entries: dict[str, _Entry] = {}
        origins: dict[str, File] = {}
        for file in files:
            for topic in topics_in(file):
                if origins.setdefault(topic.name, file) != file:
                    raise InputError(
                        f"{file}: {brief(topic.name)} is in {origins[topic.name]} too. Rename one."
                    )
                self._add("Your own", topic.title, topic)
        for number, topic in enumerate(lessons().values(), start=1):
            self._add("Lessons", f"{number}. {topic.title}", topic)
        self._add("Free play", "Sandbox", _sandbox())
        for name, path in presets.FILES.items():
            group = f"Presets: {read_scenario(path).kind}"
            self._entries.setdefault(name, _Entry(group, name, partial(_preset, name)))
        self.first = next(iter(self._entries))

    def groups(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """Each topic's name and label, under the heading of its group."""
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, entry in self._entries.items():
            groups.setdefault(entry.group, []).append((name, entry.label))
        return list(groups.items())

    def topic(self, name: Any) -> Topic:
        word = name if isinstance(name, str) else ""
        for known in [word] if word in self._entries else self._entries:
            if plain(known) == plain(word):
                return self._entries[known].load()
        raise InputError(f"There is no lesson {brief(name)} here. {suggest(word, self._entries)}")

    def _add(self, group: str, label: str, topic: Topic) -> None:
        self._entries.setdefault(topic.name, _Entry(group, label, lambda: topic))


def lessons_in(source: Any) -> dict[str, Topic]:
    """The lessons of a file, or the built-in one of that name. A scenario has none."""
    if not isinstance(source, str | os.PathLike):
        return {}
    if source in lessons() and not os.path.isfile(source):  # noqa: PTH113 - it takes any text
        return {str(source): lessons()[str(source)]}
    path = locate(source)
    return read_lessons(path) if holds_lessons(read_tables(path)) else {}


def topics_in(file: File) -> list[Topic]:
    if found := lessons_in(file):
        return list(found.values())
    path = locate(file)
    topic = scenario_topic(path.stem, path)
    try:
        check_start(*topic.settings.values())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return [topic]


@cache
def lessons() -> dict[str, Topic]:
    return read_lessons(_HERE / "lessons.toml")


@cache
def _sandbox() -> Topic:
    return read_lessons(_HERE / "sandbox.toml")["sandbox"]


@cache
def _preset(name: str) -> Topic:
    return scenario_topic(name, presets.FILES[name])
