"""A study: a scenario, the parameters to vary, and how often to repeat each point."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.execution.arguments import DEFAULT_REPLICATES, REPLICATES
from analysis.storage.seeds import resolve_seed
from analysis.sweeps.axes import POINTS, Axis, proper_name, read_axis
from analysis.sweeps.designs import DESIGNS, GRID, SOBOL, Point, probes
from analysis.sweeps.diagrams import DIAGRAMS
from analysis.sweeps.measures import DIAGRAM, chosen_measures
from scenario import Changes, Ecosystem, InputError, Scenario, read_scenario
from scenario.errors import BadKey, brief
from scenario.network import names_a_file
from scenario.parsing import keys, values
from scenario.parsing.text import parse_toml, read_text
from scenario.parsing.values import checked, plain

PARAMETERS = 16

StudySource = str | os.PathLike[str] | Mapping[str, Any]

_KEYS = ("scenario", "set", "vary", "design", "points", "engine", "replicates", "seed", "draw")
# TOML wants quotes around a key such as cost[1,2]; people leave them out.
_BARE_ENTRY = re.compile(r"^([ \t]*)(\w+ ?(?:\[[\d ,]+\])+[\w.]*)([ \t]*=)", re.MULTILINE)


@dataclass(frozen=True)
class Origin:
    """The file that a study came from, if any, so that a fault can be told with its line."""

    path: Path | None = None
    text: str = ""

    @contextmanager
    def locating(self, base: Scenario | None = None, context: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            line = self._line(error.key, base) if isinstance(error, BadKey) else None
            place = [str(self.path or ""), f"line {line}" if line else "", context]
            raise InputError(f"{', '.join(filter(None, place)) or 'study'}: {error}") from None

    def beside(self, value: Any) -> Any:
        """Resolve a file's name relative to the study's own folder."""
        if self.path is None or not isinstance(value, str):
            return value
        path = self.path.parent / Path(value.strip()).expanduser()
        return path if names_a_file(value) or os.path.isfile(path) else value  # noqa: PTH113

    def _line(self, key: str, base: Scenario | None) -> int | None:
        starts = [re.sub(r"[\"']", "", line.split("=")[0]) for line in self.text.split("\n")]
        starts = [re.sub(r"^\s*\[(?:vary\.)?(.*)\]\s*$", r"\1", start) for start in starts]
        # A user's own names differ by their case, and our keys do not.
        names = (key, key.removeprefix("parameters."), key.rpartition(".")[0])
        for wanted in filter(None, names):
            typed = [n for n, start in enumerate(starts, 1) if plain(start) == plain(wanted)]
            if typed:
                return next((n for n in typed if starts[n - 1].strip() == wanted), typed[0])
        fields = [keys.field_of(type(base), start) if base else None for start in starts]
        return fields.index(key) + 1 if fields.count(key) == 1 else None


@dataclass(frozen=True)
class Study:
    origin: Origin
    base: Scenario
    occasional: Changes
    """Changes that only some points use, such as `selection` where `imitation` is varied."""
    axes: tuple[Axis, ...]
    design: str
    points: int
    engine: Any
    """As it was typed: whether it will do depends on the points."""
    replicates: int
    seed: int | None
    draw: tuple[str, ...]

    @property
    def can_have_diagram(self) -> bool:
        numbers = all(isinstance(value, int | float) for value in self.axes[0].values)
        steady = not (self.base.is_forced or self.base.has_random_environments)
        return self.base.kind in DIAGRAMS and steady and len(self.axes) == 1 and numbers

    @property
    def wants_diagram(self) -> bool:
        """Whether to draw a bifurcation diagram. With agents, only an ecosystem does unasked."""
        usual = not self.draw and isinstance(self.base, Ecosystem)
        return self.can_have_diagram and (usual or DIAGRAM in self.draw or not self.replicates)

    def scenario_at(self, point: Point) -> Scenario:
        unused = _unused_keys(self.base, self.occasional, point)
        used = {key: value for key, value in self.occasional.items() if key not in unused}
        return self.base.replace({**used, **point})


def read_study(source: StudySource, changes: Changes | None = None) -> Study:
    """A checked study from a TOML file or a mapping. `changes` follow those of its [set]."""
    if isinstance(source, Mapping):
        origin, given = Origin(), source
    elif isinstance(source, str | os.PathLike):
        origin = Origin(Path(source), read_text(Path(source)))
        given = parse_toml(_BARE_ENTRY.sub(r"\1'\2'\3", origin.text), str(source))
    else:
        raise InputError(f"{brief(source)} is not a study. Give a TOML file or a mapping.")
    with origin.locating():
        data = _tidy(given)
        design = checked("design", values.one_of(DESIGNS), data.get("design", GRID))
        scenario = _scenario(origin.beside(data["scenario"]))
    with origin.locating(scenario):
        fixed = _table(data, "set", origin, scenario)
        varied = _table(data, "vary", origin, scenario)
        axes = _axes(varied, scenario, design)
        always, occasional = _split(fixed, scenario, axes)
        study = Study(
            origin,
            _changed(scenario, always, axes),
            occasional,
            axes,
            design,
            _count_points(data, design, axes),
            data.get("engine"),
            study_replicates(data.get("replicates", DEFAULT_REPLICATES)),
            resolve_seed(data["seed"]) if "seed" in data else None,
            checked("draw", chosen_measures, data["draw"]) if "draw" in data else (),
        )
        if DIAGRAM in study.draw and not study.can_have_diagram:
            raise BadKey(
                "draw",
                "a bifurcation diagram takes a model in continuous time or of the kind `leslie`, "
                "with no pulses, t or random environments, and one parameter whose values are "
                "numbers. Vary just one, or draw a measure.",
            )
    keys.check_changes(changes)
    always, later = _split(changes or {}, study.base, axes)
    overridden = {keys.field_of(type(scenario), key) for key in later}
    kept = {
        k: v for k, v in occasional.items() if keys.field_of(type(scenario), k) not in overridden
    }
    return replace(study, base=_changed(study.base, always, axes), occasional=kept | later)


def study_replicates(replicates: Any) -> int:
    """A checked number of replicates. With 0, a study runs the equations alone."""
    return checked("replicates", values.whole(0, REPLICATES), replicates)


def _tidy(given: Mapping[str, Any]) -> dict[str, Any]:
    if any(plain(str(key)) == "kind" for key in given):
        raise InputError("this is a scenario. A study names one, and has a [vary] table.")
    data = keys.tidy(given, _KEYS)
    if "scenario" not in data:
        raise BadKey("scenario", "it is missing. Add it: a preset's name, or a scenario's file.")
    if not data.get("vary"):
        raise BadKey(
            "vary", "nothing is varied. Add a [vary] table, with a line such as G = [1, 2]."
        )
    return data


def _scenario(source: Any) -> Scenario:
    try:
        return read_scenario(source)
    except InputError as error:
        raise BadKey("scenario", str(error)) from None


def _table(data: Mapping[str, Any], key: str, origin: Origin, scenario: Scenario) -> dict[str, Any]:
    table = data.get(key, {})
    if not isinstance(table, Mapping):
        raise BadKey(key, f"{brief(table)} is not a table. Write [{key}], then a line a parameter.")
    result = dict(_dotted(table, scenario.to_dict()))
    for name, value in result.items():
        if name in scenario.parameter_names:
            continue
        if plain(name) in set(_KEYS):
            raise BadKey(name, f"it stands under [{key}]. Move it above the first table.")
        if plain(name) == "network":
            many = key == "vary" and values.is_list(value)
            result[name] = list(map(origin.beside, value)) if many else origin.beside(value)
    return result


def _dotted(table: Mapping[Any, Any], known: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted initial.prey as a table. This gives it back its dotted name."""
    for name, value in table.items():
        inner = known.get(name)
        inner = inner[0] if isinstance(inner, list) and len(inner) == 1 else inner
        if isinstance(value, Mapping) and isinstance(inner, dict) and value.keys() <= inner.keys():
            yield from ((f"{name}.{rest}", item) for rest, item in _dotted(value, inner))
        else:
            yield str(name), value


