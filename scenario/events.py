"""A scenario as a list of fast and slow events, and the games that are played among them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from scenario.continuous import ContinuousScenario
from scenario.errors import InputError
from scenario.formulas.tree import Formula
from scenario.imitation import Rule

ROUNDING = 1e-12
"""A rate may fall this far below zero, and then counts as zero."""

Matrix = tuple[tuple[Formula, ...], ...]


def net_changes(left: Sequence[int], right: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """Each variable whose number of agents differs between two sides, with the difference."""
    net = Counter(right)
    net.subtract(left)
    return tuple(sorted(change for change in net.items() if change[1]))


class Event(NamedTuple):
    """Agents in the variables `left` are replaced by agents in the variables `right`.

    Per unit of density it happens at `rate` times the densities on the left, over ε if it is
    `fast`. Events that differ only in their agents' states share a `name`.
    """

    name: str
    fast: bool
    left: tuple[int, ...]
    right: tuple[int, ...]
    rate: Formula

    @property
    def changes(self) -> tuple[tuple[int, int], ...]:
        """Each variable that it changes, and by how much."""
        return net_changes(self.left, self.right)


class Game(NamedTuple):
    """A game within one population. Each matrix has the row's tactic against the column's."""

    population: int
    payoffs: Matrix
    gains: Matrix
    costs: Matrix
    rule: Rule
    selection: float
    mutation: float
    averaged: bool


class EventScenario(ContinuousScenario):
    """A kind that the compiled engines and the mean field know only by its events and games."""

    @property
    def events(self) -> tuple[Event, ...]:
        raise NotImplementedError

    @property
    def games(self) -> tuple[Game, ...]:
        return ()

    @property
    def players(self) -> Sequence[int]:
        return [game.population for game in self.games]

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(game.rule for game in self.games)

    @property
    def formulas(self) -> list[Formula]:
        payoffs = [entry for game in self.games for row in game.payoffs for entry in row]
        # Events that differ only in their states share one rate.
        return [*{id(event.rate): event.rate for event in self.events}.values(), *payoffs]

    def game_of(self, variable: int) -> Game | None:
        """The game that agents in this variable play, if any."""
        return next((game for game in self.games if variable in self.spans[game.population]), None)

    def bad_rate(
        self, event: Event, rate: float, densities: Sequence[float], time: float | None = None
    ) -> InputError:
        """The error for a rate that has turned negative or is not finite."""
        agents = " and ".join(self.variable_names[variable] for variable in event.left)
        value, fix = "has no finite value", "Look for a division by 0, or a root of a negative."
        if -float("inf") < rate < 0:
            value, fix = f"is {rate:.3g}", "A rate cannot be negative: write max(0, ...) around it."
        whose = f" for {agents}" if agents else ""
        state = self._describe_state(densities, time)
        return InputError(f"the rate of the event '{event.name}'{whose} {value} at {state}. {fix}")

    def bad_payoff(
        self, game: Game, densities: Sequence[float], time: float | None = None
    ) -> InputError:
        """The error for a payoff that is not finite."""
        return InputError(
            f"a payoff in the game of {self.population_names[game.population]} has no finite value "
            f"at {self._describe_state(densities, time)}. Look for a division by 0, or a root of a "
            "negative."
        )

    def _describe_state(self, densities: Sequence[float], time: float | None) -> str:
        pairs = zip(self.variable_names, densities, strict=True)
        when = f"t = {time:.6g} and " if time is not None and self.depends_on_time else ""
        return f"{when}the densities " + ", ".join(f"{name} = {value:.6g}" for name, value in pairs)
