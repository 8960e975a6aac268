"""Which column of a table holds what."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import pandas as pd

from analysis.validation.imported.cells import distinct, has_fractions
from analysis.validation.imported.names import ROLES, STEPS, label, naming, normalised
from analysis.validation.imported.tables import Table
from analysis.validation.notes import Note
from scenario import InputError, Scenario
from scenario.errors import BadKey, brief, suggest
from scenario.parsing.values import plain

Meaning = str | tuple[int, ...]
"""A role such as `time`, or the variables that a column counts: one, or one a population."""

_OF_LONG = ("population", "state", "count")


@dataclass(frozen=True)
class Layout:
    """Columns by their positions. A wide table has `counts`, and a long one the role `count`."""

    roles: dict[str, int]
    counts: dict[tuple[int, ...], int]
    fractions: bool = False
    """Whether it has shares or densities in place of counts."""

    @property
    def used(self) -> set[int]:
        return {*self.roles.values(), *self.counts.values()}


class Matcher:
    """Matches columns by the user's `columns` first, and then by their names."""

    def __init__(self, scenario: Scenario, columns: Any, *, in_steps: bool) -> None:
        if not isinstance(columns, Mapping | None):
            example = '{"count hawks": "1.hawk"}'
            raise BadKey(
                "columns", f"{brief(columns)} is not a mapping. Write one, as in {example}."
            )
        self.scenario = scenario
        self._in_steps = in_steps
        self._naming = cache(partial(naming, scenario=scenario))
        self._given = {str(k): self._meaning(str(ours)) for k, ours in (columns or {}).items()}

    def knows(self, name: str) -> bool:
        usual = any(normalised(name) in names for names in ROLES.values())
        return usual or bool(self._named_by_user(name, []) or self._naming(name).variables)

    def match(self, table: Table) -> Layout:
        told: dict[Meaning, int] = {}
        for column, name in enumerate(table.header):
            meaning = self._named_by_user(name, table.header)
            if meaning and told.setdefault(meaning, column) != column:
                raise self._rivals(table, [told[meaning], column], meaning)
        free = [column for column in range(len(table.header)) if column not in told.values()]
        namings = {k: self._naming(table.header[k]) for k in free}
        own = {k for k in free if namings[k].variables}
        inexact = [k for k in free if namings[k].looseness]
        roles = {
            role: told.get(role, self._role(table, free if role in _OF_LONG else inexact, role))
            for role in ROLES
        }
        found = {role: column for role, column in roles.items() if column is not None}
        counts: dict[tuple[int, ...], int] = {
            key: column for key, column in told.items() if isinstance(key, tuple)
        }

        stateless = len(self.scenario.spans) == len(self.scenario.variables)
        keyed = "state" in found or (stateless and "population" in found)
        if keyed and "count" in found and not counts and len(own) < len(self.scenario.variables):
            if found["count"] == found.get("size") and _is_shared(table, found):
                others = [k for k in free if k != found["size"]]  # `N` is the size, beside a share
                share = self._role(table, others, "count")
                found["count"] = found["count"] if share is None else share
            return self._checked(table, found, {})
        for role in ("state", "count"):
            found.pop(role, None)
        # `t` could be the time or the population T. It is the time if T has another column.
        counted = {*counts, *(namings[k].variables for k in own - {*found.values()})}
        own -= {k for k in own & {*found.values()} if namings[k].variables in counted}
        found = {role: k for role, k in found.items() if role in told or k not in own}
        counts = self._counts(table, sorted(own), found.get("replicate"), counts)
        alone: dict[tuple[int, ...], int] = {
            key: column for key, column in counts.items() if len(key) == 1
        }
        if "population" not in found or len(alone) == len(self.scenario.variables):
            if "population" in found:
                found.setdefault("size", found.pop("population"))
            counts = alone
        unnamed = "time" not in found and table.header[:1] == [""]
        if unnamed and ("replicate" not in found or _repeats_or_is_one_run(table, found)):
            found["time"] = 0  # a DataCollector's index counts its steps
        return self._checked(table, found, counts)

    def check_found_in(self, tables: list[Table]) -> None:
        names = [name for table in tables for name in table.header if name]
        for name in self._given:
            if not any(plain(name) == plain(seen) for seen in names):
                raise BadKey("columns", f"there is no column {brief(name)}. {suggest(name, names)}")

    def describe(self, table: Table, layout: Layout) -> list[Note]:
        """How the columns were matched, unless they have just our own names."""
        meanings: list[tuple[Meaning, int]] = [*layout.roles.items(), *layout.counts.items()]
        matched = [
            f"{brief(table.header[column]) if table.header[column] else 'the index'} as {ours}"
            for meaning, column in meanings
            if (ours := self.word(meaning)) != plain(table.header[column])
            and ours != table.header[column]
        ]
        idle = [brief(name) for k, name in enumerate(table.header) if name and k not in layout.used]
        notes = [f"Columns were read so: {', '.join(matched)}."] if matched else []
        return list(map(Note, notes + ([f"Columns not used: {_some(idle)}."] if idle else [])))

    def _meaning(self, ours: str) -> Meaning:
        variables, looseness = self._naming(ours.strip())
        if ours in ROLES or (plain(ours) in ROLES and looseness):
            return plain(ours)
        if variables:
            return variables
        labels = [label(self.scenario, v) for v in range(len(self.scenario.variables))]
        raise BadKey("columns", f"{brief(ours)} is not known. {suggest(ours, [*ROLES, *labels])}")

    def word(self, meaning: Meaning) -> str:
        if isinstance(meaning, str):
            return meaning
        first = meaning[0]
        return self.scenario.variables[first][1] if meaning[1:] else label(self.scenario, first)

    def _named_by_user(self, name: str, header: list[str]) -> Meaning | None:
        """What the user said a column means. Case is ignored, unless another matches exactly."""
        loose = (theirs for theirs in self._given if theirs not in header)
        alike = (self._given[theirs] for theirs in loose if plain(theirs) == plain(name))
        return self._given.get(name) or next(alike, None)

    def _role(self, table: Table, free: list[int], role: str) -> int | None:
        names = STEPS + ROLES[role] if role == "time" and self._in_steps else ROLES[role]
        found = [k for name in names for k in free if normalised(table.header[k]) == name]
        if role in ("time", "replicate"):  # a parameter may have such a name, but never changes
            found = [k for k in found if distinct(table, k)[0].any()] or found
        twins = {k for k in found if plain(table.header[k]) == plain(table.header[found[0]])}
        if len(twins) > 1 and role not in ("size", "count"):
            raise InputError(
                f"{table.origin}: the column {brief(table.header[found[0]])} is there twice. "
                "Keep one."
            )
        return found[0] if found else None

    def _counts(
        self, table: Table, own: list[int], replicate: int | None, told: dict[tuple[int, ...], int]
    ) -> dict[tuple[int, ...], int]:
        candidates: dict[tuple[int, ...], list[int]] = {}
        for column in own:
            key = self._naming(table.header[column]).variables
            if key not in told:
                candidates.setdefault(key, []).append(column)
        for key, columns in candidates.items():
            if len(columns) > 1:  # `num-hawks` may be the slider that sets `count hawks`
                ranks = {k: self._naming(table.header[k]).looseness for k in columns}
                if min(ranks.values()):
                    columns[:] = [k for k in columns if _moves(table, k, replicate)] or columns
                columns[:] = [k for k in columns if ranks[k] == min(ranks[x] for x in columns)]
            if len(columns) > 1:
                raise self._rivals(table, columns, key)
        return dict(
            sorted(({key: columns[0] for key, columns in candidates.items()} | told).items())
        )

    def _rivals(self, table: Table, columns: list[int], meaning: Meaning) -> InputError:
        one, other = (brief(table.header[column]) for column in columns[:2])
        return InputError(
            f"{table.origin}: both {one} and {other} could be {self.word(meaning)}. Keep one, or "
            f"name just one with --column NAME={self.word(meaning)}."
        )

    def _checked(
        self, table: Table, roles: dict[str, int], counts: dict[tuple[int, ...], int]
    ) -> Layout:
        fractions = has_fractions(table, [roles["count"]] if "count" in roles else counts.values())
        if not fractions or roles.get("size") == roles.get("count"):
            roles.pop("size", None)
        layout = Layout(roles, counts, fractions)
        idle = [name for k, name in enumerate(table.header) if name and k not in layout.used]
        missing = ["time"] if "time" not in layout.roles else []
        covered = {variable for key in layout.counts for variable in key}
        halves = {role for role in ("state", "count") if role in map(normalised, idle)}
        if len(halves) == 1 and not covered:  # a long table that lacks its other half
            (role,) = {"state", "count"} - halves
            near = [brief(name) for name in idle if normalised(name).startswith(role)]
            guess = f" Did you mean '{role}' by {near[0]}?" if near else ""
            raise InputError(
                f"{table.origin}: the column '{role}' is missing.{guess} Add it, or name it with "
                f"--column NAME={role}."
            )
        if "count" not in layout.roles:
            variables = range(len(self.scenario.variables))
            absent = [label(self.scenario, v) for v in variables if v not in covered]
            missing += [] if len(absent) == 1 and "size" in roles else absent  # it is the rest
        if missing:
            left = (
                f" Its other columns are {_some([brief(name) for name in idle])}." if idle else ""
            )
            raise InputError(
                f"{table.origin}: no column clearly holds {_some(missing)}.{left} "
                f"Name each, as in --column NAME={missing[0]}."
            )
        return layout


def _repeats_or_is_one_run(table: Table, roles: dict[str, int]) -> bool:
    """Whether the index starts again with each run, and does not just number the rows."""
    indices, runs = (len(distinct(table, k)[1]) for k in (0, roles["replicate"]))
    return indices < len(table.frame) or runs == 1


def _is_shared(table: Table, roles: dict[str, int]) -> bool:
    """Whether the `size` column of a long table is the same for all states of a run at a time."""
    keys = [
        distinct(table, roles[key])[0] for key in ("scale", "replicate", "time") if key in roles
    ]
    sizes = pd.Series(distinct(table, roles["size"])[0])
    return bool(keys) and bool((sizes.groupby(keys).nunique() == 1).all())


def _moves(table: Table, column: int, replicate: int | None) -> bool:
    """Whether a column changes within a replicate."""
    cells = pd.Series(distinct(table, column)[0])
    runs = cells * 0 if replicate is None else distinct(table, replicate)[0]
    return bool((cells.groupby(runs).nunique() > 1).any())


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
