"""What a visitor can choose: a guided lesson, or any preset at a size that suits a classroom."""

import math
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import abm
from hawkdove.live import limits
from hawkdove.live.simulation.forecast import predict
from hawkdove.live.sliders import SCALES
from scenario import Scenario, presets, read_scenario

LESSONS: dict[str, dict[str, Any]] = tomllib.loads(
    Path(__file__).with_name("lessons.toml").read_text(encoding="utf-8")
)

_COMFORTABLE_AGENTS = 0.6 * limits.AGENTS
_COMFORTABLE_EVENTS = 300 * limits.EVENTS_A_FRAME


@dataclass(frozen=True)
class Topic:
    """`settings` are the scenarios on offer, by name. A preset has one, and no question."""

    name: str
    title: str
    settings: dict[str, Scenario]
    view: str = "states"
    preset: str = ""
    question: str = ""
    task: str = ""
    notice: str = ""


@cache
def menu() -> dict[str, dict[str, str]]:
    """Each topic's name and label, under the heading of its group."""
    lessons = enumerate(LESSONS.items(), start=1)
    groups = {"Lessons": {name: f"{number}. {words['title']}" for number, (name, words) in lessons}}
    for name, path in presets.FILES.items():
        groups.setdefault(f"Presets: {read_scenario(path).kind}", {})[name] = name
    return groups


@cache
def topic(name: str) -> Topic:
    return _lesson(name) if name in LESSONS else _preset(name)


def _lesson(name: str) -> Topic:
    words = dict(LESSONS[name])
    source, settings = words.pop("scenario"), words.pop("settings")
    preset = source if isinstance(source, str) else ""
    base = read_scenario(presets.FILES[preset] if preset else source)
    scenarios = {label: base.replace(changes) for label, changes in settings.items()}
    return Topic(name, settings=scenarios, preset=preset, **words)


def _preset(name: str) -> Topic:
    path = presets.FILES[name]
    full = read_scenario(path)
    prediction = predict(full, math.inf)

    def comfortable(scale: int) -> bool:
        events = abm.expected_events(full.replace(scale=scale), "mesa", prediction.complete)
        agents = prediction.most_agents * scale / full.scale
        return agents <= _COMFORTABLE_AGENTS and events <= _COMFORTABLE_EVENTS

    scale = next(s for s in reversed(SCALES) if s <= full.scale and comfortable(s))
    title, _, notes = presets.notes(path).partition("\n")
    sources = (
        " ".join(notes.split()).partition(" Our choices:")[0].replace("_", " ").replace("`", "")
    )
    smaller = f" It starts at Ω = {scale:,}, where the preset has {full.scale:,}."
    task = sources + smaller * (scale != full.scale)
    settings = {"The preset's values": full.replace(scale=scale)}
    return Topic(name, title, settings, preset=name, task=task)