def _axes(varied: Mapping[str, Any], scenario: Scenario, design: str) -> tuple[Axis, ...]:
    if len(varied) > PARAMETERS:
        raise BadKey("vary", f"{len(varied)} parameters are too many. Give at most {PARAMETERS}.")
    axes: dict[str, Axis] = {}
    for key, given in varied.items():
        axis = read_axis(key, given, scenario, grid=design == GRID)
        if axes.setdefault(axis.name, axis) is not axis:
            raise BadKey(key, "it is given twice. Keep one.")
    return tuple(axes.values())


def _unused_keys(scenario: Scenario, changes: Changes, point: Point) -> set[str]:
    """The keys of `changes` that play no part at a point."""
    kind = type(scenario)
    unused = kind.unused(keys.apply(kind, scenario.to_dict(), {**changes, **point})[0])
    return {key for key in changes if keys.field_of(kind, str(key)) in unused}


def _split(
    changes: Changes, scenario: Scenario, axes: tuple[Axis, ...]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes that belong in the base scenario, and those that only some points use."""
    choices = [axis for axis in axes if isinstance(axis.values[0], str | Path)]
    unused = [_unused_keys(scenario, changes, point) for point in probes(choices)]
    some = {key for key in changes if 0 < sum(key in each for each in unused) < len(unused)}
    always = {key: value for key, value in changes.items() if key not in some}
    return always, {key: value for key, value in changes.items() if key in some}


def _changed(scenario: Scenario, changes: Changes, axes: tuple[Axis, ...]) -> Scenario:
    kind, first = type(scenario), {axis.name: axis.values[0] for axis in axes}
    for key in map(str, changes):
        whole_value = first.get(keys.field_of(kind, key) or "")
        if proper_name(key, scenario) in first or values.is_list(whole_value):
            raise BadKey(key, "it is varied too, so this value would be ignored. Remove one.")
    try:
        changed = read_scenario(scenario, set=changes)
    except BadKey as error:
        if not any(keys.field_of(kind, name) == error.key for name in first):
            raise
        changed = scenario.replace({**changes, **first})  # the changes need a varied key
    keys.apply(kind, changed.to_dict(), {**changes, **first})  # refuses one value under two names
    return changed


def _count_points(data: Mapping[str, Any], design: str, axes: tuple[Axis, ...]) -> int:
    if design == GRID:
        if "points" in data:
            raise BadKey("points", "a grid's come from [vary]. Remove it, or name another design.")
        if (count := math.prod(len(axis.values) for axis in axes)) > POINTS:
            raise BadKey(
                "vary",
                f"this grid has {count:,} points, over the limit of {POINTS:,}. "
                'Take fewer steps, or design = "sobol".',
            )
        return count
    if "points" not in data:
        raise BadKey("points", f"it is missing. Add it: how many the {design} design draws.")
    count = checked("points", values.whole(2, POINTS), data["points"])
    if design == SOBOL and count.bit_count() != 1:
        below = 2 ** (count.bit_length() - 1)
        raise BadKey("points", f"a Sobol design is even only at a power of 2, such as {below}.")
    return count
