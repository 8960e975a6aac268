"""A game within one population, at the payoffs of the moment."""

import warnings
from typing import Any

from abm.ecosystem.rates import Rates
from scenario import InputError
from scenario.events import Game
from scenario.imitation import ROUNDING


class GameInPlay:
    """Rounds and weights as in a contest of one population."""

    def __init__(self, game: Game, rates: Rates) -> None:
        self.copies, self.mutation = game.rule.copies, game.mutation
        self._game, self._rates = game, rates

    @property
    def payoffs(self) -> list[list[float]]:
        return self._rates.payoffs[self._game.population]

    def weight(self, advantage: float) -> float:
        game, span = self._game, self._rates.payoff_ranges[self._game.population]
        if abs(advantage) > span * (1 + ROUNDING):
            warnings.warn(
                "An agent out-earned another by more than the range of the game's payoffs. The "
                "advantage is cut to that, which biases the run. Keep `play` within the table.",
                stacklevel=2,
            )
        return game.rule.checked_weight(advantage, span, game.selection)

    def hold_round(self, agent: Any) -> float:
        """What the agent earns against a random opponent, or on average against all."""
        if self._game.averaged:
            return self._score_tactics(agent)[agent.state]
        opponent = agent.population.other_than(agent)
        return agent.play(opponent) if opponent is not None and agent.alive else 0.0

    def respond(self, agent: Any) -> int:
        """Try every tactic against the same opponents, and pick one by its payoff."""
        scores = self._score_tactics(agent)
        best = max(scores)
        weights = [self.weight(score - best) for score in scores]
        if not any(weights):
            raise InputError(
                f"imitation rule '{self._game.rule}' leaves no tactic to pick. "
                "Make it return more than 0 for the best one, whose advantage is 0."
            )
        return agent.random.choices(range(len(scores)), weights)[0]

    def _score_tactics(self, agent: Any) -> list[float]:
        if not self._game.averaged:
            opponent = agent.population.other_than(agent)
            return [0.0 if opponent is None else row[opponent.state] for row in self.payoffs]
        census = agent.model.census
        others = [census[v] - (v == agent.variable) for v in agent.population.variables]
        return [
            sum(payoff * met for payoff, met in zip(row, others, strict=True)) / (sum(others) or 1)
            for row in self.payoffs
        ]
