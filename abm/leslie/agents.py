"""Creatures that move or play through the year, and breed, grow and die at its end."""

from collections.abc import Sequence
from typing import Self

from abm.base.individual import Individual

Options = Sequence[tuple[int, float]]
"""Each is a variable (a stage and a state in one), and the chance of going there."""


class Creature(Individual):
    """A member of one stage of a life cycle, which is its `population`.

    The model creates its agents. To change what they do, give it a subclass as `agent_class`.

    Example:
        >>> dead = []
        >>> class Counted(hawkdove.Creature):
        ...     def die(self):
        ...         dead.append(self.state_name)
        ...         super().die()
        >>> class Model(hawkdove.LeslieModel):
        ...     agent_class = Counted
        >>> Model(rng=1, scale=100).step()
        >>> len(dead) > 0
        True
    """

    played = 0
    """The state in which I played the latest round, which is what others copy."""
    fitness = 0.0

    @property
    def state(self) -> int:
        return self.variable - self.population.variables.start

    @state.setter
    def state(self, state: int) -> None:
        self.model.place(self, self.population.variable_of(state))

    def move(self, options: Options) -> None:
        """In a round, make at most one of my fast moves."""
        if (variable := self.choose(options)) is not None:
            self.switch(variable)

    def switch(self, variable: int) -> None:
        """Go to another state of my stage."""
        self.model.place(self, variable)

    def play(self, opponent: "Creature") -> float:
        """Contest a resource. The better I do, the more of a role model I am in this round."""
        self.played = self.state
        payoff, self.fitness = self.model.outcomes[self.population.index][self.played][
            opponent.state
        ]
        return payoff

    def imitate(self, role_model: "Creature") -> None:
        """Take up the tactic that my role model has just played."""
        if role_model.played != self.state:
            self.state = role_model.played

    def breed(self, variable: int, fecundity: float) -> list[Self]:
        """At the year's end, have a Poisson number of young, who start in `variable`."""
        population, state = self.model.homes[variable]
        count = self.rng.poisson(fecundity)
        return [type(self)(self.model, population, state) for _ in range(count)]

    def overwinter(self, options: Options) -> None:
        """After breeding, make one of my transitions or else die. One may be to stay as I am."""
        variable = self.choose(options)
        if variable is None:
            self.die()
        elif variable != self.variable:
            self.grow(variable)

    def grow(self, variable: int) -> None:
        """Go on to another stage or state."""
        self.model.place(self, variable)

    def choose(self, options: Options) -> int | None:
        """Draw one of the options by their chances, or None with the remaining chance."""
        luck = self.random.random()
        for variable, chance in options:
            if (luck := luck - chance) < 0:
                return variable
        return None
