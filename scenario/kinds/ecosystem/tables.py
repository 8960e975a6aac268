"""The tables of an `ecosystem` file, checked one value at a time."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import PlainValidator

from scenario import event_syntax, limits
from scenario.errors import BadKey, brief
from scenario.formulas.tokens import WORD
from scenario.imitation import RULES, Rule, find_rule
from scenario.parsing import keys, values
from scenario.parsing.values import Name, NumberOrFormula, Written, checked, written

Initial = dict[str, Written | dict[str, Written]]

EARNINGS = ("gained", "paid", "payoff")


def parameters(value: Any) -> dict[str, Written]:
    table = _table(value, "Write [parameters], then a line such as r = 1.0 for each.")
    if len(table) > limits.PARAMETERS:
        raise ValueError(f"{len(table):,} are too many. Give at most {limits.PARAMETERS}.")
    return {_word(name): checked(name, written, item) for name, item in table.items()}


def initial(value: Any) -> Initial:
    example = "Write [initial], then lines such as prey = 1.0 or predator = { hawk = 0.1 }."
    table = _table(value, example)
    if not table:
        raise ValueError(f"it declares no population. {example}")
    return {_word(name): _densities(name, item) for name, item in table.items()}


def _densities(population: str, value: Any) -> Written | dict[str, Written]:
    if not (isinstance(value, Mapping) or values.is_list(value)):
        return checked(population, written, value)
    if values.is_list(value) or not value:
        raise BadKey(population, "its states need names, as in { hawk = 0.1, dove = 0.2 }.")
    states = checked(population, lambda table: _table(table, ""), value)
    for state in states:
        if not re.fullmatch(r"\w+", state):
            raise BadKey(f"{population}.{state}", "a state's name has only letters, digits and _.")
    return {state: checked(f"{population}.{state}", written, x) for state, x in states.items()}


def _table(value: Any, example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{brief(value)} is not a table. {example}")
    table = {values.name(name): item for name, item in value.items()}
    if len(table) < len(value):
        raise ValueError("a name is given twice. Keep one.")
    return table


def _word(name: str) -> str:
    """Check that a name can be used in formulas."""
    if not re.fullmatch(WORD, name):
        proposal = re.sub(r"\W+", "_", f"n{name}" if name[0].isdigit() else name)
        raise BadKey(name, f"a formula could not hold this name. Write it as {proposal}.")
    if name in EARNINGS:
        raise BadKey(name, "this word has a meaning of its own in formulas. Take another name.")
    return name


def _matrix(value: Any) -> tuple[tuple[Written, ...], ...]:
    if not (values.is_list(value) and all(map(values.is_list, value))):
        raise ValueError(
            f"{brief(value)} is not a list of rows. Write one, as in [[0, 2], [1, 1]]."
        )
    return tuple(tuple(map(written, row)) for row in value)


def _rates(value: Any) -> Written | tuple[Written, ...]:
    return tuple(map(written, value)) if values.is_list(value) else written(value)


Payoffs = Annotated[tuple[tuple[Written, ...], ...], PlainValidator(_matrix)]
Rates = Annotated[Written | tuple[Written, ...], PlainValidator(_rates)]


class Direction(NamedTuple):
    """One direction of an event, as it is written."""

    key: str
    """The key of its table, such as `fast[2]`."""
    rate_key: str
    name: str
    event: str
    rate: Written


class EventTable(keys.Table):
    """One [[fast]] or [[slow]]."""

    name: Name | None = None
    event: Annotated[str, PlainValidator(event_syntax.written)]
    rate: Rates

    def directions(self, key: str, word: str = "rate") -> list[Direction]:
        """The way forward, and the way back if the event has one. `word` is `rate`'s key."""
        events = event_syntax.directions(self.event)
        if len(events) == 1 and not isinstance(self.rate, tuple):
            return [Direction(key, f"{key}.{word}", self.name or self.event, self.event, self.rate)]
        if len(events) == 1:
            raise BadKey(f"{key}.{word}", f"an event with -> has one {word}. With <-> it has two.")
        if not (isinstance(self.rate, tuple) and len(self.rate) == 2):
            raise BadKey(
                f"{key}.{word}",
                f"an event that goes both ways has two {word}s, forward and back, as in "
                "[0.2, 0.5].",
            )
        names = (self.name, f"{self.name}, back") if self.name else events
        ways = zip(names, events, self.rate, strict=True)
        return [Direction(key, f"{key}.{word}[{n}]", *way) for n, way in enumerate(ways, start=1)]


class GameTable(keys.Table):
    """One [[game]]. Its keys mean what they do in a `contest`."""

    symbols: ClassVar[Mapping[str, str]] = {"G": "gain", "C": "cost", "μ": "mutation"}

    population: Name
    gain: NumberOrFormula | None = None
    cost: NumberOrFormula | None = None
    payoffs: Payoffs | None = None
    imitation: Annotated[Rule, PlainValidator(find_rule)] = RULES["proportional"]
    selection: NumberOrFormula | None = None
    mutation: NumberOrFormula = 0.0
    opponents: Annotated[str, values.choice("one", "all")] = "one"
