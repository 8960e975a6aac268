"""Animals that move between activities or patches, give birth and die."""

from abm.base.individual import Individual


class Switcher(Individual):
    """An animal whose state sets its rates. It feels density only by meeting others.

    The model creates its agents. To change what they do, give it a subclass as `agent_class`.

    Example:
        >>> class Counting(hawkdove.Switcher):
        ...     changes = 0
        ...
        ...     def switch(self, state):
        ...         self.changes += 1
        ...         super().switch(state)
        >>> class Model(hawkdove.SwitchingModel):
        ...     agent_class = Counting
        >>> model = Model(rng=1, scale=100)
        >>> model.step()
        >>> any(agent.changes for agent in model.agents)
        True
    """

    def step(self) -> None:
        """Act of my own accord, or meet somebody, each in proportion to its rate."""
        model = self.model
        urge = self.random.random() * model.activity
        if urge >= model.solitary_rate:
            self.meet(model.community.other_than(self))
            return
        habits = model.habits[self.variable]
        if urge < habits.birth:
            self.reproduce()
        elif urge < habits.birth + habits.death:
            self.die()
        else:
            self._consider(habits.switches, urge - habits.birth - habits.death)

    def meet(self, other: "Switcher") -> None:
        """A meeting may kill me by crowding, or drive me into another state."""
        effects = self.model.effects[self.variable][other.variable]
        luck = self.random.random()
        if luck < effects.death:
            self.die()
        else:
            self._consider(effects.switches, luck - effects.death)

    def switch(self, state: int) -> None:
        """Go to another state."""
        self.state = state

    def reproduce(self) -> "Switcher":
        """Have one offspring, which starts in my state."""
        return self.give_birth(self.state)

    def _consider(self, switches: list[tuple[int, float]], draw: float) -> None:
        """Make the switch whose interval of chance contains `draw`, if any."""
        for state, share in switches:
            draw -= share
            if draw < 0:
                self.switch(state)
                return
