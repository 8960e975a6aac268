"""Keys as people type them: any letter case, the papers' symbols, and paths to single entries."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from scenario.errors import BadKey, brief, suggest
from scenario.parsing.values import is_list, plain

_COST_ENTRY = re.compile(r"c_?([1-9])([1-9])")
_PATH = re.compile(r"([^\[\].]+)((?:\[[\d\s,]{1,20}\])*)(?:\.(.+))?", re.DOTALL)


class Keyed(BaseModel):
    """A table of a file. Its fields are its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    symbols: ClassVar[Mapping[str, str]] = {}
    """The papers' symbols, and the keys that they stand for."""


class Table(Keyed):
    """A table within a file, such as one headed [[slow]]."""

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> dict[str, Any]:
        return tidy(data, cls.model_fields, cls.symbols)


def tidy(
    data: Mapping[Any, Any], known: Iterable[str], symbols: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`data` with each key spelt as in `known`. An unknown key, or one given twice, is refused."""
    known = list(known)
    result: dict[str, Any] = {}
    typed: dict[str, str] = {}
    for given, value in data.items():
        key = _proper_key(str(given), known, symbols or {})
        if key in result:
            raise BadKey(str(given), f"it is given twice, also as '{typed[key]}'. Keep one.")
        result[key], typed[key] = value, str(given)
    return result


def tables(key: str) -> BeforeValidator:
    """A validator for a list of tables, each headed [[key]]. It accepts a lone [key] too."""

    def check(value: Any) -> tuple[Any, ...]:
        items = value if is_list(value) else [value]
        for item in items:
            if not isinstance(item, Mapping):
                raise ValueError(f"{brief(item)} is not a table. Head each one with [[{key}]].")
        return tuple(items)

    return BeforeValidator(check)


def spell_out(cls: type[Keyed], data: Mapping[str, Any]) -> dict[str, Any]:
    """A file's values under their proper keys, with C, C12, C21 ... gathered into `cost`."""
    entries = {key: value for key, value in data.items() if _cost_entry(cls, key)}
    rest = {key: value for key, value in data.items() if key not in entries}
    result = tidy(rest, cls.model_fields, cls.symbols)
    if entries:
        result["cost"] = _gather_costs(result.get("cost"), entries, cls)
    return result


def flattened(
    table: Mapping[Any, Any],
    stays_whole: Callable[[str], bool] = lambda key: False,
    prefix: str = "",
) -> Iterator[tuple[str, Any]]:
    """The dotted keys and values of nested tables, as TOML makes of an unquoted `game.cost`."""
    for key, value in table.items():
        dotted = f"{prefix}{key}"
        if isinstance(value, Mapping) and not stays_whole(dotted):
            yield from flattened(value, stays_whole, f"{dotted}.")
        else:
            yield dotted, value.tolist() if hasattr(value, "tolist") else value


def check_changes(changes: Any) -> None:
    if not isinstance(changes, Mapping | None):
        raise BadKey("set", f'{brief(changes)} is not a mapping. Write one, as in {{"C12": 2}}.')


def apply(
    cls: type[Keyed], data: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[dict[str, Any], set[str]]:
    """`data` with the `changes` made, and the top-level keys that they touch.

    Whole values are set before single entries, so that a change of an entry wins.
    """
    result = copy.deepcopy(dict(data))
    paths = {key: _paths(cls, str(key), changes[key], data) for key in changes}
    seen: dict[tuple[str | int, ...], str] = {}
    for key in sorted(paths, key=lambda key: len(paths[key][0])):
        for path in paths[key]:
            if seen.setdefault(path, key) != key:
                raise BadKey(key, f"it is given twice, also as '{seen[path]}'. Keep one.")
            _put(result, path, changes[key], key)
    return result, {str(path[0]) for path in seen}


def field_of(cls: type[Keyed], key: str) -> str | None:
    """The top-level key that a typed key, symbol or path belongs to, if any."""
    if _cost_entry(cls, key):
        return "cost"
    try:
        return _proper_key(re.split(r"[\[.]", key)[0], cls.model_fields, cls.symbols)
    except BadKey:
        return None


def _proper_key(
    given: str, known: Iterable[str], symbols: Mapping[str, str], others: Iterable[str] = ()
) -> str:
    """The key in `known` that a typed key or symbol stands for. `others` are only suggested."""
    meanings = {plain(symbol): key for symbol, key in symbols.items()} | {k: k for k in known}
    if plain(given) not in meanings:
        shown = given if given.isprintable() and 0 < len(given) <= 60 else brief(given)
        raise BadKey(shown, f"there is no such key. {suggest(plain(given), [*others, *known])}")
    return meanings[plain(given)]


def _cost_entry(cls: type[Keyed], key: str) -> tuple[int, int] | None:
    """The row and column that a symbol such as C12 names, where `cost` is a matrix."""
    match = _COST_ENTRY.fullmatch(plain(str(key))) if "C12" in cls.symbols else None
    return (int(match[1]) - 1, int(match[2]) - 1) if match else None


def _gather_costs(diagonal: Any, entries: Mapping[str, Any], cls: type[Keyed]) -> list[list[Any]]:
    """The cost matrix from entries such as C12, with `diagonal` as the default on its diagonal."""
    if is_list(diagonal):
        raise BadKey(next(iter(entries)), "it is given twice, also in 'cost'. Keep one.")
    cells: dict[tuple[int, ...], Any] = {}
    for key, value in entries.items():
        cell = _cost_entry(cls, key) or ()
        if cell in cells:
            raise BadKey(key, "it is given twice. Keep one.")
        cells[cell] = value
    size = 1 + max(max(cell) for cell in cells)
    if diagonal is not None:
        cells = {(i, i): diagonal for i in range(size)} | cells
    for i in range(size):
        for j in range(size):
            if (i, j) not in cells:
                raise BadKey("C" if i == j else f"C{i + 1}{j + 1}", "it is missing. Add it.")
    return [[cells[i, j] for j in range(size)] for i in range(size)]


def _paths(
    cls: type[Keyed], key: str, value: Any, data: Mapping[str, Any]
) -> list[tuple[str | int, ...]]:
    """The paths into `data` that a key sets. The symbol C sets a cost matrix's whole diagonal."""
    parameters = data.get("parameters", {})
    if key.strip() in parameters:
        return [("parameters", key.strip())]
    if cell := _cost_entry(cls, key):
        return [("cost", *cell)]
    if plain(key) == "c" and is_list(data.get("cost")) and not is_list(value):
        return [("cost", i, i) for i in range(len(data["cost"]))]
    match = _PATH.fullmatch(key.strip())
    if not match:
        raise BadKey(brief(key), "this is not a key. Write one such as gain or cost[1,2].")
    field = _proper_key(match[1], cls.model_fields, cls.symbols, parameters)
    path: list[str | int] = [field, *(int(index) - 1 for index in re.findall(r"\d+", match[2]))]
    if match[3] and isinstance(data.get(field), dict):  # the user's own names, in their own case
        path += _user_names(key, data[field], match[3])
    elif match[3]:
        if not match[2] and is_list(data.get(field)) and len(data[field]) == 1:
            path.append(0)  # the only table of its sort needs no number
        inner, _, name = match[3].partition(".")
        inner, *indices = re.split(r"[\[\],\s]+", inner.strip(" ]"))
        path += [plain(inner), *(int(index) - 1 for index in indices if index.isdecimal())]
        path += [name.strip(" \"'")] if name else []
    return [tuple(path)]


def _user_names(key: str, table: Any, dotted: str) -> list[str]:
    """The parts of a dotted path through tables whose keys are the user's own names."""
    names = [name.strip(" \"'") for name in dotted.split(".")]
    for name in names:
        if not isinstance(table, dict) or name not in table:
            hint = suggest(name, table) if isinstance(table, dict) else "Set the whole value."
            raise BadKey(key, f"there is no {brief(name)} here. {hint}")
        table = table[name]
    return names


def _put(data: Any, path: tuple[str | int, ...], value: Any, key: str) -> None:
    """Set the value at a path, in place. Errors are reported under `key`."""
    step, *rest = path
    if isinstance(step, int):
        if not isinstance(data, list):
            raise BadKey(key, "there is no list here to index. Set the whole value.")
        if not 0 <= step < len(data):
            raise BadKey(key, f"there is no entry {step + 1}. Count from 1 to {len(data)}.")
    elif not isinstance(data, dict):
        raise BadKey(key, f"there is no table here with a key '{step}'. Set the whole value.")
    if not rest:
        data[step] = copy.deepcopy(value) if isinstance(value, list | dict) else value
    else:
        inner = data[step] if isinstance(step, int) else data.setdefault(step, {})
        if hasattr(inner, "tolist"):  # an array or a network, of which one entry is to change
            inner = data[step] = inner.tolist()
        _put(inner, tuple(rest), value, key)
