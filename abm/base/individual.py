"""What every agent has: a population, a state, a birth and a death."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Self

from abm.base.mesa_versions import Agent
from scenario.parsing.values import checked, choose

if TYPE_CHECKING:
    from abm.base.model import ScenarioModel
    from abm.base.population import Population


class Individual(Agent):
    """A Mesa agent that keeps its population's census up to date.

    `state` indexes the population's `state_names`, and `state_name` is the name; assign either.
    `variable` is the agent's place in the scenario's `variables`: its population and state in one.
    """

    # Slots keep what an encounter reads in one piece of memory, which matters in large crowds.
    __slots__ = ("_first_variable", "alive", "model", "population", "random", "variable")
    model: Any

    def __init__(self, model: ScenarioModel, population: Population, state: int) -> None:
        self.random = model.random
        self.population = population
        self._first_variable = population.variables.start
        self.variable = population.variable_of(state)
        model.admit(self)
        self.alive = True
        super().__init__(model)

    @property
    def state(self) -> int:
        """My state, as an index into my population's `state_names`. It can be assigned."""
        return self.variable - self._first_variable

    @state.setter
    def state(self, state: int) -> None:
        variable = self.population.variable_of(state)
        if self.alive:
            self.model.census[self.variable] -= 1
            self.model.census[variable] += 1
        self.variable = variable

    @property
    def state_name(self) -> str:
        """The name of my state. It can be assigned."""
        return self.population.state_names[self.state]

    @state_name.setter
    def state_name(self, name: str) -> None:
        names = self.population.state_names
        self.state = names.index(checked("state", partial(choose, choices=names), name))

    def give_birth(self, state: int) -> Self:
        """Add one offspring, in `state`, to my population."""
        return type(self)(self.model, self.population, state)

    def die(self) -> None:
        """Die, and so leave the model. Every death goes through this method."""
        self.remove()

    def remove(self) -> None:
        """Leave the model. A removed agent is never drawn again, whoever still refers to it."""
        if self.alive:
            self.alive = False
            self.model.dismiss(self)
            super().remove()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.unique_id}: {self.population.name}.{self.state_name}>"
