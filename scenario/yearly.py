"""A scenario in yearly steps, and a life cycle as the agents and the equations read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from scenario import limits
from scenario.base import Scenario
from scenario.errors import InputError
from scenario.events import ROUNDING, Matrix
from scenario.formulas.tree import Density, Formula
from scenario.parsing.values import Array, Counts


class Rivals(Density):
    """A density without the agent whose rate it sets."""


class Flow(NamedTuple):
    """What an agent in the variable `source` adds to `target`: a chance, or mean offspring."""

    source: int
    target: int
    rate: Formula
    key: str
    """Where the file gives it."""


class StageGame(NamedTuple):
    """A game within one stage. `fitness` is a role model's weight: its payoff plus a background."""

    population: int
    tactics: range
    gains: Matrix
    costs: Matrix
    fitness: Matrix


class LifeCycle(NamedTuple):
    """A year's flows: `games` and `moves` in each round, and the others at the year's end."""

    games: tuple[StageGame, ...]
    moves: tuple[Flow, ...]
    births: tuple[Flow, ...]
    transitions: tuple[Flow, ...]

    @property
    def round_formulas(self) -> list[Formula]:
        payoffs = [entry for game in self.games for row in game.fitness for entry in row]
        return payoffs + [move.rate for move in self.moves]

    @property
    def formulas(self) -> list[Formula]:
        return self.round_formulas + [flow.rate for flow in self.births + self.transitions]


def by_source(flows: Sequence[Flow]) -> dict[int, list[Flow]]:
    grouped: dict[int, list[Flow]] = {}
    for flow in flows:
        grouped.setdefault(flow.source, []).append(flow)
    return grouped


@dataclass(frozen=True, eq=False)
class Environments:
    """Environments that repeat in an `order`, or a Markov chain with the matrix `chances`."""

    names: tuple[str, ...] = ()
    order: tuple[int, ...] = (0,)
    chances: Array | None = None

    @property
    def are_random(self) -> bool:
        return self.chances is not None

    @cached_property
    def shares(self) -> Array:
        """Each environment's long-run share of the years. A chain's first year is drawn by it."""
        if self.chances is None:
            return np.bincount(self.order, minlength=len(self.names)) / len(self.order)
        size = len(self.chances)
        system = np.vstack([self.chances.T - np.eye(size), np.ones(size)])
        shares = np.linalg.lstsq(system, np.eye(size + 1)[-1])[0].round(14).clip(0)
        return shares / shares.sum()

    def from_uniforms(self, uniforms: Array, first: int = 0, last: Counts | None = None) -> Counts:
        """An environment for each of these uniform numbers, whose last axis is the years.

        They begin with the year `first`, and `last` has the environments of the year before.
        """
        years = uniforms.shape[-1]
        if self.chances is None:
            return np.broadcast_to(
                np.take(self.order, first + np.arange(years), mode="wrap"), uniforms.shape
            )
        bounds = np.vstack([self.chances, self.shares]).cumsum(axis=1)[:, :-1]
        if (self.chances == self.chances[0]).all():
            return bounds[0].searchsorted(uniforms, side="right")
        drawn = np.empty(uniforms.shape, dtype=np.int64)
        last = np.full(uniforms.shape[:-1], -1) if last is None else last
        for year in range(years):
            drawn[..., year] = last = (uniforms[..., year, None] >= bounds[last]).sum(axis=-1)
        return drawn


class YearlyScenario(Scenario):
    """A year is `rounds` fast rounds and then one slow step. The state is recorded after that."""

    symbols: ClassVar[Mapping[str, str]] = {**Scenario.symbols, "k": "rounds"}
    time_word: ClassVar[str] = "year"
    is_yearly: ClassVar[bool] = True
    speed_key: ClassVar[str] = "rounds"

    if TYPE_CHECKING:  # each kind declares them, since stored runs depend on the order of its keys
        rounds: int
        duration: int

    @property
    def cycles(self) -> tuple[LifeCycle, ...]:
        """The life cycle in each environment. Without environments there is one."""
        raise NotImplementedError

    @property
    def environments(self) -> Environments:
        return Environments()

    @property
    def environment_names(self) -> tuple[str, ...]:
        return self.environments.names

    @property
    def times(self) -> Array:
        return np.arange(self.duration + 1.0)

    @property
    def forgets_rounds(self) -> bool:
        """Whether the year's end depends only on the state after the last round."""
        return True

    def nearest_times(self, times: Array) -> Array:
        return np.unique(np.rint(times))

    def check_time(self, time: float) -> float:
        if time != round(time) or time > limits.SAMPLES:
            raise ValueError(f"{time:g} is not a year. Give a whole number to {limits.SAMPLES:,}.")
        return time

    def fault_in(self, flows: Sequence[Flow], rates: Sequence[float], state: str) -> InputError:
        """The error for one agent's flows, if a rate is out of range or they are too likely."""
        whose = self.variable_names[flows[0].source]
        for flow, rate in zip(flows, rates, strict=True):
            if not -ROUNDING <= rate < np.inf:
                value, fix = "has no finite value", "Look for a division by 0."
                if -np.inf < rate < 0:
                    value, fix = f"is {rate:.3g}", "It cannot be negative: write max(0, ...)."
                return InputError(f"{flow.key}: for {whose} it {value} {state}. {fix}")
        return InputError(
            f"{flows[-1].key}: the chances of {whose} add up to {sum(rates):.6g} {state}. They "
            "cannot be above 1: write min(1, ...), or lower them."
        )

    def fault_in_game(self, population: int, state: str) -> InputError:
        return InputError(
            f"game: the gain or the cost of {self.population_names[population]} is negative or "
            f"has no finite value {state}. Write max(0, ...), and look for a division by 0."
        )

    def in_words(self, densities: Any, year: float) -> str:
        """A state in words, for an error message."""
        pairs = list(zip(self.variable_names, densities, strict=True))
        shown = ", ".join(f"{name} = {value:.6g}" for name, value in pairs[:8])
        when = f"t = {year:g} and " * self.depends_on_time
        return f"at {when}the densities {shown}{' and more' * (len(pairs) > 8)}"
