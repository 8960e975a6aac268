"""What a stored result records about the code that made it."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import PackageNotFoundError, version
from types import CodeType, FunctionType
from typing import Any

from scenario import InputError, Scenario, read_scenario
from scenario.imitation import RULES, Rule

_LIBRARIES = ("hawkdove", "mesa", "numba", "numpy", "scipy", "pandas", "pyarrow", "matplotlib")
_NOT_THE_USERS = ("abm", "scenario", "mesa", "builtins", "abc", "typing")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            found[library] = "unknown"
    return found


def own_code(scenario: Scenario, model: type | None = None) -> dict[str, Any]:
    """The user's imitation rules and Mesa model, if any, each with a fingerprint of its code."""
    record: dict[str, Any] = {}
    rules = {
        rule.name: {"copies": rule.copies, "fingerprint": _fingerprint(rule.weight)}
        for each in scenario.in_force
        for rule in each.rules
        if _is_the_users(rule.weight)
    }
    if rules and hasattr(scenario, "imitation"):
        (record["rule"],) = rules.values()
    elif rules:  # each game has its own
        record["rules"] = rules
    if model is not None:
        record["model"] = {"name": model.__name__, "fingerprint": _fingerprint(model)}
    return record


def stored_scenario(record: Mapping[str, Any]) -> Scenario:
    """The scenario in a record. A rule that is not registered here can be named, but not run."""
    data = dict(record["scenario"])
    if record.get("rule"):
        data = _with_rule(data, record["rule"])
    if rules := record.get("rules"):
        data["game"] = [_with_rule(game, rules.get(game["imitation"])) for game in data["game"]]
    return read_scenario(data)


def _with_rule(table: dict[str, Any], stored: Mapping[str, Any] | None) -> dict[str, Any]:
    name = table.get("imitation")
    if stored is None or name in RULES:
        return table

    def absent(advantage: float, payoff_range: float, selection: float) -> float:
        raise InputError(f"imitation: '{name}' is not registered. Import the code that has it.")

    return table | {"imitation": Rule(str(name), absent, stored["copies"], uses_selection=True)}


def _is_the_users(thing: Any) -> bool:
    return str(getattr(thing, "__module__", "")).partition(".")[0] not in _NOT_THE_USERS


def _fingerprint(thing: Any) -> str:
    """A digest of some code and the constants that it names. Comments do not change it."""
    return hashlib.sha256("\0".join(_parts(thing, set())).encode()).hexdigest()[:16]


def _parts(thing: Any, seen: set[int]) -> Iterator[str]:
    inner: list[Any] = []
    if isinstance(thing, int | float | str | bytes):
        yield repr(thing)
    elif isinstance(thing, tuple):
        inner = list(thing)
    elif isinstance(thing, CodeType):
        inner = [thing.co_code, thing.co_names, thing.co_consts]
    elif isinstance(thing, FunctionType | type) and _is_the_users(thing) and id(thing) not in seen:
        seen.add(id(thing))
        inner = _of_class(thing) if isinstance(thing, type) else _of_function(thing)
    for item in inner:
        yield from _parts(item, seen)


def _of_class(cls: type) -> list[Any]:
    members = sorted(item for item in vars(cls).items() if not item[0].startswith("__"))
    return [*cls.__bases__, vars(cls).get("__init__"), *members]


def _of_function(function: FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    home = function.__module__
    local = [item for item in named if getattr(item, "__module__", home) == home]
    return [function.__code__, function.__defaults__, *cells, *local]
