"""Who meets whom, where anybody may meet anybody."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from abm.base.population import Crowd
    from abm.contest.agents import Contestant
    from abm.contest.model import ContestModel


class Arena:
    """A round is one game against a random member of each crowd.

    The crowds are the populations, or with `encounters = "density"` the one community.
    """

    def __init__(self, model: ContestModel) -> None:
        self.model = model
        by_density = model.parameters.encounters == "density"
        self.crowds: Sequence[Crowd] = [model.community] if by_density else model.populations

    def role_model(self, agent: Contestant) -> Contestant | None:
        return agent.population.other_than(agent)

    def opponents(self, agent: Contestant) -> list[Contestant]:
        drawn = [crowd.other_than(agent) for crowd in self.crowds]
        return [opponent for opponent in drawn if opponent is not None]

    def hold_round(self, agent: Contestant) -> float:
        payoff = 0.0
        for crowd in self.crowds:  # a list of `opponents` would cost a tenth of the run
            opponent = crowd.other_than(agent)
            if opponent is not None and agent.alive:
                payoff += agent.play(opponent)
        return payoff

    def score_tactics(self, agent: Contestant) -> list[float]:
        """What each of the agent's possible tactics would earn in one and the same round."""
        opponents = self.opponents(agent)
        return [sum(row[other.variable] for other in opponents) for row in self._choices(agent)]

    def settle(self, offspring: Contestant, parent: Contestant) -> None:
        """Give a newborn its place. Here there are no places."""

    def _choices(self, agent: Contestant) -> list[list[float]]:
        """The rows of the payoff table that belong to the agent's population."""
        first = agent.variable - agent.state
        return self.model.payoffs[first : first + len(self.model.state_names)]


class AveragingArena(Arena):
    """`opponents = "all"`: a round is the mean over everyone who could have been drawn."""

    def __init__(self, model: ContestModel) -> None:
        super().__init__(model)
        size = len(model.census) // len(self.crowds)
        self._spans = [range(first, first + size) for first in range(0, len(model.census), size)]

    def hold_round(self, agent: Contestant) -> float:
        return self._mean(self.model.payoffs[agent.variable], agent)

    def score_tactics(self, agent: Contestant) -> list[float]:
        return [self._mean(row, agent) for row in self._choices(agent)]

    def _mean(self, payoffs: list[float], agent: Contestant) -> float:
        others = self.model.census.copy()
        others[agent.variable] -= 1
        mean = 0.0
        for span in self._spans:
            earned, met = 0.0, 0
            for variable in span:
                earned += payoffs[variable] * others[variable]
                met += others[variable]
            if met:
                mean += earned / met
        return mean
