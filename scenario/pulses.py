"""A [[pulse]] table as it is written, and what it does to the agents."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from scenario import event_syntax
from scenario.errors import BadKey, brief
from scenario.parsing import keys, values
from scenario.parsing.values import Array, Name, NumberOrFormula, Written


class Pulse(NamedTuple):
    """A pulse's effect. One that only sets parameters has no `fates`, and adds no agents."""

    name: str
    fates: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """For each variable whose agents may be hit, the variables of the agents that replace one."""
    chance: float = 0.0
    """The chance that an agent is hit, independently of the others."""
    added: tuple[int, ...] = ()
    amount: float = 0.0
    """A density. The agents in `added` arrive round(scale × amount) times."""

    @property
    def filled(self) -> set[int]:
        """The variables that it may give their first agents."""
        return {*self.added, *(new for old, after in self.fates for new in after if new != old)}

    def changes(self, size: int) -> Array:
        """A matrix whose row i is the change in all `size` counts when an agent in i is hit."""
        changes = np.zeros((size, size))
        for variable, after in self.fates:
            changes[variable] = np.bincount(np.array(after, dtype=int), minlength=size)
            changes[variable, variable] -= 1
        return changes

    def arrivals(self, size: int) -> Array:
        """What one arrival adds to each of `size` variables."""
        return np.bincount(np.array(self.added, dtype=int), minlength=size).astype(float)


def _times(value: Any) -> Written | tuple[Written, ...]:
    if not values.is_list(value):
        return values.written(value)
    if len(value) == 0:
        raise ValueError("the list is empty. Give a time, or remove the pulse.")
    return tuple(map(values.written, value))


def _changes(value: Any) -> dict[str, Any]:
    if not (isinstance(value, Mapping) and value):
        raise ValueError(
            f"{brief(value)} is not a table of values. Write one, as in {{ K = 3.0 }}."
        )
    return dict(keys.flattened(value))


class PulseTable(keys.Table):
    """One [[pulse]]. With both `at` and `every`, it first acts at `at`."""

    name: Name | None = None
    at: Annotated[Written | tuple[Written, ...], PlainValidator(_times)] | None = None
    every: NumberOrFormula | None = None
    event: Annotated[str, PlainValidator(event_syntax.written)] | None = None
    chance: NumberOrFormula | None = None
    amount: NumberOrFormula | None = None
    set: Annotated[dict[str, Any], PlainValidator(_changes)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_rate(cls, data: Any) -> Any:
        for key in (key for key in data if values.plain(str(key)) == "rate"):
            raise BadKey(
                key, "a pulse takes no time, so it has no rate. Give a `chance` or an `amount`."
            )
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at is None and self.every is None:
            raise BadKey("at", "it is missing. Give the times as `at`, or an interval as `every`.")
        if self.event is None and self.set is None:
            raise BadKey("event", "it is missing. Give an `event`, or values to `set`.")
        for key in ("chance", "amount"):
            if self.event is None and getattr(self, key) is not None:
                raise BadKey(key, "there is no `event`, so it would be ignored. Add one.")
        return self

    @property
    def settings(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in (self.set or {}).items())

    @property
    def title(self) -> str:
        return self.name or self.event or self.settings

    def size_key(self, has_agent: bool) -> str:
        """Which of `chance` and `amount` the event needs. Raises unless just that one is given."""
        key, other, meaning = (
            ("chance", "amount", "the `chance` that it hits each agent on its left")
            if has_agent
            else ("amount", "chance", "the density that it adds as `amount`")
        )
        if getattr(self, other) is not None:
            raise BadKey(other, f"this event takes none. Give {meaning}.")
        if getattr(self, key) is None:
            raise BadKey(key, f"it is missing. Give {meaning}.")
        return key
