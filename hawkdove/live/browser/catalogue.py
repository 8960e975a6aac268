"""A menu as data for the browser's engine: each setting's model, controls and sentences."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.figures.style import PALETTE, state_colours
from hawkdove.live import limits
from hawkdove.live.browser.programs import (
    NeedsMesa,
    Program,
    contest_program,
    payoffs_source,
    program_of,
)
from hawkdove.live.drawing_data import layout
from hawkdove.live.lessons.controls import Control, Slider
from hawkdove.live.lessons.game_controls import DEFAULT_COST, DEFAULT_GAIN, MOST_TACTICS, on_offer
from hawkdove.live.lessons.menu import Menu
from hawkdove.live.lessons.reader import built_in_terms
from hawkdove.live.lessons.topics import Topic
from hawkdove.live.session import LARGEST_SEED, SPEEDS
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.forecast import predict, restarted
from hawkdove.live.simulation.losses import has_immigrants, refillable
from hawkdove.live.simulation.run import run_class
from hawkdove.live.table import Moment, table_of
from scenario import InputError, game, read_scenario
from scenario.imitation import RULES, is_built_in

_OF_THE_START = ("scale", "initial")


class Catalogue:
    """`left_out` has, by the name of each lesson that the browser cannot run, a sentence on why."""

    def __init__(self, menu: Menu) -> None:
        self._standard = _contest(game.TACTICS, gain=DEFAULT_GAIN, cost=DEFAULT_COST)
        self._programs = {payoffs_source(self._standard): 0}
        self._menu = menu
        self.topics: dict[str, Any] = {}
        self.left_out: dict[str, str] = {}
        for group, entries in menu.groups():
            for name, label in entries if not group.startswith("Presets") else ():
                try:
                    self.topics[name] = self._topic(menu.topic(name))
                except NeedsMesa as reason:
                    self.left_out[name] = f"“{label}” has {reason}"

    @property
    def programs(self) -> str:
        """A JavaScript array. A setting names its program by its place in it."""
        return "[" + ",\n".join(self._programs) + "]"

    @property
    def data(self) -> dict[str, Any]:
        return {
            "menu": self._menu.groups(),
            "topics": self.topics,
            "leftOut": self.left_out,
            "terms": built_in_terms(),
            "speeds": SPEEDS,
            "limits": {
                "agents": limits.AGENTS,
                "durations": limits.DURATIONS,
                "kept": limits.KEPT_RUNS,
                "seed": LARGEST_SEED,
                "tactics": MOST_TACTICS,
            },
            "standard": {
                "tactics": game.TACTICS,
                "program": 0,
                "gain": DEFAULT_GAIN,
                "cost": DEFAULT_COST,
                "colours": state_colours(self._standard),
            },
            "palette": PALETTE,
            "rules": {
                name: {"copies": rule.copies, "usesSelection": rule.uses_selection}
                for name, rule in RULES.items()
            },
        }

    def _topic(self, topic: Topic) -> dict[str, Any]:
        return {
            "words": topic.words,
            "view": topic.view,
            "guess": topic.guess,
            "notice": topic.notice,
            "settings": [self._setting(topic, label) for label in topic.settings],
        }

    def _setting(self, topic: Topic, label: str) -> dict[str, Any]:
        scenario = topic.settings[label]
        program = program_of(scenario)
        offered = topic.set_up(label, {}).controls
        controls = {control.key: control for control in topic.sliders[label]} | offered
        file = scenario.to_dict()
        widgets = {control.widget for control in controls.values()}
        changes_game = bool(widgets & {"tactics", "choice"}) or (
            "cell" in widgets and "payoffs" not in file
        )
        if changes_game and "tactics" not in on_offer(scenario):
            raise NeedsMesa("payoffs to type for several populations")
        if changes_game and not scenario.well_mixed:
            raise NeedsMesa("a game to change on a network")
        start = restarted(scenario, scenario.initial_counts, float(scenario.times[-1]))
        prediction = predict(start, limits.AGENTS)
        table = table_of(scenario, Moment(scenario.initial_densities))
        return {
            "label": label,
            "program": self._number(program.source),
            "values": program.values,
            "layout": layout(scenario),
            "newcomers": list(curves.newcomers(scenario).items()),
            "file": file,
            "initial": scenario.initial_densities.tolist(),
            "scale": scenario.scale,
            "duration": float(scenario.times[-1]),
            "timeName": run_class(scenario).time_name,
            "hasFastPart": scenario.has_fast_part,
            "hasImmigrants": has_immigrants(scenario),
            "refillable": refillable(scenario).tolist(),
            "losable": program.losable,
            "table": table._asdict(),
            "controls": [
                _described(control, program, changes_game) for control in controls.values()
            ],
            "games": dict(self._games(scenario, "tactics" in widgets)) if changes_game else None,
            "summary": prediction.summary,
            "threshold": prediction.threshold,
        }

    def _games(self, scenario: Any, any_size: bool) -> Iterator[tuple[str, dict[str, Any]]]:
        """A program for each number of tactics and each rule, with every payoff a parameter."""
        sizes = {len(scenario.tactics), *(range(2, MOST_TACTICS + 1) if any_size else ())}
        form = scenario.offspring, scenario.opponents, scenario.encounters
        for size in sorted(sizes):
            for rule in (name for name, rule in RULES.items() if is_built_in(rule)):
                source, shown = _open_game(size, rule, *form)
                yield f"{size} {rule}", {"program": self._number(source), "layout": shown}

    def _number(self, source: str) -> int:
        return self._programs.setdefault(source, len(self._programs))


@lru_cache(maxsize=64)
def _open_game(
    size: int, rule: str, offspring: str, opponents: str, encounters: str
) -> tuple[str, dict[str, Any]]:
    """The tactics are named `tactic0`, `tactic1`, …, for the page to replace."""
    scenario = _contest(
        [f"tactic{x}" for x in range(size)],
        payoffs=np.eye(size).tolist(),
        imitation=rule,
        offspring=offspring,
        opponents=opponents,
        encounters=encounters,
    )
    return contest_program(scenario, open_gain=True).source, layout(scenario)


def _contest(tactics: Sequence[str], **keys: Any) -> Any:
    start = {"tactics": tactics, "initial": [1] * len(tactics), "epsilon": 1, "duration": 1}
    return read_scenario({"kind": "contest", **start, **keys})


def _described(control: Control, program: Program, changes_game: bool) -> dict[str, Any]:
    """A control for the page, with the parameters and the keys of the file that take its value."""
    scenario: Any = program.scenario
    if control.key == "selection" and not control.applies(scenario):
        scenario = scenario.replace(imitation="fermi")
        program = program_of(scenario)
    value = control.read(scenario)
    described = control.describe(scenario)
    described |= {"value": value, "parameters": [], "paths": []}
    if control.widget == "choice":
        described["options"] = [name for name, rule in RULES.items() if is_built_in(rule)]
    if control.key in _OF_THE_START:
        return described
    if isinstance(control, Slider):
        others = [stop for stop in control.stops if stop not in (0, value)]
        probes = others[len(others) // 2 :][:1] or [stop for stop in control.stops if stop != value]
    else:
        probes = [value + 0.125] if control.widget == "cell" and not changes_game else []
    for probe in probes:
        described |= _effect(control, program, probe)
    return described


def _effect(control: Control, program: Program, value: float) -> dict[str, Any]:
    """What takes the control's value. It may change nothing else."""
    needs_mesa = NeedsMesa(f"a control, {control.symbol or control.name}, that changes the model")
    before = program.scenario
    try:
        after = program_of(control.write(before, value))
    except InputError:
        raise needs_mesa from None
    changed = {name: x for name, x in after.values.items() if program.values.get(name) != x}
    same_start = np.array_equal(after.scenario.initial_densities, before.initial_densities)
    if not same_start or after.form != program.form or {*changed.values()} - {value}:
        raise needs_mesa
    paths = _differences(before.to_dict(), after.scenario.to_dict())
    return {"parameters": list(changed), "paths": [] if control.widget == "cell" else list(paths)}


def _differences(old: Any, new: Any, *path: str | int) -> Iterator[tuple[str | int, ...]]:
    if isinstance(new, dict) and isinstance(old, dict):
        for key, part in new.items():
            yield from _differences(old.get(key), part, *path, key)
    elif isinstance(new, list) and isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, *path, index)
    elif old != new:
        yield path
