"""The Mesa model of an `ecosystem` scenario."""

from bisect import bisect_right
from itertools import accumulate
from math import inf, nan
from typing import Any

from abm.base.event_loop import ContinuousModel
from abm.base.individual import Individual
from abm.base.outcomes import Outcome, outcome_of
from abm.base.population import Crowd, Population
from abm.ecosystem.agents import Organism
from abm.ecosystem.games import GameInPlay
from abm.ecosystem.rates import Rates
from abm.ecosystem.thinning import BoundedRates
from scenario import Ecosystem, Source

_PATIENCE = 10
"""In durations."""


class EcosystemModel(ContinuousModel):
    """The Mesa model of an `ecosystem`, with agents of the class `Organism`.

    A formula has no bound, so agents cannot act at a common rate. Instead the model draws the next
    event by Gillespie's direct method, and then draws its agents uniformly.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        rng: The seed.
        **kwargs: Values of the scenario to change, such as `K=3`.

    Raises:
        InputError: The scenario is wrong, or of another kind.

    Example:
        >>> model = hawkdove.EcosystemModel(rng=1, scale=100, K=3)
        >>> model.step()
        >>> len(model.agents) == int(model.counts().sum())
        True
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
        self.rates = (BoundedRates if scenario.depends_on_time else Rates)(scenario)
        self.outcomes = [
            outcome_of(x.name, x.left, x.right, self.populations) for x in scenario.events
        ]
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

    def _apply_pulse_to(self, agent: Any, outcome: Outcome) -> None:
        agent.take_part(outcome, None)

    def _act(self, until: float, most: int) -> bool:
        rates, done = self.rates, 0
        if isinstance(rates, BoundedRates):
            return self._thin(rates, until, most)
        rates.update(self.census)
        bounds = list(accumulate(rates.values))
        # A drawn time stands until the rate changes, so pausing does not alter the path.
        due = self._due if bounds[-1] == self._total_rate else self._wait(bounds[-1])
        try:
            while due < until and done < most:
                self.clock, due = due, inf
                done += 1
                self._fire(bisect_right(bounds, self.random.random() * bounds[-1]))
                if rates.update(self.census):
                    bounds = list(accumulate(rates.values))
                due = self._wait(bounds[-1])
        finally:
            self.events += done
            self._due, self._total_rate = due, bounds[-1] if due < inf else 0.0
        return done == most

    def _thin(self, rates: BoundedRates, until: float, most: int) -> bool:
        """`_act`, for rates that follow the time."""
        began, done, uniform = self.clock, 0, self.random.random
        # A rate of 0 may yet rise, so a wait without end is given up only after a long time.
        horizon = until if until < inf else began + _PATIENCE * self.parameters.duration
        while done < most:
            is_new = rates.enter(self.clock)
            rates.update(self.census)
            bounds = list(accumulate(rates.values))
            if is_new or bounds[-1] != self._total_rate:
                self._due, self._total_rate = self._wait(bounds[-1]), bounds[-1]
            if min(self._due, rates.end) >= horizon:
                if until == inf:
                    self.clock, self._total_rate = began, nan
                return False
            self.clock, self._total_rate = min(self._due, rates.end), nan
            if self._due < rates.end:
                index = bisect_right(bounds, uniform() * bounds[-1])
                if uniform() < rates.chance(index, self.census, self.clock):
                    done, self.events = done + 1, self.events + 1
                    self._fire(index)
        return True

    def _fire(self, index: int) -> None:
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
