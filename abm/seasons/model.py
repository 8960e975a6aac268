"""The Mesa model of a `seasons` scenario (Chambon-Dubreuil 2006, Marvá)."""

from typing import Any

import numpy as np

from abm import limits
from abm.base.individual import Individual
from abm.base.population import Crowd
from abm.base.years import YearlyModel
from abm.seasons.agents import JUVENILE, Animal
from abm.seasons.vital_rates import vital_rates
from scenario import Seasons, Source


class SeasonsModel(YearlyModel):
    """The Mesa model of a `seasons` scenario, with agents of the class `Animal`.

    `clock` counts whole years, and `round` the rounds played so far this year.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        rng: The seed.
        **kwargs: Values of the scenario to change, such as `rounds=10`.

    Raises:
        InputError: The scenario is wrong, or of another kind.

    Example:
        >>> model = hawkdove.SeasonsModel(rng=1, scale=100, rounds=10)
        >>> model.step()
        >>> int(model.clock)
        1
    """

    agent_class = Animal
    scenario_class = Seasons
    parameters: Seasons
    _players: Any = ()

    def __init__(
        self, scenario: Source = "chambon-holling", *, rng: int | None = None, **changes: Any
    ) -> None:
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        scenario = self.parameters
        outcomes = np.stack([scenario.gains, scenario.costs, scenario.fitness], axis=-1)
        self.outcomes = np.pad(outcomes, [(1, 0), (1, 0), (0, 0)]).tolist()  # juveniles come first

    def play_round(self) -> None:
        self._players = Crowd(self.random, self.adults())
        self.play_game(self._players)

    def end_year(self) -> None:
        """Adults breed, and survive or die. Last year's young that survive become adults."""
        scenario, adults = self.parameters, self.adults()
        juveniles = [agent for agent in self.community.members if agent.state == JUVENILE]
        recruits = self._recruit_weights()
        fecundities, survivals = vital_rates(scenario, adults)
        limits.MESA.check_agents(fecundities.sum() + survivals.sum(), self.clock + 1)
        for adult, fecundity, survival in zip(adults, fecundities, survivals, strict=True):
            if adult.alive:
                adult.breed(fecundity)
            if adult.alive:
                adult.overwinter(survival)

        crowding = scenario.crowding * (len(juveniles) - 1) / scenario.scale
        states = self.random.choices(range(1, len(self.state_names)), recruits, k=len(juveniles))
        for juvenile, state in zip(juveniles, states, strict=True):
            if juvenile.alive:
                juvenile.overwinter(scenario.juvenile_survival / (1 + crowding))
            if juvenile.alive:
                juvenile.mature(state)

    def adults(self) -> list[Animal]:
        """The living agents that are not juveniles."""
        return [agent for agent in self.community.members if agent.state != JUVENILE]

    def dismiss(self, agent: Individual) -> None:
        super().dismiss(agent)
        if agent in self._players:  # a subclass may let a fight kill
            self._players.remove(agent)

    def _recruit_weights(self) -> list[Any] | None:
        """How likely a new adult is to take each tactic; None for evenly."""
        if self.parameters.recruit_shares is not None:
            return self.parameters.recruit_shares.tolist()
        adults = self.census[JUVENILE + 1 :]
        return adults if any(adults) else None
