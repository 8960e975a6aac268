"""Organisms to which a user's events happen, and which may play a game."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from abm.base.individual import Individual

if TYPE_CHECKING:
    from abm.base.outcomes import Outcome
    from abm.base.population import Population


class Organism(Individual):
    """A member of any population. The model picks an event, and then those to whom it happens.

    The model creates its agents. To change what they do, give it a subclass as `agent_class`.

    Example:
        >>> class Counting(hawkdove.Organism):
        ...     changes = 0
        ...
        ...     def adopt(self, state):
        ...         self.changes += 1
        ...         super().adopt(state)
        >>> class Model(hawkdove.EcosystemModel):
        ...     agent_class = Counting
        >>> model = Model(rng=1, scale=100)
        >>> model.step()
        >>> any(agent.changes for agent in model.agents)
        True
    """

    @property
    def state(self) -> int:
        return self.variable - self.population.variables.start

    @state.setter
    def state(self, state: int) -> None:
        self.model.move(self, self.population, self.population.variable_of(state))

    def take_part(self, event: Outcome, partner: Organism | None, *third: Organism) -> None:
        """I am the first agent on an event's left, and `partner` is the second, if it has one."""
        agents = [self] if partner is None else [self, partner, *third]
        for parent, population, state in event.births:
            agents[parent].reproduce(population, state)
        for agent, fate in zip(agents, event.fates, strict=True):
            if fate is None:
                agent.die()
            elif fate.population is not agent.population:
                agent.join(*fate)
            elif fate.state != agent.state:
                agent.switch(fate.state)

    def reproduce(self, population: Population, state: int) -> Self:
        """Have one offspring, which may belong to another population."""
        if population is self.population:
            return self.give_birth(state)
        return type(self)(self.model, population, state)

    def switch(self, state: int) -> None:
        """Go to another state of my population."""
        self.state = state

    def join(self, population: Population, state: int) -> None:
        """Move into another population, as when I fall ill or grow up."""
        self.model.move(self, population, population.variable_of(state))

    def revise(self) -> None:
        """Think again about my tactic, by the rule of my population's game."""
        game = self.model.games[self.population.index]
        if game.mutation and self.random.random() < game.mutation:
            self.adopt(self.random.randrange(len(self.population.state_names)))
        elif game.copies:
            self.imitate()
        else:
            self.adopt(game.respond(self))

    def imitate(self) -> None:
        """A role model and I each play a round. The larger its lead, the likelier I copy it."""
        game, role_model = self.model.games[self.population.index], self.population.other_than(self)
        if role_model is None or role_model.variable == self.variable:
            return  # there is nothing to learn
        theirs = game.hold_round(role_model)
        advantage = theirs - game.hold_round(self)
        if self.alive and role_model.alive and self.random.random() < game.weight(advantage):
            self.adopt(role_model.state)

    def play(self, opponent: Organism) -> float:
        """What my tactic earns against this opponent's, at the payoffs of the moment."""
        return self.model.games[self.population.index].payoffs[self.state][opponent.state]

    def adopt(self, state: int) -> None:
        """Take up a tactic, whether copied, reasoned out or hit upon by chance."""
        self.state = state
