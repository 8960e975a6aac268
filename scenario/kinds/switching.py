"""The `switching` kind: activities and patches in continuous time (Poggiale)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from scenario import limits
from scenario.base import ContinuousScenario, check_at_most, check_shape
from scenario.errors import BadKey, brief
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


def _switches(value: Any) -> Any:
    if not values.is_list(value):
        raise ValueError("this is not a list of tables. Head each switch with [[switch]].")
    return tuple(value)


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
        if not isinstance(data, Mapping):
            raise ValueError(f"{brief(data)} is not a table. Head each switch with [[switch]].")
        return keys.tidy(data, ("population", "from", "to", "rate", "per_density"))


class Switching(ContinuousScenario):
    """Populations whose members move quickly between states with their own births and deaths."""

    kind: Annotated[str, values.choice("switching")] = "switching"
    states: Names = Field(description="the activities or patches, in the order of `initial`")
    birth: Rates = Field(description="birth rates: a row a population, a column a state")
    death: Rates = Field(description="death rates: a row a population, a column a state")
    crowding: Rates | None = Field(
        None, description="deaths of the row per density of the column, over (population, state)"
    )
    switch: Annotated[tuple[Switch, ...], BeforeValidator(_switches)] = Field(
        (), description="agents move at (rate + Σ per_density × density)/ε"
    )

    def _check(self) -> None:
        check_at_most("states", self.states, limits.STATES, "states")
        check_at_most("switch", self.switch, limits.SWITCHES, "switches")
        super()._check()
        for key in ("birth", "death"):
            check_shape(key, getattr(self, key), self.shape, "a row a population, like `initial`")
        if self.crowding is not None:
            size = len(self.variables)
            check_shape("crowding", self.crowding, (size, size), "a row a population and state")
        if len(self.states) > 1 and not self.switch:
            raise BadKey("switch", "there are several states but no way between them. Add one.")
        _ = self._switch_arrays

    @property
    def state_names(self) -> tuple[str, ...]:
        return self.states

    @property
    def birth_rates(self) -> Array:
        """One for each of `variables`."""
        return np.array(self.birth).ravel()

    @property
    def death_rates(self) -> Array:
        """One for each of `variables`."""
        return np.array(self.death).ravel()

    @cached_property
    def crowding_matrix(self) -> Array:
        """c[u, w]: the death rate in variable u per density of variable w."""
        size = len(self.variables)
        return np.zeros((size, size)) if self.crowding is None else np.array(self.crowding)

    @property
    def switch_rates(self) -> Array:
        """k[u, v]: the constant rate from variable u to variable v, before dividing by ε."""
        return self._switch_arrays[0]

    @property
    def switch_coefficients(self) -> Array:
        """k[u, v, w]: the rate from u to v per density of w, before dividing by ε."""
        return self._switch_arrays[1]

    @cached_property
    def _switch_arrays(self) -> tuple[Array, Array]:
        size, states = len(self.variables), len(self.states)
        rates, coefficients = np.zeros((size, size)), np.zeros((size, size, size))
        crowds = {f"{p}.{s}": [index] for index, (p, s) in enumerate(self.variables)}
        for index, population in enumerate(self.population_names):
            crowds[population] = list(range(index * states, (index + 1) * states))
        seen: dict[tuple[int, int], int] = {}
        for number, switch in enumerate(self.switch, start=1):
            key = f"switch[{number}]"
            source, target = self._ends(switch, key)
            if seen.setdefault((source, target), number) != number:
                raise BadKey(key, f"it repeats switch[{seen[source, target]}]. Merge the two.")
            rates[source, target] = switch.rate
            for crowd, coefficient in switch.per_density.items():
                members = crowds[_choose(f"{key}.per_density", crowd, tuple(crowds))]
                coefficients[source, target, members] += coefficient
        return rates, coefficients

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
