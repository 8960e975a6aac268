"""Groups of agents from which one is drawn, or removed, in constant time."""

from collections.abc import Iterable
from math import floor, inf
from random import Random
from typing import Any

import numpy as np

from scenario import InputError, Scenario
from scenario.errors import brief

_WHOLE = int, np.integer


class Crowd:
    """Agents in no particular order."""

    def __init__(self, random: Random, members: Iterable[Any] = ()) -> None:
        self.random = random
        self.members = list(members)
        self._positions = {member: position for position, member in enumerate(self.members)}

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, agent: object) -> bool:
        return agent in self._positions

    def add(self, agent: Any) -> None:
        self._positions[agent] = len(self.members)
        self.members.append(agent)

    def remove(self, agent: Any) -> None:
        """Remove an agent. The last member fills the gap, so that no other has to move."""
        position, last = self._positions.pop(agent), self.members.pop()
        if last is not agent:
            self.members[position] = last
            self._positions[last] = position

    def other_than(self, agent: Any) -> Any:
        """A member drawn uniformly, never `agent` itself; None if there is nobody to draw."""
        members = self.members
        while members:
            # This is several times as fast as `Random.choice`, and draws are most of a run.
            other = members[floor(self.random.random() * len(members))]
            if other is not agent:
                return other
            if len(members) == 1:
                break
        return None


class Population(Crowd):
    """The living members of one population."""

    def __init__(self, random: Random, scenario: Scenario, index: int) -> None:
        super().__init__(random)
        self.name = scenario.population_names[index]
        self.index = index
        self.state_names = scenario.population_states[index]
        self.variables = scenario.spans[index]
        self.last_loss = -inf
        """When a member last died or left."""

    def variable_of(self, state: Any) -> int:
        """A state's place among the scenario's variables."""
        if not (isinstance(state, _WHOLE) and 0 <= state < len(self.state_names)):
            choices = ", ".join(f"{i} ({name})" for i, name in enumerate(self.state_names))
            raise InputError(f"{brief(state)} is not a state. Choose from: {choices}.")
        return self.variables[state]

    def __repr__(self) -> str:
        return f"Population({self.name!r}, {len(self)} members)"
