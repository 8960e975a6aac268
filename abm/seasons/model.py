"""The Mesa model of a `seasons` scenario (Chambon-Dubreuil 2006, Marvá)."""

from typing import Any

import numpy as np

from abm import limits
from abm.base.individual import Individual
from abm.base.model import ScenarioModel
from abm.base.population import Crowd
from abm.seasons.agents import JUVENILE, Animal
from abm.seasons.vital_rates import vital_rates
from scenario import InputError, Seasons, Source


class SeasonsModel(ScenarioModel):
    """One population of animals. `changes` are scenario keys, as in `SeasonsModel(rounds=10)`.

    `clock` counts whole years, and `round` the rounds played so far this year.
    """

    agent_class = Animal
    scenario_class = Seasons
    parameters: Seasons
    round = 0
    _players: Any = ()

    def __init__(
        self, scenario: Source = "chambon-holling", *, rng: int | None = None, **changes: Any
    ) -> None:
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        scenario = self.parameters
        outcomes = np.stack([scenario.gains, scenario.costs, scenario.fitness], axis=-1)
        self.outcomes = np.pad(outcomes, [(1, 0), (1, 0), (0, 0)]).tolist()  # juveniles come first

    def _event_before(self, until: float) -> bool:
        """Play one round or, after the last round, end the year."""
        if self.clock >= until:
            return False
        if self.round < self.parameters.rounds:
            self.play_round()
            self.round += 1
        else:
            self.end_year()
            self.round = 0
            self.clock += 1
        return True

    def play_round(self) -> None:
        """Each adult plays a random opponent; then all copy role models, drawn by their fitness."""
        players = self._players = Crowd(self.random, self.adults())
        self.events += len(players)
        if len(players) < 2:
            return
        for adult in players.members.copy():
            if adult.alive and (opponent := players.other_than(adult)) is not None:
                adult.play(opponent)
        adults = players.members.copy()
        fitness = [adult.fitness for adult in adults]
        if any(fitness):
            role_models = self.random.choices(adults, fitness, k=len(adults))
            for adult, role_model in zip(adults, role_models, strict=True):
                if adult.alive and role_model.alive:
                    adult.imitate(role_model)

    def end_year(self) -> None:
        """Adults breed and face the winter; last year's young face it too, and then mature."""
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

    def _time_to_come(self, name: str, time: Any) -> float:
        if not (year := super()._time_to_come(name, time)).is_integer():
            raise InputError(f"{name}: {year:g} is within a year. Give a whole number of years.")
        return year

    def _run_to(self, until: float) -> None:
        while self.clock < until:
            self.next_event()
            if self.events > limits.MESA.events:
                raise limits.BeyondLimits(limits.MESA.too_many_events(self.events, yearly=True))
