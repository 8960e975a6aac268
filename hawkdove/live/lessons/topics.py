"""One entry of the menu: a lesson, a scenario at a size that suits a classroom, or the sandbox."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import abm
import mean_field
from hawkdove.live import limits
from hawkdove.live.lessons import game_controls
from hawkdove.live.lessons.controls import Control, Setup, Slider, set_up
from hawkdove.live.lessons.sliders import SCALES, sliders_for
from hawkdove.live.simulation.losses import has_immigrants
from scenario import InputError, Scenario, presets, read_scenario
from scenario.parsing.values import checked, one_of

_COMFORTABLE_AGENTS = 0.6 * limits.AGENTS
_COMFORTABLE_EVENTS = 1.8e6
_FEWEST_AGENTS = 20
_MOST_CURVES = 8


class RequestedControl(NamedTuple):
    """A control that a lesson asks for, perhaps under another name or with other stops."""

    key: str
    name: str = ""
    stops: tuple[float, ...] = ()


@dataclass(frozen=True)
class Topic:
    """`settings` are the scenarios on offer, by name. Without `requests` it has every slider.

    A class is asked to `guess` before it sees the prediction, unless the title has told it.
    """

    name: str
    title: str
    settings: dict[str, Scenario]
    view: str = "states"
    preset: str = ""
    introduction: str = ""
    question: str = ""
    task: str = ""
    notice: str = ""
    terms: dict[str, str] = field(default_factory=dict)
    requests: tuple[RequestedControl, ...] | None = None
    guess: bool = True

    @property
    def words(self) -> dict[str, Any]:
        """What the page shows before anything is revealed."""
        names = ("name", "title", "introduction", "question", "task", "terms")
        others = {"settings": list(self.settings), "has_notice": bool(self.notice)}
        return {name: getattr(self, name) for name in names} | others

    def find_setting(self, wanted: Any) -> str:
        """The setting of that name, or of that number from 1. None stands for the first."""
        labels = list(self.settings)
        numbered = {str(number): label for number, label in enumerate(labels, start=1)}
        word = "1" if wanted is None else str(wanted).strip()
        return numbered.get(word) or checked("setting", one_of(labels), word)

    def set_up(self, setting: str, changes: dict[str, Any]) -> Setup:
        """A setting with a visitor's changes."""
        stages = [lambda _: self.sliders[setting], self._shares, self._cells]
        return set_up(self.settings[setting], stages, changes)

    def set_up_as_typed(self, setting: str, changes: dict[str, str]) -> tuple[Setup, list[str]]:
        """As `set_up`, but a symbol may stand for its key. Also gives the unknown keys."""
        keys = {control.symbol: control.key for control in self.sliders[setting]}
        keys |= {"cost": "C"} if "C" in keys.values() else {}
        keys |= {control.key: control.key for control in self.sliders[setting]}
        spelled = {keys.get(word, word): text for word, text in changes.items()}
        setup = self.set_up(setting, spelled)
        return setup, [key for key in spelled if key not in setup.controls]

    @cached_property
    def sliders(self) -> dict[str, list[Control]]:
        """By setting, the controls that no change of another adds or removes."""
        return {
            name: list(self._fixed_controls(scenario)) for name, scenario in self.settings.items()
        }

    def _fixed_controls(self, scenario: Scenario) -> Iterator[Control]:
        sliders = {slider.key: slider for slider in sliders_for(scenario, self.preset)}
        if self.requests is None:
            yield from sliders.values()
        for request in self.requests or ():
            if request.key in sliders:
                yield _as_requested(sliders[request.key], request, scenario)
            elif request.key in _OF_THE_GAME.keys() & game_controls.on_offer(scenario):
                control = _OF_THE_GAME[request.key]
                yield replace(control, name=request.name or control.name)

    def _shares(self, scenario: Scenario) -> Iterable[Control]:
        return game_controls.shares(scenario) if self._shows("shares", scenario) else ()

    def _cells(self, scenario: Scenario) -> Iterable[Control]:
        return game_controls.cells(scenario) if self._shows("payoffs", scenario) else ()

    def _shows(self, key: str, scenario: Scenario) -> bool:
        offered = game_controls.on_offer(scenario)
        if self.requests is None:
            return offered.get(key, False)
        return key in offered and any(request.key == key for request in self.requests)


_OF_THE_GAME = {"tactics": game_controls.TACTICS, "imitation": game_controls.IMITATION}


def _as_requested(slider: Slider, request: RequestedControl, scenario: Scenario) -> Slider:
    stops = sorted({*request.stops, slider.read(scenario)}) if request.stops else slider.stops
    return replace(slider, name=request.name or slider.name, stops=stops)


def check_start(scenario: Scenario) -> None:
    size = scenario.initial_counts.sum()
    if size > limits.AGENTS or not (size or has_immigrants(scenario)):
        raise InputError(
            f"That would start with {size:,} individuals, and a run in the classroom has from 1 "
            f"to {limits.AGENTS:,}. Change the scale Ω or the starting density."
        )


def scenario_topic(name: str, path: Path) -> Topic:
    """A preset or a user's scenario, with the comment that opens its file."""
    full = read_scenario(path)
    scenario = full.replace(scale=_watchable_scale(full))
    is_preset = path == presets.FILES.get(name)
    title, _, notes = presets.notes(path).partition("\n")
    notes = " ".join(notes.split())
    if is_preset:
        notes = notes.partition(" Our choices:")[0].replace("_", " ").replace("`", "")
    if scenario != full:
        notes += f" It starts at Ω = {scenario.scale:,}, where the file has {full.scale:,}."
    settings = {"Original values": scenario}
    view = "totals" if len(scenario.variables) > _MOST_CURVES else "states"
    preset = name if is_preset else ""
    return Topic(name, title or name, settings, view, preset, task=notes, guess=not is_preset)


def _watchable_scale(full: Scenario) -> int:
    """The largest scale, up to the scenario's own, at which a whole run is quick enough."""
    path = mean_field.complete(full)
    scales = [scale for scale in (1, 2, 5, *SCALES, 10**4, 10**5, 10**6) if scale < full.scale]
    chosen = full.scale
    for scale in [full.scale, *reversed(scales)]:
        scenario = full.replace(scale=scale)
        if 0 < scale * full.initial_densities.sum() < _FEWEST_AGENTS:
            break
        chosen = scale
        agents = path.sum(axis=1).max() * scale
        events = abm.expected_events(scenario, "mesa", path)
        if agents <= _COMFORTABLE_AGENTS and events <= _COMFORTABLE_EVENTS:
            break
    return chosen
