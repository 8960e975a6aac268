"""The Mesa model of a `leslie` scenario."""

import math
from typing import Any

from abm import limits
from abm.base.individual import Individual
from abm.base.years import YearlyModel
from abm.leslie.agents import Creature
from abm.leslie.rates import Rates
from scenario import Leslie, Source


class LeslieModel(YearlyModel):
    """The Mesa model of a `leslie` scenario, with agents of the class `Creature`.

    `environments` has the index of each year's environment so far, and `environment` is the name of
    the latest.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        rng: The seed.
        **kwargs: Values of the scenario to change, such as `rounds=8`.

    Raises:
        InputError: The scenario is wrong, or of another kind.

    Example:
        >>> model = hawkdove.LeslieModel(rng=1, scale=100, rounds=8)
        >>> model.step()
        >>> int(model.clock)
        1
    """

    agent_class = Creature
    scenario_class = Leslie
    parameters: Leslie

    def __init__(
        self, scenario: Source = "three-ages", *, rng: int | None = None, **changes: Any
    ) -> None:
        self.environments: list[int] = []
        self.outcomes: dict[int, list[list[tuple[float, float]]]] = {}
        """By stage, tactic and opponent's tactic: this round's payoff, and the fitness it gives."""
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        self.homes = [(x, state) for x in self.populations for state in range(len(x.variables))]
        """For each variable, its stage and its state."""

    @property
    def environment(self) -> str | None:
        """The name of the latest year's environment, or None."""
        names = self.parameters.environments.names
        return names[self.environments[-1] % len(names)] if names and self.environments else None

    def play_round(self) -> None:
        """Each stage with a game plays it once, and all others may move."""
        rates = self._rates()
        moves = rates.by_variable(rates.cycle.moves)
        for game in rates.cycle.games:
            players = self.populations[game.population]
            if len(players) > 1:
                self.outcomes[game.population] = rates.outcomes(game)
            self.play_game(players)
        if moves:
            movers = [(x, moves[x.variable]) for x in self.community.members if x.variable in moves]
            self.events += len(movers)
            for creature, options in movers:
                if creature.alive:
                    creature.move(options)

    def end_year(self) -> None:
        """Every agent breeds. Then each but the newborn makes a transition or dies."""
        rates, parents = self._rates(), [(x, x.variable) for x in self.community.members]
        births = rates.by_variable(rates.cycle.births, math.inf)
        transitions = rates.by_variable(rates.cycle.transitions)
        expected = sum(self.census[x] * each for x, own in births.items() for _, each in own)
        limits.MESA.check_agents(len(parents) + expected, self.clock + 1)
        self.events += len(parents)
        for creature, variable in parents:
            for target, fecundity in births.get(variable, ()):
                if creature.alive:
                    creature.breed(target, fecundity)
        for creature, variable in parents:
            if creature.alive:
                creature.overwinter(transitions.get(variable, ()))

    def draw_environment(self) -> int:
        """Draw the index of the coming year's environment."""
        environments = self.parameters.environments
        if environments.chances is None:
            return environments.order[int(self.clock) % len(environments.order)]
        chances = environments.shares
        if self.environments:
            chances = environments.chances[self.environments[-1] % len(chances)]
        return self.random.choices(range(len(chances)), chances.tolist())[0]

    def place(self, agent: Individual, variable: int) -> None:
        """Count an agent over to another variable. `Creature` calls this."""
        population = self.homes[variable][0]
        if agent.alive:
            self.census[agent.variable] -= 1
            self.census[variable] += 1
            if population is not agent.population:
                agent.population.remove(agent)
                population.add(agent)
        agent.population, agent.variable = population, variable

    def _rates(self) -> Rates:
        if len(self.environments) <= self.clock:
            self.environments.append(self.draw_environment())
        cycles = self.parameters.cycles  # `retune` may have left fewer
        return Rates(
            self.parameters, cycles[self.environments[-1] % len(cycles)], self.census, self.clock
        )
