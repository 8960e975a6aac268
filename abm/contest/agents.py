"""Hawks and doves that play, imitate, give birth and compete."""

from abm.base.individual import Individual
from abm.base.mesa_versions import CellAgent


class Contestant(Individual, CellAgent):
    """An animal that knows its own tactic, and of the others only whom it meets.

    The model creates its agents. To change what they do, give it a subclass as `agent_class`.

    Example:
        >>> class Counting(hawkdove.Contestant):
        ...     changes = 0
        ...
        ...     def adopt(self, state):
        ...         self.changes += 1
        ...         super().adopt(state)
        >>> class Model(hawkdove.ContestModel):
        ...     agent_class = Counting
        >>> model = Model(rng=1, scale=100)
        >>> model.step()
        >>> any(agent.changes for agent in model.agents)
        True
    """

    tactic = Individual.state_name

    def step(self) -> None:
        """Do one thing, each in proportion to its rate."""
        model = self.model
        urge = self.random.random() * model.activity
        if urge < model.revision_rate:
            model.learning.revise(self)  # in the papers' model, this is `imitate`
        elif urge < model.revision_rate + model.birth_rates[self.population.index]:
            self.reproduce()
        elif urge >= model.solitary_rate:
            self.compete(model.community.other_than(self))

    def imitate(self) -> None:
        """A role model and I each play a round. The larger its lead, the likelier I copy it."""
        role_model = self.model.arena.role_model(self)
        if role_model is None or role_model.variable == self.variable:
            return  # there is nothing to learn
        advantage = role_model.play_round() - self.play_round()
        both_alive = self.alive and role_model.alive  # a subclass may let a fight kill
        if both_alive and self.random.random() < self.model.weights[advantage]:
            self.copy(role_model)

    def play_round(self) -> float:
        """The sum of what I earn as I `play` each opponent that the arena draws for me."""
        return self.model.arena.hold_round(self)

    def play(self, opponent: "Contestant") -> float:
        """What my tactic earns against this opponent's."""
        return self.model.payoffs[self.variable][opponent.variable]

    def copy(self, role_model: "Contestant") -> None:
        """Take up my role model's tactic."""
        self.adopt(role_model.state)

    def adopt(self, state: int) -> None:
        """Take up a tactic, whether copied, reasoned out or hit upon by chance."""
        self.state = state

    def reproduce(self) -> "Contestant":
        """Have one offspring, which inherits my tactic or takes any."""
        inherits = self.model.parameters.offspring == "inherit"
        state = self.state if inherits else self.random.randrange(len(self.model.state_names))
        offspring = self.give_birth(state)
        self.model.arena.settle(offspring, parent=self)
        return offspring

    def compete(self, rival: "Contestant") -> None:
        """Contest a resource, and die the more likely the less I earn against this rival."""
        if self.random.random() < self.model.risks[self.variable][rival.variable]:
            self.die()
