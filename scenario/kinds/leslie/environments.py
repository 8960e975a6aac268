"""The order in which the environments come: independently, by a Markov chain, or as listed."""

from collections.abc import Sequence

import numpy as np

from scenario import limits
from scenario.base import check_at_most
from scenario.errors import BadKey, suggest
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.leslie.tables import EnvironmentTable
from scenario.parsing import values
from scenario.parsing.values import Array, Written, checked
from scenario.yearly import Environments

_ROUNDED = 2e-3
"""Chances that add up to 1 this nearly, as three of 0.333 do, are scaled to add up exactly."""


def environments(
    tables: Sequence[EnvironmentTable], sequence: Sequence[str] | None, names: Names
) -> Environments:
    if not tables:
        if sequence:
            raise BadKey("sequence", "there is no [[environment]] to put in order. Add some.")
        return Environments()
    check_at_most("environment", tables, limits.ENVIRONMENTS, "environments")
    known = checked("environment", values.names, [table.name for table in tables])
    chances = _chances(tables, known, names)
    if sequence:
        return Environments(known, tuple(_index("sequence", name, known) for name in sequence))
    if chances is None or len(known) == 1:
        return Environments(known, tuple(range(len(known))))
    return Environments(known, (), chances)


def _chances(
    tables: Sequence[EnvironmentTable], known: tuple[str, ...], names: Names
) -> Array | None:
    """The transition matrix between environments; None if they simply come in turn."""
    used = [key for key in ("chance", "next") if any(getattr(x, key) is not None for x in tables)]
    if len(used) > 1:
        raise BadKey("environment", "they have both `chance` and `next`. Give all of them one.")
    if not used:
        return None
    keys = [f"environment[{number}].{used[0]}" for number in range(1, len(tables) + 1)]
    for key, table in zip(keys, tables, strict=True):
        if getattr(table, used[0]) is None:
            raise BadKey(key, "it is missing. Give it to every environment, or to none.")

    def chance(key: str, written: Written) -> float:
        return checked(key, values.probability, round(names.constant(key, written), 12))

    rows = np.zeros((len(known), len(known)))
    for index, (key, table) in enumerate(zip(keys, tables, strict=True)):
        if table.chance is not None:
            rows[:, index] = chance(key, table.chance)
        for name, written in (table.next or {}).items():
            rows[index, _index(key, name, known)] = chance(f"{key}.{name}", written)
    for key, total in zip(keys, rows.sum(axis=1), strict=True):
        if abs(total - 1) > _ROUNDED:
            raise BadKey(key, f"the chances add up to {total:.6g}. Make them add up to 1.")
    rows /= rows.sum(axis=1, keepdims=True)
    if np.linalg.matrix_rank(rows - np.eye(len(rows)), tol=1e-13) < len(rows) - 1:
        raise BadKey(
            keys[0],
            "the environments fall into groups that never lead to each other, so the first year "
            "would decide all. Link them, or make a scenario of each.",
        )
    return rows


def _index(key: str, name: str, known: tuple[str, ...]) -> int:
    if name not in known:
        raise BadKey(key, f"'{name}' is no environment. {suggest(name, known)}")
    return known.index(name)
