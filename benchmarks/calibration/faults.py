"""Mesa agents with a fault planted in them."""

from collections.abc import Callable
from typing import Any

from hawkdove import Animal, Contestant, Creature, Organism, Switcher

Plant = Callable[[float], type]
"""From the share of events that go missing to the agents' class."""


def _skipping(base: type, method: str, applies: Callable[..., bool] | None = None) -> Plant:
    def plant(share: float) -> type:
        def skip(self: Any, *arguments: Any) -> Any:
            if (applies is None or applies(self, *arguments)) and self.random.random() < share:
                return None
            return getattr(base, method)(self, *arguments)

        return type(f"Faulty{base.__name__}", (base,), {method: skip})

    return plant


def _fewer_young(share: float) -> type:
    class Barren(Animal):
        def breed(self, fecundity: float) -> list[Animal]:
            return super().breed(fecundity * (1 - share))

    return Barren


def _milder_winter(share: float) -> type:
    class Hardy(Animal):
        def overwinter(self, survival: float) -> None:
            super().overwinter(1 - (1 - survival) * (1 - share))

    return Hardy


def _fewer_offspring(share: float) -> type:
    class Barren(Creature):
        def breed(self, variable: int, fecundity: float) -> Any:
            return super().breed(variable, fecundity * (1 - share))

    return Barren


def _fewer_deaths(share: float) -> type:
    class Hardy(Creature):
        def overwinter(self, options: Any) -> None:
            survival = sum(chance for _, chance in options)
            factor = (1 - (1 - survival) * (1 - share)) / survival if survival else 1.0
            super().overwinter([(variable, chance * factor) for variable, chance in options])

    return Hardy


def _can_stay(agent: Creature, variable: int) -> bool:
    transitions = agent.model.parameters.cycles[0].transitions
    return any(flow.source == flow.target == agent.variable for flow in transitions)


_RATES: dict[str, dict[str, Plant]] = {
    "contest": {
        "births": _skipping(Contestant, "reproduce"),
        "deaths": _skipping(Contestant, "die"),
        "revisions": _skipping(Contestant, "imitate"),
    },
    "switching": {
        "births": _skipping(Switcher, "reproduce"),
        "deaths": _skipping(Switcher, "die"),
        "switches": _skipping(Switcher, "switch"),
    },
    "seasons": {
        "births": _fewer_young,
        "deaths": _milder_winter,
        "revisions": _skipping(Animal, "imitate"),
    },
    "leslie": {
        "births": _fewer_offspring,
        "deaths": _fewer_deaths,
        "transitions": _skipping(Creature, "grow", _can_stay),
        "moves": _skipping(Creature, "move"),
        "revisions": _skipping(Creature, "imitate"),
    },
    "ecosystem": {"revisions": _skipping(Organism, "revise")},
}


def with_fewer(kind: str, events: str, share: float) -> type:
    """Agents of a kind among which that share of one sort of event does not happen."""
    named = _skipping(Organism, "take_part", lambda agent, event, partner: event.name == events)
    return _RATES[kind].get(events, named)(share)


class StalePayoffs(Contestant):
    """It compares what it and its role model earned in their previous rounds."""

    earned = None

    def play_round(self) -> float:
        before, self.earned = self.earned, super().play_round()
        return self.earned if before is None else before


class Refractory(Contestant):
    """After a revision it makes none for 3.6% of the mean time between two."""

    rested = 0.0

    def imitate(self) -> None:
        model, scenario = self.model, self.model.parameters
        if model.clock >= self.rested:
            low, high = model.payoff_bounds()
            self.rested = model.clock + 0.036 * scenario.epsilon / scenario.shape[0] / (high - low)
            super().imitate()


class ForeignRoleModel(Contestant):
    """It copies anybody, whatever the population."""

    def imitate(self) -> None:
        other = self.model.community.other_than(self)
        if other is not None and other.state != self.state:
            advantage = other.play_round() - self.play_round()
            if self.random.random() < self.model.weights[advantage]:
                self.copy(other)


def newborn_astray(base: Any) -> type:
    """One offspring in ten starts in the next state."""

    class Astray(base):
        def give_birth(self, state: int) -> Any:
            astray = self.random.random() < 0.1
            return super().give_birth((state + astray) % len(self.population.state_names))

    return Astray


class LateBloomer(Animal):
    """One recruit in ten becomes a hawk, whatever it should have been."""

    def mature(self, state: int) -> None:
        super().mature(1 if self.random.random() < 0.1 else state)


HardyHawks = _skipping(Contestant, "die", lambda agent: agent.tactic == "hawk")(0.05)
HardyWhenFew = _skipping(
    Contestant, "die", lambda agent: len(agent.population) < 0.2 * agent.model.parameters.scale
)(0.2)


class SelfPlay(Contestant):
    """It may draw itself as a role model or an opponent. That is no fault in the limit."""

    def imitate(self) -> None:
        if self.random.random() * len(self.population) >= 1:
            super().imitate()

    def play_round(self) -> float:
        return sum(self.play(crowd.other_than(None)) for crowd in self.model.populations if crowd)
