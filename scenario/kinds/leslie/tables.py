"""The tables of a `leslie` file, checked one value at a time."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from scenario import event_syntax, limits
from scenario.errors import BadKey, brief
from scenario.kinds.ecosystem.tables import Direction, EventTable, Payoffs, Rates
from scenario.parsing import keys, values
from scenario.parsing.values import Name, NumberOrFormula, Written, checked

Rows = tuple[tuple[Written, ...], ...]
Projection = Rows | dict[str, Rows]
"""One matrix over the stages, or one for each state."""

MATRIX_KEYS = ("matrix", "transitions", "fecundities")
SORTS = ("births", "deaths", "transitions", "moves")
"""The sorts of event that `factors` can make more frequent."""


def projection(value: Any) -> Projection:
    if isinstance(value, Mapping) and value:
        return {values.name(state): checked(str(state), _rows, x) for state, x in value.items()}
    return _rows(value)


def _rows(value: Any) -> Rows:
    if not (values.is_list(value) and len(value) and all(map(values.is_list, value))):
        raise ValueError(
            f"{brief(value)} is not a matrix. Give its rows, as in [[0, 2], [0.5, 0.4]], or the "
            "name of a CSV file."
        )
    if len(value) > limits.STAGES_BY_STATE:
        raise ValueError(
            f"{len(value):,} rows are too many. Give {limits.STAGES_BY_STATE} at most."
        )
    return tuple(tuple(0.0 if _is_zero(x) else values.written(x) for x in row) for row in value)


def _is_zero(value: Any) -> bool:
    """A quick test for 0, which most entries of a large matrix are."""
    return type(value) in (int, float) and value == 0


def factors(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{brief(value)} is not a table. Write one, as in {{ births = 1.1 }}.")
    given = dict.fromkeys(SORTS, 1.0) | keys.tidy(value, SORTS)
    return {sort: checked(sort, values.rate, factor) for sort, factor in given.items()}


def sequence(value: Any) -> tuple[str, ...]:
    if not (values.is_list(value) and len(value)):
        raise ValueError(f'{brief(value)} is not a list of names. Write one, as in ["dry", "wet"].')
    return tuple(map(values.name, value))


class MoveTable(keys.Table):
    """One [[fast]]."""

    name: Name | None = None
    event: Annotated[str, PlainValidator(event_syntax.written)]
    chance: Rates

    def directions(self, key: str) -> list[Direction]:
        table = EventTable.model_construct(name=self.name, event=self.event, rate=self.chance)
        return table.directions(key, "chance")


class StepTable(keys.Table):
    """One [[slow]]: a transition with its `chance`, or births with their mean `offspring`."""

    name: Name | None = None
    event: Annotated[str, PlainValidator(event_syntax.written)]
    chance: NumberOrFormula | None = None
    offspring: NumberOrFormula | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.chance is None and self.offspring is None:
            raise BadKey("chance", "it is missing. Give a `chance`, or a number of `offspring`.")
        if self.chance is not None and self.offspring is not None:
            raise BadKey("offspring", "it stands beside `chance`. Give each its own [[slow]].")
        return self


class StageGameTable(keys.Table):
    """One [[game]], which is played in rounds as the game of `seasons` is."""

    symbols: ClassVar[Mapping[str, str]] = {"G": "gain", "C": "cost", "stage": "population"}

    population: Name
    gain: NumberOrFormula | None = None
    cost: NumberOrFormula | None = None
    payoffs: Payoffs | None = None


def _next(value: Any) -> dict[str, Written]:
    if not (isinstance(value, Mapping) and value):
        raise ValueError(
            f"{brief(value)} is not a table. Write chances as in {{ dry = 0.5, wet = 0.5 }}."
        )
    return {values.name(name): checked(str(name), values.written, x) for name, x in value.items()}


def _changes(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{brief(value)} is not a table of values. Write one, as in {{ F = 2 }}.")
    return {
        key: _as_lists(checked(key, projection, x)) if _is_matrix_key(key) else x
        for key, x in keys.flattened(value, stays_whole=_is_matrix_key)
    }


def _is_matrix_key(key: str) -> bool:
    return values.plain(key) in MATRIX_KEYS


def _as_lists(matrix: Projection) -> Any:
    if isinstance(matrix, dict):
        return {state: _as_lists(rows) for state, rows in matrix.items()}
    return list(map(list, matrix))


class EnvironmentTable(keys.Table):
    """One [[environment]]. With neither `chance` nor `next`, the environments come in turn."""

    name: Name
    chance: NumberOrFormula | None = None
    next: Annotated[dict[str, Written], PlainValidator(_next)] | None = None
    set: Annotated[dict[str, Any], PlainValidator(_changes)] | None = None
