"""The parameters that a study varies: each a list of values, or a range."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scenario import Scenario
from scenario.errors import BadKey, brief
from scenario.parsing import keys, values
from scenario.parsing.values import checked, is_list, plain

POINTS = 100_000

_RANGE_KEYS = ("from", "to", "steps", "spacing")
_SPACINGS = ("linear", "log")
# A user's parameter may have the name of one of the tables' own columns.
_COLUMNS = {
    *("point", "replicate", "replicates", "measure", "population", "state", "value", "estimate"),
    *("low", "high", "predicted", "complete", "level", "set", "stability", "reached"),
    *("period", "rate", "frequency"),
}
_EXAMPLE = "Write a list, as in [1, 2, 4], or a range, as in { from = 1, to = 4, steps = 7 }."


@dataclass(frozen=True)
class Listed:
    """Values of any sort. A grid takes each, and other designs draw among them evenly."""

    name: str
    values: tuple[Any, ...]

    @property
    def logarithmic(self) -> bool:
        """Whether the values look better on a logarithmic axis."""
        if len(self.values) < 3 or not all(map(_is_number, self.values)):
            return False
        ordered = sorted(self.values)
        return 0 < 10 * ordered[0] <= ordered[-1] and ordered[len(ordered) // 2] < ordered[-1] / 2.2

    def at(self, fraction: float) -> Any:
        return self.values[min(int(fraction * len(self.values)), len(self.values) - 1)]


@dataclass(frozen=True)
class Range:
    name: str
    start: float
    stop: float
    logarithmic: bool
    whole: bool
    steps: int | None

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(map(self.at, np.linspace(0, 1, self.steps or 2).tolist()))

    def at(self, fraction: float) -> Any:
        if self.logarithmic:
            value = self.start * (self.stop / self.start) ** fraction
        else:
            value = self.start * (1 - fraction) + self.stop * fraction
            value *= abs(value) > 1e-14 * abs(self.stop - self.start)
        # Twelve digits give 0.3, as the user would type it, instead of 0.30000000000000004.
        return round(value) if self.whole else float(f"{value:.12g}") + 0.0


Axis = Listed | Range


def read_axis(key: str, given: Any, base: Scenario, *, grid: bool) -> Axis:
    """One line of a study's [vary] table."""
    name = proper_name(key, base)
    whole = _takes_whole_numbers(name, base)
    if isinstance(given, Mapping):
        axis: Axis = _range(key, name, given, whole, grid)
    elif is_list(given) or isinstance(given, range):
        if not 0 < len(given) <= POINTS:
            raise BadKey(key, f"it has {len(given):,} values. Give from 1 to {POINTS:,}.")
        axis = Listed(name, tuple(_typed(value, whole) for value in given))
    else:
        raise BadKey(key, f"{brief(given)} is one value, which belongs under [set]. {_EXAMPLE}")
    seen = set()
    for value in axis.values:
        if (text := repr(value)) in seen:
            fewer = "Take fewer steps" if isinstance(axis, Range) else "Keep one"
            raise BadKey(key, f"the value {brief(value)} comes twice. {fewer}.")
        seen.add(text)
    return axis


def proper_name(key: str, base: Scenario) -> str:
    """A key as the tables spell it, whatever its spaces and, if it is ours, its letter case."""
    if (own := key.strip().removeprefix("parameters.")) in base.parameter_names:
        return f"parameters.{own}" if own in _COLUMNS else own
    head = re.split(r"[\[.]", key.strip())[0]
    rest = key.strip().removeprefix(head)
    if re.fullmatch(r"c_?\d\d", plain(head)):
        return plain(head).upper().replace("_", "") + rest
    known = {plain(word): word for word in (*base.symbols, *type(base).model_fields)}
    indices, dot, inner = rest.partition(".")
    return known.get(plain(head), head) + "".join(indices.split()) + dot + inner


def cell(value: Any) -> float | str:
    """A value as one cell of a table. A file goes by its name alone."""
    if isinstance(value, Path):
        return value.name
    return value if _is_number(value) or isinstance(value, str) else json.dumps(value, default=str)


def _range(key: str, name: str, given: Mapping[str, Any], whole: bool, grid: bool) -> Range:
    try:
        data = keys.tidy(given, _RANGE_KEYS)
        for needed in _RANGE_KEYS[: 3 if grid else 2]:
            if needed not in data:
                raise BadKey(needed, f"it is missing. {_EXAMPLE}")
        if "steps" in data and not grid:
            raise BadKey("steps", "only a grid has them, so they would be ignored. Remove them.")
        start, stop = (checked(end, values.number, data[end]) for end in ("from", "to"))
        steps = checked("steps", values.whole(2, POINTS), data["steps"]) if grid else None
        spacing = checked("spacing", values.one_of(_SPACINGS), data.get("spacing", "linear"))
    except BadKey as error:
        raise BadKey(f"{key}.{error.key}", error.problem) from None
    if math.isclose(start, stop, rel_tol=1e-11):
        raise BadKey(key, "`from` and `to` are the same. Put a single value under [set].")
    if spacing == "log" and min(start, stop) <= 0:
        raise BadKey(key, "a log range needs `from` and `to` above 0. Raise the lower one.")
    return Range(name, start, stop, spacing == "log", whole, steps)


def _takes_whole_numbers(name: str, base: Scenario) -> bool:
    field = keys.field_of(type(base), name)
    return (
        name not in base.parameter_names
        and field is not None
        and isinstance(getattr(base, field), int)
    )


def _typed(value: Any, whole: bool) -> Any:
    """Turn numbers, quoted or not, into numbers. The scenario checks any other values."""
    if is_list(value):
        return [_typed(item, whole) for item in value]
    try:
        number = values.number(value)
    except ValueError:
        return value.strip() if isinstance(value, str) else value
    return int(number) if whole and number.is_integer() else number


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)
