"""Which column of a table holds what."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from analysis.validation.imported.cells import distinct
from analysis.validation.imported.names import ROLES, STEPS, label, squashed, variables_named
from analysis.validation.imported.tables import Table
from scenario import InputError, Scenario
from scenario.errors import BadKey, brief, suggest
from scenario.parsing.values import plain

Meaning = str | tuple[int, ...]
"""A role such as `time`, or the variables that a column counts: one, or one a population."""


@dataclass(frozen=True)
class Layout:
    """Columns by their positions. A wide table has `counts`, and a long one the role `count`."""

    roles: dict[str, int]
    counts: dict[tuple[int, ...], int]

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
        self._given = {str(k): self._meaning(str(ours)) for k, ours in (columns or {}).items()}

    def knows(self, name: str) -> bool:
        usual = any(squashed(name) in names for names in ROLES.values())
        return usual or bool(self._told(name) or variables_named(name, self.scenario))

    def match(self, table: Table) -> Layout:
        told: dict[Meaning, int] = {}
        for column, name in enumerate(table.header):
            if (meaning := self._told(name)) and told.setdefault(meaning, column) != column:
                raise self._rivals(table, [told[meaning], column], meaning)
        free = [column for column in range(len(table.header)) if column not in told.values()]
        own = {k for k in free if variables_named(table.header[k], self.scenario)}
        roles = {role: told.get(role, self._role(table, free, role)) for role in ROLES}
        found = {role: column for role, column in roles.items() if column is not None}
        counts: dict[tuple[int, ...], int] = {
            key: column for key, column in told.items() if isinstance(key, tuple)
        }

        stateless = len(self.scenario.spans) == len(self.scenario.variables)
        keyed = "state" in found or (stateless and "population" in found)
        if keyed and "count" in found and not counts and len(own) < len(self.scenario.variables):
            return self._checked(table, Layout(found, {}))
        found = {r: k for r, k in found.items() if r in told or k not in own}
        for role in ("state", "count"):
            found.pop(role, None)
        counts = self._counts(table, sorted(own), found.get("replicate"), counts)
        alone: dict[tuple[int, ...], int] = {
            key: column for key, column in counts.items() if len(key) == 1
        }
        if "population" not in found or len(alone) == len(self.scenario.variables):
            found.pop("population", None)
            counts = alone
        if not {"time", "replicate"} & set(found) and table.header[:1] == [""]:
            found["time"] = 0  # a DataCollector's index counts its steps
        return self._checked(table, Layout(found, counts))

    def check_found_in(self, tables: list[Table]) -> None:
        names = [name for table in tables for name in table.header if name]
        for name in self._given:
            if not any(plain(name) == plain(seen) for seen in names):
                raise BadKey("columns", f"there is no column {brief(name)}. {suggest(name, names)}")

    def describe(self, table: Table, layout: Layout) -> list[str]:
        """How the columns were matched, unless they have just our own names."""
        meanings: list[tuple[Meaning, int]] = [*layout.roles.items(), *layout.counts.items()]
        matched = [
            f"{brief(table.header[column]) if table.header[column] else 'the index'} as {ours}"
            for meaning, column in meanings
            if (ours := self._word(meaning)) != plain(table.header[column])
            and ours != table.header[column]
        ]
        idle = [brief(name) for k, name in enumerate(table.header) if name and k not in layout.used]
        notes = [f"Columns were read so: {', '.join(matched)}."] * bool(matched)
        return notes + [f"Columns not used: {_some(idle)}."] * bool(idle)

    def _meaning(self, ours: str) -> Meaning:
        if plain(ours) in ROLES:
            return plain(ours)
        if variables := variables_named(ours.strip(), self.scenario):
            return tuple(variables)
        labels = [label(self.scenario, v) for v in range(len(self.scenario.variables))]
        raise BadKey("columns", f"{brief(ours)} is not known. {suggest(ours, [*ROLES, *labels])}")

    def _word(self, meaning: Meaning) -> str:
        if isinstance(meaning, str):
            return meaning
        first = meaning[0]
        return self.scenario.variables[first][1] if meaning[1:] else label(self.scenario, first)

    def _told(self, name: str) -> Meaning | None:
        alike = (ours for theirs, ours in self._given.items() if plain(theirs) == plain(name))
        return self._given.get(name) or next(alike, None)

    def _role(self, table: Table, free: list[int], role: str) -> int | None:
        names = STEPS + ROLES[role] if role == "time" and self._in_steps else ROLES[role]
        found = [k for name in names for k in free if squashed(table.header[k]) == name]
        if role in ("time", "replicate"):  # a parameter may have such a name, but never changes
            found = [k for k in found if distinct(table, k)[0].any()] or found
        twins = {k for k in found if plain(table.header[k]) == plain(table.header[found[0]])}
        if len(twins) > 1:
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
            key = tuple(variables_named(table.header[column], self.scenario))
            if key not in told:
                candidates.setdefault(key, []).append(column)
        for key, columns in candidates.items():
            if len(columns) > 1:  # `num-hawks` may be the slider that sets `count hawks`
                exact = [k for k in columns if table.header[k] == self._word(key)]
                columns[:] = exact or [k for k in columns if _moves(table, k, replicate)] or columns
            if len(columns) > 1:
                raise self._rivals(table, columns, key)
        return dict(
            sorted(({key: columns[0] for key, columns in candidates.items()} | told).items())
        )

    def _rivals(self, table: Table, columns: list[int], meaning: Meaning) -> InputError:
        one, other = (brief(table.header[column]) for column in columns[:2])
        return InputError(
            f"{table.origin}: both {one} and {other} could be {self._word(meaning)}. Keep one, or "
            f"name just one with --column NAME={self._word(meaning)}."
        )

    def _checked(self, table: Table, layout: Layout) -> Layout:
        idle = [name for k, name in enumerate(table.header) if name and k not in layout.used]
        missing = ["time"] * ("time" not in layout.roles)
        covered = {variable for key in layout.counts for variable in key}
        halves = {role for role in ("state", "count") if role in map(squashed, idle)}
        if len(halves) == 1 and not covered:  # a long table that lacks its other half
            (role,) = {"state", "count"} - halves
            near = [brief(name) for name in idle if squashed(name).startswith(role)]
            guess = f" Did you mean '{role}' by {near[0]}?" if near else ""
            raise InputError(
                f"{table.origin}: the column '{role}' is missing.{guess} Add it, or name it with "
                f"--column NAME={role}."
            )
        if "count" not in layout.roles:
            variables = range(len(self.scenario.variables))
            missing += [label(self.scenario, v) for v in variables if v not in covered]
        if missing:
            left = f" Its other columns are {_some([brief(name) for name in idle])}." * bool(idle)
            raise InputError(
                f"{table.origin}: no column is plainly {_some(missing)}.{left} "
                f"Name each, as in --column NAME={missing[0]}."
            )
        return layout


def _moves(table: Table, column: int, replicate: int | None) -> bool:
    """Whether a column changes within a replicate."""
    cells = pd.Series(distinct(table, column)[0])
    runs = cells * 0 if replicate is None else distinct(table, replicate)[0]
    return bool((cells.groupby(runs).nunique() > 1).any())


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + f" and {len(names) - 12} more" * (len(names) > 12)
