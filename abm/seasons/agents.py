"""Animals that play and imitate through the year, and breed and die at its end."""

from operator import attrgetter

from abm.base.individual import Individual

JUVENILE = 0
"""The state of the young. The adults' tactics follow it."""


class Animal(Individual):
    """A juvenile, or an adult with a tactic.

    The model creates its agents. To change what they do, give it a subclass as `agent_class`.

    Example:
        >>> dead = []
        >>> class Counted(hawkdove.Animal):
        ...     def die(self):
        ...         dead.append(self.state_name)
        ...         super().die()
        >>> class Model(hawkdove.SeasonsModel):
        ...     agent_class = Counted
        >>> Model(rng=1, scale=100).step()
        >>> len(dead) > 0
        True
    """

    # With one population the state is the variable, and this reads it several times as fast.
    state = property(attrgetter("variable"), Individual.state.fset, doc=Individual.state.__doc__)  # type: ignore[attr-defined]

    played = JUVENILE
    """The state in which I played the latest round, which is what others copy."""
    fitness = 0.0
    encounters = 0
    gained = 0.0
    paid = 0.0

    @property
    def tactic(self) -> str | None:
        """The name of my tactic, or None for a juvenile. It can be assigned."""
        return None if self.state == JUVENILE else self.state_name

    @tactic.setter
    def tactic(self, name: str) -> None:
        self.state_name = name

    def play(self, opponent: "Animal") -> float:
        """Contest a resource. The better I do, the more of a role model I am in this round."""
        self.played = self.state
        gain, cost, self.fitness = self.model.outcomes[self.played][opponent.state]
        self.encounters += 1
        self.gained += gain
        self.paid += cost
        return gain - cost

    def imitate(self, role_model: "Animal") -> None:
        """Take up the tactic that my role model has just played."""
        if role_model.played != self.state:
            self.state = role_model.played

    def breed(self, fecundity: float) -> list["Animal"]:
        """Have a Poisson number of young."""
        return [self.give_birth(JUVENILE) for _ in range(self.rng.poisson(fecundity))]

    def overwinter(self, survival: float) -> None:
        """Survive with this chance, and then forget the year's encounters; or else die."""
        if self.random.random() < survival:
            self.encounters, self.gained, self.paid = 0, 0.0, 0.0
        else:
            self.die()

    def mature(self, state: int) -> None:
        """Become an adult with the tactic `state`."""
        self.state = state
