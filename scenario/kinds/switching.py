"""The `switching` kind: activities and patches in continuous time (Poggiale)."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, model_validator

from scenario import limits
from scenario.base import check_at_most, check_shape
from scenario.errors import BadKey, brief
from scenario.events import Event, EventScenario
from scenario.formulas.tree import Formula, Number
from scenario.parsing import keys, values
from scenario.parsing.values import Array, Name, Names, Rate, Rates


def _coefficients(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise ValueError(f'{brief(value)} is not a table. Write one, such as {{ "1" = 2.0 }}.')
    pairs = []
    for key, item in value.items():
        # TOML reads an unquoted 1.feeding as a table inside a table.
        inner = item.items() if isinstance(item, Mapping) else [(None, item)]
        pairs += [(str(key) if state is None else f"{key}.{state}", x) for state, x in inner]
    if len({values.plain(key) for key, _ in pairs}) < len(pairs):
        raise ValueError("a key is given twice. Keep one.")
    return {key.strip(): values.rate(item) for key, item in pairs}


class Switch(BaseModel):
    """One way for an agent to change state, at (rate + Σ coefficient × density)/ε."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    population: Name | None = None
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    rate: Rate = 0.0
    per_density: Annotated[dict[str, float], PlainValidator(_coefficients)] = {}

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> dict[str, Any]:
        return keys.tidy(data, ("population", "from", "to", "rate", "per_density"))


class Switching(EventScenario):
    """Populations whose members move quickly between states with their own births and deaths."""

    kind: Annotated[str, values.choice("switching")] = "switching"
    states: Names = Field(description="the activities or patches, in the order of `initial`")
    birth: Rates = Field(description="birth rates: a row a population, a column a state")
    death: Rates = Field(description="death rates: a row a population, a column a state")
    crowding: Rates | None = Field(
        None, description="deaths of the row per density of the column, over (population, state)"
    )
    switch: Annotated[tuple[Switch, ...], keys.tables("switch")] = Field(
        (), description="agents move at (rate + Σ per_density × density)/ε"
    )

    def _check(self) -> None:
        check_at_most("switch", self.switch, limits.EVENTS, "switches")
        self._check_initial()
        super()._check()
        for key in ("birth", "death"):
            check_shape(key, getattr(self, key), self.shape, "a row a population, like `initial`")
        if self.crowding is not None:
            size = len(self.variables)
            check_shape("crowding", self.crowding, (size, size), "a row a population and state")
        if len(self.states) > 1 and not self.switch:
            raise BadKey("switch", "there are several states but no way between them. Add one.")
        _ = self._switches

    @property
    def state_names(self) -> tuple[str, ...]:
        return self.states

    @property
    def has_fast_part(self) -> bool:
        return bool(self.switch)

    @property
    def birth_rates(self) -> Array:
        """The birth rate per head in each of `variables`."""
        return np.array(self.birth).ravel()

    @property
    def death_rates(self) -> Array:
        """The death rate per head in each of `variables`, without crowding."""
        return np.array(self.death).ravel()

    @cached_property
    def crowding_matrix(self) -> Array:
        """c[u, w]: the death rate in variable u per density of variable w."""
        size = len(self.variables)
        return np.zeros((size, size)) if self.crowding is None else np.array(self.crowding)

    @cached_property
    def switch_rates(self) -> Array:
        """k[u, v]: the constant rate from variable u to variable v, before dividing by ε."""
        rates = np.zeros((len(self.variables),) * 2)
        for ends, (rate, _) in self._switches.items():
            rates[ends] = rate
        return rates

    @cached_property
    def switch_coefficients(self) -> Array:
        """k[u, v, w]: the rate from u to v per density of w, before dividing by ε."""
        coefficients = np.zeros((len(self.variables),) * 3)
        for ends, (_, felt) in self._switches.items():
            coefficients[ends][list(felt)] = list(felt.values())
        return coefficients

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        def scaled(*keys: str) -> dict[str, Any]:
            tables = {key: getattr(self, key) for key in keys}
            return {key: np.multiply(rows, factor).tolist() for key, rows in tables.items() if rows}

        return {
            "births": scaled("birth"),
            "deaths": scaled("death", "crowding"),
            "switches": {"epsilon": self.epsilon / factor},
        }

    @property
    def formulas(self) -> list[Formula]:
        return []

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """An event for each key given, whatever its value. A seed's numbers depend on the order."""
        events = []
        for own, (birth, death) in enumerate(zip(self.birth_rates, self.death_rates, strict=True)):
            events.append(Event("births", False, (own,), (own, own), Number(float(birth))))
            events.append(Event("deaths", False, (own,), (), Number(float(death))))
            for rival, rate in enumerate(self.crowding[own] if self.crowding else ()):
                events.append(Event("deaths", False, (own, rival), (rival,), Number(rate)))
        for (old, new), (rate, felt) in sorted(self._switches.items()):
            events.append(Event("switches", True, (old,), (new,), Number(rate)))
            for met, rate in sorted(felt.items()):
                events.append(Event("switches", True, (old, met), (new, met), Number(rate)))
        return tuple(events)

    @cached_property
    def _switches(self) -> dict[tuple[int, int], tuple[float, dict[int, float]]]:
        """For each (source, target) variable: the constant rate, and each density's coefficient."""
        crowds = {
            f"{p}.{s}": range(index, index + 1) for index, (p, s) in enumerate(self.variables)
        }
        crowds |= dict(zip(self.population_names, self.spans, strict=True))
        switches: dict[tuple[int, int], tuple[float, dict[int, float]]] = {}
        for number, switch in enumerate(self.switch, start=1):
            key, felt = f"switch[{number}]", defaultdict[int, float](float)
            if (ends := self._ends(switch, key)) in switches:
                earlier = list(switches).index(ends) + 1
                raise BadKey(key, f"it repeats switch[{earlier}]. Merge the two.")
            for crowd, coefficient in switch.per_density.items():
                for variable in crowds[_choose(f"{key}.per_density", crowd, tuple(crowds))]:
                    felt[variable] += coefficient
            switches[ends] = switch.rate, dict(felt)
        return switches

    def _ends(self, switch: Switch, key: str) -> tuple[int, int]:
        names = self.population_names
        if switch.population is None and len(names) > 1:
            raise BadKey(f"{key}.population", f"it is missing. Choose from: {', '.join(names)}.")
        population = _choose(f"{key}.population", switch.population or names[0], names)
        source = _choose(f"{key}.from", switch.source, self.states)
        target = _choose(f"{key}.to", switch.target, self.states)
        if source == target:
            raise BadKey(f"{key}.to", f"it is '{source}', like `from`. Give another state.")
        place = self.variables.index
        return place((population, source)), place((population, target))


def _choose(key: str, value: str, choices: tuple[str, ...]) -> str:
    return values.checked(key, lambda word: values.choose(word, choices), value)
