"""From a file of lessons to checked topics. The format is in `docs/lessons.md`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from hawkdove.live.lessons import game_controls
from hawkdove.live.lessons.controls import Slider
from hawkdove.live.lessons.sliders import sliders_for, steps
from hawkdove.live.lessons.topics import RequestedControl, Topic, check_start
from hawkdove.live.simulation.curves import VIEWS
from scenario import InputError, Scenario, presets, read_scenario
from scenario.errors import BadKey, brief, suggest, warn
from scenario.network import names_a_file
from scenario.parsing import values
from scenario.parsing.keys import tidy
from scenario.parsing.text import parse_toml, read_text
from scenario.reader import locate

_LONGEST = {"title": 60, "introduction": 1200, "question": 160, "task": 400, "notice": 600}
"""The characters that each text may have, so that it finds room on a projector."""

_KEYS = (*_LONGEST, "view", "scenario", "settings", "controls", "terms")
_MOST_LESSONS, _MOST_SETTINGS, _MOST_STOPS, _LONGEST_TERM = 100, 6, 1000, 400

# In double quotes TOML reads the start of \frac or \times as a control character.
_ESCAPED_COMMAND = re.compile(
    r"[\f\x08](?=[a-z])|\t(?=(?:imes|heta|au|ext|frac|ilde|anh?)(?![a-z]))"
    r"|\r(?=ho|ight)|\n(?=(?:eq|abla)(?![a-z])|u[$_^])"
)


def read_tables(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def holds_lessons(tables: Mapping[str, Any]) -> bool:
    """A scenario has plain values at its top, such as its `kind`. Lessons are tables."""
    keys = {values.plain(key) for key in tables}
    return "kind" not in keys and (
        all(isinstance(table, dict | list) for table in tables.values())
        or bool(keys & {"scenario", "question", "title"})
    )


def read_lessons(path: Path) -> dict[str, Topic]:
    tables = read_tables(path)
    if not 0 < len(tables) <= _MOST_LESSONS:
        raise InputError(
            f"{path}: it has {len(tables)} lessons. Give from 1 to {_MOST_LESSONS}, each under "
            "its name, as in [my-lesson]."
        )
    lessons = {}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InputError(
                f"{path}: {brief(name)} is not a lesson. Put each lesson's keys under its name in "
                "single brackets, as in [my-lesson]."
            )
        with _within(f"{path}, lesson {brief(name)}"):
            lesson = _lesson(values.checked("name", values.name, name), table, path.parent)
        lessons[lesson.name] = lesson
    return lessons


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _lesson(name: str, table: Mapping[str, Any], folder: Path) -> Topic:
    given = tidy(table, _KEYS, {"sliders": "controls", "curves": "view"})
    if "scenario" not in given:
        raise BadKey("scenario", "it is missing. Add a preset's name, a file, or a table of keys.")
    with _within("scenario"):
        base, preset = _scenario(given["scenario"], folder)
    texts: dict[str, Any] = {
        key: _text(key, given.get(key, ""), longest) for key, longest in _LONGEST.items()
    }
    texts["title"] = texts["title"] or name
    settings = _settings(base, _table("settings", given.get("settings", {})))
    terms = _table("terms", given.get("terms", {}))
    topic = Topic(
        name,
        settings=settings,
        view=values.checked("view", values.one_of(VIEWS), given.get("view", "states")),
        preset=preset,
        terms={
            values.checked("terms", values.name, term): _text(f"terms.{term}", text, _LONGEST_TERM)
            for term, text in terms.items()
        },
        requests=_requests(given["controls"], settings, preset) if "controls" in given else None,
        **texts,
    )
    with _within("controls"):
        _try_own_stops(topic)
    _warn_of_stray_keys(name, {**given, "scenario": base.to_dict()}, terms)
    return topic


def _warn_of_stray_keys(name: str, given: Mapping[str, Any], terms: Iterable[str]) -> None:
    """TOML files a key under the last heading above it, which is often that of the terms."""
    used = str([x for key, x in given.items() if key != "terms"] + [*built_in_terms()])
    used = " ".join(unicodedata.normalize("NFC", used).replace("\\n", " ").split()).casefold()
    for term in terms:
        if get_close_matches(values.plain(term), set(_KEYS) - given.keys(), cutoff=0.85):
            advice = f"If it is the lesson's own key, move it up, directly under [{name}]."
        elif unicodedata.normalize("NFC", term).strip().casefold() not in used:
            advice = "But the lesson never uses that word. Use it, or remove it."
        else:
            continue
        warn(
            f"lesson {brief(name)}: {brief(term)} stands under [{name}.terms], so it is a word to "
            f"explain. {advice}"
        )


@cache
def built_in_terms() -> dict[str, str]:
    """The words that the page explains where they stand."""
    return read_tables(Path(__file__).with_name("terms.toml"))


def _scenario(source: Any, folder: Path) -> tuple[Scenario, str]:
    """The scenario, and its name if it is a preset. Files are sought beside the lessons."""
    if isinstance(source, dict):
        source = {
            key: folder / value if values.plain(key) == "network" and names_a_file(value) else value
            for key, value in source.items()
        }
        return read_scenario(source), ""
    if isinstance(source, str):
        source = source.strip()
        source = folder / Path(source).expanduser() if names_a_file(source) else source
    path = locate(source)
    return read_scenario(path), path.stem if path in presets.FILES.values() else ""


def _settings(base: Scenario, given: Mapping[str, Any]) -> dict[str, Scenario]:
    if len(given) > _MOST_SETTINGS:
        raise BadKey("settings", f"{len(given)} are too many. Give at most {_MOST_SETTINGS}.")
    settings = {}
    for label, changes in (given or {"Original values": {}}).items():
        with _within(f"setting {brief(label)}" if given else "scenario"):
            if not isinstance(changes, dict):
                raise InputError('give it a table of changes, as in "Costly" = { cost = 8.0 }.')
            scenario = base.replace(changes)
            check_start(scenario)
            settings[values.checked("name", values.name, label)] = scenario
    return settings


def _requests(
    given: Any, settings: Mapping[str, Scenario], preset: str
) -> tuple[RequestedControl, ...]:
    if not isinstance(given, list):
        raise BadKey("controls", f'{brief(given)} is not a list. Write one, such as ["G", "C"].')
    known: dict[str, str] = {}
    for scenario in settings.values():
        sliders = sliders_for(scenario, preset)
        known |= {slider.symbol: slider.key for slider in sliders if slider.symbol}
        keys = [*(slider.key for slider in sliders), *game_controls.on_offer(scenario)]
        known |= {key: key for key in keys}
    known.setdefault("cost", known.get("C", ""))
    with _within("controls"):
        requests = [
            _request(entry, {word: key for word, key in known.items() if key}) for entry in given
        ]
    return tuple({request.key: request for request in requests}.values())


def _request(entry: Any, known: Mapping[str, str]) -> RequestedControl:
    given = entry if isinstance(entry, dict) else {"key": entry}
    given = tidy(given, ("key", "name", "from", "to", "step"))
    word = given.get("key", "")
    try:
        key = known[values.choose(word, known)]
    except ValueError:
        hint = suggest(str(word), known.values())
        raise InputError(f"this scenario has no control {brief(word)}. {hint}") from None
    name = values.checked("name", values.name, given["name"]) if "name" in given else ""
    if not given.keys() & {"from", "to", "step"}:
        return RequestedControl(key, name)
    if not given.keys() >= {"from", "to"}:
        raise BadKey(key, "a range needs both `from` and `to`. Add the other.")
    low, high = (values.checked(end, values.number, given[end]) for end in ("from", "to"))
    if high <= low:
        raise BadKey(key, f"`to` is {high:g}. Make it larger than `from`, which is {low:g}.")
    step = values.checked("step", values.positive, given.get("step", (high - low) / 20))
    if (high - low) / step > _MOST_STOPS:
        raise BadKey(key, f"that makes over {_MOST_STOPS:,} stops. Give a larger `step`.")
    stops = [*(stop for stop in steps(low, high, step) if stop < high), high]
    whole = key in ("scale", "rounds")
    return RequestedControl(
        key, name, tuple(float(round(stop)) if whole else stop for stop in stops)
    )


def _try_own_stops(topic: Topic) -> None:
    """A slider that ends at a value which the scenario refuses should fail now, not in class."""
    ranged = [request.key for request in topic.requests or () if request.stops]
    for setting, scenario in topic.settings.items() if ranged else ():
        for key, control in topic.set_up(setting, {}).controls.items():
            if key in ranged and isinstance(control, Slider):
                control.write(scenario, control.stops[0])
                control.write(scenario, control.stops[-1])


def _table(key: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise BadKey(key, f"{brief(value)} is not a table. Put it under [my-lesson.{key}].")
    return value


def _text(key: str, value: Any, longest: int) -> str:
    """Paragraphs, each on one line. An empty line in the file parts two of them."""
    if not isinstance(value, str):
        raise BadKey(key, f"{brief(value)} is not text. Put it in quotes.")
    if (written := _ESCAPED_COMMAND.sub(_as_typed, value)) != value:
        warn(f"{key}: LaTeX is shown as it is typed. Write a formula plainly, such as G/C.")
        value = written
    lines = "\n".join(line.strip() for line in unicodedata.normalize("NFC", value).split("\n"))
    text = "\n".join(filter(None, (" ".join(part.split()) for part in lines.split("\n\n"))))
    if len(text) > longest:
        raise BadKey(key, f"it has {len(text):,} characters. Shorten it to {longest:,}.")
    return text


def _as_typed(escape: re.Match[str]) -> str:
    return "\\" + "fbtrn"["\f\b\t\r\n".index(escape[0])]
