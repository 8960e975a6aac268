"""The Mesa model of an `ecosystem` scenario."""

from bisect import bisect_right
from itertools import accumulate
from math import inf
from typing import Any

from abm.base.event_loop import ContinuousModel
from abm.base.individual import Individual
from abm.base.population import Crowd, Population
from abm.ecosystem.agents import Organism
from abm.ecosystem.games import GameInPlay
from abm.ecosystem.outcomes import outcome_of
from abm.ecosystem.rates import Rates
from scenario import Ecosystem, Source


class EcosystemModel(ContinuousModel):
    """Populations of organisms. `changes` are keys or parameters, as in `EcosystemModel(K=3)`.

    A formula has no bound, so agents cannot tick at a common rate. Instead the model draws the next
    event by Gillespie's direct method, and then draws its agents uniformly.
    """

    agent_class = Organism
    scenario_class = Ecosystem
    parameters: Ecosystem

    def __init__(
        self, scenario: Source = "auger-predators", *, rng: int | None = None, **changes: Any
    ) -> None:
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        scenario = self.parameters
        self.rates = Rates(scenario)
        self.outcomes = [outcome_of(event, self.populations) for event in scenario.events]
        self.games = {game.population: GameInPlay(game, self.rates) for game in scenario.games}
        self._players = [self.populations[index] for index in self.games]

    def populate(self) -> None:
        self.in_variable = [Crowd(self.random) for _ in self.census]
        super().populate()

    def admit(self, agent: Individual) -> None:
        super().admit(agent)
        self.in_variable[agent.variable].add(agent)

    def dismiss(self, agent: Individual) -> None:
        super().dismiss(agent)
        self.in_variable[agent.variable].remove(agent)

    def move(self, agent: Individual, population: Population, variable: int) -> None:
        """Count an agent over to another variable. `Organism` calls this."""
        if agent.alive:
            self.in_variable[agent.variable].remove(agent)
            self.in_variable[variable].add(agent)
            self.census[agent.variable] -= 1
            self.census[variable] += 1
            if population is not agent.population:
                agent.population.remove(agent)
                population.add(agent)
        agent.population, agent.variable = population, variable

    def immigrate(self, population: Population, state: int) -> Individual:
        """Let one agent in from outside."""
        return self.agent_class(self, population, state)

    def _act(self, until: float, most: int) -> bool:
        rates, done = self.rates, 0
        rates.update(self.census)
        bounds = list(accumulate(rates.values))
        # A drawn time stands until the rate changes, so pausing does not alter the path.
        due = self._due if bounds[-1] == self._total_rate else self._wait(bounds[-1])
        try:
            while due < until and done < most:
                self.clock, due = due, inf
                done += 1
                self._happen(bisect_right(bounds, self.random.random() * bounds[-1]))
                if rates.update(self.census):
                    bounds = list(accumulate(rates.values))
                due = self._wait(bounds[-1])
        finally:
            self.events += done
            self._due, self._total_rate = due, bounds[-1] if due < inf else 0.0
        return done == most

    def _happen(self, index: int) -> None:
        if index >= len(self.outcomes):
            self._players[index - len(self.outcomes)].other_than(None).revise()
            return
        event = self.outcomes[index]
        if not event.left:
            for _, population, state in event.births:
                self.immigrate(population, state)
            return
        first = self.in_variable[event.left[0]].other_than(None)
        partner = self.in_variable[event.left[1]].other_than(first) if event.left[1:] else None
        if len(event.left) < 3:
            first.take_part(event, partner)
            return
        while (third := self.in_variable[event.left[2]].other_than(first)) is partner:
            pass
        first.take_part(event, partner, third)
