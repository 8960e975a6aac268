"""The real Mesa agents and models, subclassed to keep an event log.

Watching draws no random number, so a seed gives the same run watched or not.
"""

from typing import Any, ClassVar

from abm.base.individual import Individual
from abm.base.model import ScenarioModel
from abm.base.outcomes import Outcome
from abm.base.population import Population
from abm.contest.agents import Contestant
from abm.contest.model import ContestModel
from abm.ecosystem.agents import Organism
from abm.ecosystem.model import EcosystemModel
from abm.leslie.agents import Creature
from abm.leslie.model import LeslieModel
from abm.seasons.agents import Animal
from abm.seasons.model import SeasonsModel
from abm.switching.agents import Switcher
from abm.switching.model import SwitchingModel
from hawkdove.live.simulation.event_log import EventLog
from hawkdove.live.simulation.positions import Positions
from scenario import Pulse, Scenario


class WatchedAgent(Individual):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.model.positions.assign(self)

    def give_birth(self, state: int) -> Any:
        offspring = super().give_birth(state)
        self.model.event_log.note("birth", offspring, self)
        return offspring

    def die(self) -> None:
        self.model.event_log.note("death", self)
        self.model.positions.release(self)
        super().die()


class WatchedPlayer(WatchedAgent):
    """Goes before a class that has `play`."""

    def play(self, opponent: Any) -> float:
        payoff = super().play(opponent)
        self.model.event_log.note_game(self, opponent, payoff)
        return payoff


class WatchedReviser(WatchedPlayer):
    """One that changes tactic by itself, in continuous time."""

    def adopt(self, state: int) -> None:
        if state != self.state:
            self.model.event_log.note("conversion", self)
        super().adopt(state)


class WatchedImitator(WatchedPlayer):
    """One that copies a role model after each round of a year."""

    def imitate(self, role_model: Any) -> None:
        if role_model.played != self.state:
            self.model.event_log.note("conversion", self, role_model)
        super().imitate(role_model)


class WatchedContestant(WatchedReviser, Contestant):
    def compete(self, rival: Contestant) -> None:
        super().compete(rival)
        if not self.alive:
            self.model.event_log.note("rivalry", self, rival)


class WatchedSwitcher(WatchedAgent, Switcher):
    def meet(self, other: Switcher) -> None:
        before = self.variable
        super().meet(other)
        if self.variable != before or not self.alive:
            self.model.event_log.note("fight", self, other)

    def switch(self, state: int) -> None:
        self.model.event_log.note("conversion", self)
        super().switch(state)


class WatchedAnimal(WatchedImitator, Animal):
    def mature(self, state: int) -> None:
        self.model.event_log.note("maturing", self)
        super().mature(state)


class WatchedOrganism(WatchedReviser, Organism):
    def take_part(self, event: Outcome, partner: Organism | None, *third: Organism) -> None:
        self.model.event_log.note_rule(event.name, self, partner)
        super().take_part(event, partner, *third)

    def reproduce(self, population: Population, state: int) -> Any:
        offspring = super().reproduce(population, state)
        if population is not self.population:
            self.model.event_log.note("birth", offspring, self)
        return offspring

    def switch(self, state: int) -> None:
        self.model.event_log.note("conversion", self)
        super().switch(state)

    def join(self, population: Population, state: int) -> None:
        self.model.event_log.note("conversion", self)
        self.model.positions.release(self)
        super().join(population, state)
        self.model.positions.assign(self)


class WatchedCreature(WatchedImitator, Creature):
    def switch(self, variable: int) -> None:
        self.model.event_log.note("conversion", self)
        super().switch(variable)

    def breed(self, variable: int, fecundity: float) -> Any:
        young = super().breed(variable, fecundity)
        for offspring in young:
            self.model.event_log.note("birth", offspring, self)
        return young

    def grow(self, variable: int) -> None:
        self.model.event_log.note("maturing", self)
        self.model.positions.release(self)
        super().grow(variable)
        self.model.positions.assign(self)


class WatchedModel(ScenarioModel):
    def __init__(self, scenario: Scenario, seed: int, positions: Positions) -> None:
        self.event_log = EventLog(scenario)
        self.positions = positions
        self.applied_pulses: list[str] = []
        """The names of the pulses that acted last."""
        super().__init__(scenario, rng=seed)

    def _pulse(self) -> None:
        self.applied_pulses = []
        super()._pulse()

    def _strike(self, pulse: Pulse) -> None:
        self.applied_pulses.append(pulse.name)
        super()._strike(pulse)

    @property
    def event_rate(self) -> float:
        """About how many events there now are in a unit of continuous time."""
        model: Any = self
        size = len(self.community)
        return (model.solitary_rate + model.meeting_rate * size) * size


class WatchedContest(WatchedModel, ContestModel):
    agent_class: ClassVar[Any] = WatchedContestant


class WatchedSwitching(WatchedModel, SwitchingModel):
    agent_class: ClassVar[Any] = WatchedSwitcher


class WatchedEcosystem(WatchedModel, EcosystemModel):
    agent_class: ClassVar[Any] = WatchedOrganism

    @property
    def event_rate(self) -> float:
        return sum(self.rates.values)

    def immigrate(self, population: Population, state: int) -> Individual:
        immigrant = super().immigrate(population, state)
        self.event_log.note("birth", immigrant)
        return immigrant


class WatchedSeasons(WatchedModel, SeasonsModel):
    agent_class: ClassVar[Any] = WatchedAnimal


class WatchedLeslie(WatchedModel, LeslieModel):
    agent_class: ClassVar[Any] = WatchedCreature
