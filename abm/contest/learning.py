"""The ways in which a contestant revises its tactic."""

import warnings
from dataclasses import dataclass
from typing import Protocol

from abm.contest.agents import Contestant
from scenario import Contest, InputError
from scenario.imitation import ROUNDING

_REMEMBERED = 10_000


class Weights(dict[float, float]):
    """A cache of the imitation rule's weights, by advantage. The same few advantages recur."""

    def __init__(self, scenario: Contest, payoff_range: float, own_payoffs: bool) -> None:
        self.scenario = scenario
        self.payoff_range = payoff_range
        self.own_payoffs = own_payoffs

    @property
    def shrinkage(self) -> float:
        """The factor by which a range wider than the table's makes copying less likely."""
        game, rule = self.scenario, self.scenario.imitation
        if self.payoff_range == game.payoff_range or not rule.copies:
            return 1.0
        lead = game.payoff_range / 2
        divides_by_range = self[lead] != rule.checked_weight(lead, 2 * lead, game.selection)
        return self.payoff_range / game.payoff_range if divides_by_range else 1.0

    def __missing__(self, advantage: float) -> float:
        game = self.scenario
        if self.own_payoffs and abs(advantage) > self.payoff_range * (1 + ROUNDING):
            warnings.warn(
                f"An agent out-earned another by more than the payoffs' range of "
                f"{self.payoff_range:g}. The advantage is cut to that, which biases the run. Let "
                "your model's `payoff_bounds` give the least and the most that one game can pay.",
                stacklevel=2,
            )
        weight = game.imitation.checked_weight(advantage, self.payoff_range, game.selection)
        if len(self) >= _REMEMBERED:
            self.clear()
        self[advantage] = weight
        return weight


class Learning(Protocol):
    def revise(self, agent: Contestant) -> None: ...


class Imitation:
    """Learning from a role model."""

    def revise(self, agent: Contestant) -> None:
        agent.imitate()


class Response:
    """Trying every tactic against the same opponents, and picking one by its payoff."""

    def revise(self, agent: Contestant) -> None:
        scores = agent.model.arena.score_tactics(agent)
        best = max(scores)
        weights = [agent.model.weights[score - best] for score in scores]
        if not any(weights):
            raise InputError(
                f"imitation rule '{agent.model.parameters.imitation}' leaves no tactic to pick. "
                "Make it return more than 0 for the best one, whose advantage is 0."
            )
        agent.adopt(agent.random.choices(range(len(scores)), weights)[0])


@dataclass(frozen=True)
class Mutation:
    """Now and then a random tactic, and otherwise the usual way to learn."""

    chance: float
    otherwise: Learning

    def revise(self, agent: Contestant) -> None:
        if agent.random.random() < self.chance:
            agent.adopt(agent.random.randrange(len(agent.model.state_names)))
        else:
            self.otherwise.revise(agent)


@dataclass(frozen=True)
class Mixing:
    """Before a revision, random pairs swap places, so that `mixing` agents move on average."""

    mixing: float
    then: Learning

    def revise(self, agent: Contestant) -> None:
        model, community = agent.model, agent.model.community
        # A geometric number of swaps is what falls between two ticks of an independent clock.
        while agent.random.random() * (2 + self.mixing) < self.mixing and len(community) > 1:
            one = community.other_than(None)
            other = community.other_than(one)
            one.cell, other.cell = other.cell, one.cell
            model.events += 1
        self.then.revise(agent)


def learning_for(scenario: Contest, speedup: float) -> Learning:
    """The scenario's way to learn. If revisions speed up, mutations and swaps keep their rates."""
    learning: Learning = Imitation() if scenario.imitation.copies else Response()
    if scenario.mutation:
        learning = Mutation(scenario.mutation / speedup, learning)
    return Mixing(scenario.mixing / speedup, learning) if scenario.mixing else learning
