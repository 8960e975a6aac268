"""What `ecosystem` and `leslie` share: [parameters], and [initial] with its states."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

from scenario.base import Scenario
from scenario.events import ROUNDING
from scenario.formulas import tree
from scenario.kinds.ecosystem import tables
from scenario.kinds.ecosystem.names import Names, UnusedParameter
from scenario.parsing import values
from scenario.parsing.values import Written, checked

ONLY_STATE = "all"


class UserModel(Scenario):
    """A kind whose user names the populations, their states and the parameters."""

    if TYPE_CHECKING:  # each kind declares them, since stored runs depend on the order of its keys
        parameters: dict[str, Written]
        initial: tables.Initial
        fast: tuple[Any, ...]
        game: tuple[Any, ...]

    @classmethod
    def unused(cls, data: Mapping[str, Any]) -> dict[str, str]:
        return {"populations": "[initial] declares them"}

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(self.parameters)

    def rebuilt(self, data: Mapping[str, Any], changed: set[str]) -> Self:
        """As in any scenario, but a parameter that the changes have left unused is dropped."""
        try:
            return super().rebuilt(data, changed)
        except UnusedParameter as error:
            given = data["parameters"]
            if any(given.get(name, ...) != self.parameters.get(name) for name in error.names):
                raise
            return super().rebuilt(error.dropped_from(data), changed)

    def without_pulses(self, data: Mapping[str, Any], changed: set[str]) -> Self:
        """The scenario between pulses. Its initial densities do not follow what a pulse sets."""
        densities = iter(self.initial_densities.tolist())
        initial = {
            name: {state: next(densities) for state in x}
            if isinstance(x, dict)
            else next(densities)
            for name, x in self.initial.items()
        }
        try:
            return super().without_pulses(data := {**data, "initial": initial}, changed)
        except UnusedParameter as error:
            return super().without_pulses(error.dropped_from(data), changed)

    def number(self, key: str, written: Written, data: Mapping[str, Any]) -> float:
        return Names(self, tables.parameters(data["parameters"])).constant(key, written)

    @property
    def has_fast_part(self) -> bool:
        return bool(self.fast or self.game)

    @property
    def population_names(self) -> tuple[str, ...]:
        return tuple(self.initial)

    @property
    def population_states(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(states) for states in self._densities)

    @property
    def state_names(self) -> tuple[str, ...]:
        """The states of all populations, each name once."""
        return tuple(dict.fromkeys(state for _, state in self.variables))

    @property
    def _densities(self) -> list[dict[str, Written]]:
        return [x if isinstance(x, dict) else {ONLY_STATE: x} for x in self.initial.values()]

    def _initial(self, names: Names) -> Iterator[float]:
        for population, given in self.initial.items():
            for state, written in given.items() if isinstance(given, dict) else [("", given)]:
                key = f"initial.{population}.{state}".rstrip(".")
                density = names.constant(key, written)
                rounded = density < 0 and is_rounded_zero(density, names.resolve(key, written))
                yield 0.0 if rounded else checked(key, values.rate, density)

    def _note_pulses(self, names: Names) -> None:
        """Count the parameters that the pulses name as used."""
        for pulse in self.pulse or ():
            names.note_uses(repr([pulse.at, pulse.every, pulse.chance, pulse.amount]))
            names.note_uses(repr([*(pulse.set or {}).values()]))


def is_rounded_zero(value: float, formula: tree.Formula) -> bool:
    """Whether a value just below 0 may be a true 0, as 0.3 - 0.1 - 0.2 is and -2e-13 is not."""
    operations = {x.operation for x in tree.nodes(formula) if isinstance(x, tree.Apply)}
    return -ROUNDING <= value < 0 and bool(operations - {"negative", "*", "/", "^"})
