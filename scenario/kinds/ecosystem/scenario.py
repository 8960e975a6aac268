"""The scenario: populations with states of their own, and the events that change them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from scenario import event_syntax, limits
from scenario.base import check_at_most
from scenario.errors import BadKey
from scenario.events import Event, EventScenario, Game
from scenario.formulas import tree
from scenario.kinds.ecosystem import likely_mistakes, tables
from scenario.kinds.ecosystem.games import resolve_game
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.user_model import UserModel, is_rounded_zero
from scenario.parsing import keys
from scenario.parsing.values import Array, Written, checked, choice


class _ResolvedModel(NamedTuple):
    """What the keys mean, with every name and formula resolved."""

    events: tuple[Event, ...]
    games: tuple[Game, ...]
    initial: tuple[float, ...]
    names: Names


class Ecosystem(UserModel, EventScenario):
    """A user's own model: fast and slow events whose rates are formulas, and games."""

    kind: Annotated[str, choice("ecosystem")] = "ecosystem"
    parameters: Annotated[dict[str, Written], PlainValidator(tables.parameters)] = Field(
        {}, description="numbers, or formulas in other parameters, the densities and t"
    )
    initial: Annotated[tables.Initial, PlainValidator(tables.initial)] = Field(  # type: ignore[assignment]
        description="the populations, their states, and the densities at time 0"
    )
    game: Annotated[tuple[tables.GameTable, ...], keys.tables("game")] = Field(
        (), description="played within a population, whose states are the tactics"
    )
    fast: Annotated[tuple[tables.EventTable, ...], keys.tables("fast")] = Field(
        (), description="each happens at rate × the densities on its left, over ε"
    )
    slow: Annotated[tuple[tables.EventTable, ...], keys.tables("slow")] = Field(
        (), description="each happens at rate × the densities on its left"
    )

    def _check(self) -> None:
        check_at_most("slow", self.fast + self.slow, limits.EVENTS, "events")
        if not (self.game or self.fast or self.slow):
            raise BadKey("slow", "nothing ever happens. Add a [[slow]], a [[fast]] or a [[game]].")
        super()._check()

    @property
    def initial_densities(self) -> Array:
        return np.array(self._resolved_model.initial)

    @property
    def events(self) -> tuple[Event, ...]:
        return self._resolved_model.events

    @property
    def games(self) -> tuple[Game, ...]:
        return self._resolved_model.games

    @property
    def directions(self) -> list[tables.Direction]:
        """The fast events and then the slow ones, as written. A two-way event counts as two."""
        return [
            direction
            for speed in ("fast", "slow")
            for number, table in enumerate(getattr(self, speed), start=1)
            for direction in table.directions(f"{speed}[{number}]")
        ]

    @property
    def likely_mistakes(self) -> list[str]:
        names = self._resolved_model.names
        repeats = likely_mistakes.repeated_densities(self.directions, names)
        return list(dict.fromkeys([*likely_mistakes.in_formulas(names), *repeats]))

    def _losable(self) -> NDArray[np.bool_]:
        """The tactics that are only ever copied or inherited."""
        losable = np.zeros(len(self.variables), dtype=bool)
        for game in self.games:
            losable[self.spans[game.population]] = game.rule.copies and not game.mutation
        for event in self.events:
            losable[list(set(event.right) - set(event.left))] = False
        return losable

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        for direction in self.directions:
            changes[direction.name][direction.rate_key] = f"{factor!r} * ({direction.rate})"
        if self.game and not self.fast:  # a game has no speed of its own
            changes["revisions"]["epsilon"] = self.epsilon / factor
        return dict(changes)

    @cached_property
    def _resolved_model(self) -> _ResolvedModel:
        names, games = Names(self, self.parameters), dict[str, Game]()
        for number, table in enumerate(self.game, start=1):
            if table.population in games:
                raise BadKey(f"game[{number}].population", "it has a game already. Keep one.")
            games[table.population] = resolve_game(f"game[{number}]", table, self, names)
        players = {variable for game in games.values() for variable in self.spans[game.population]}
        events: list[Event] = []
        for direction in self.directions:
            events += self._events(direction, names, players)
            speed = direction.key.partition("[")[0]
            check_at_most(speed, events, limits.EVENTS_BY_STATE, "events, counted by state,")
        initial = tuple(self._initial(names))
        self._note_pulses(names)
        names.check_all_used()
        return _ResolvedModel(tuple(events), tuple(games.values()), initial, names)

    def _sides(self, names: Names, event: str) -> list[event_syntax.Sides]:
        """The variables on the left and on the right, for each choice of the states left open."""
        left, right = event_syntax.read(event, names.densities)
        if len(left) > limits.MEETING:
            raise ValueError(
                f"it has {len(left)} agents on its left, and at most three can meet. Put the "
                "others' densities into the rate."
            )
        return event_syntax.by_state(left, right, names.densities, self.variables)

    def _events(
        self, direction: tables.Direction, names: Names, players: set[int]
    ) -> Iterator[Event]:
        key, fast = direction.key, direction.key.startswith("fast")
        sides = checked(f"{key}.event", partial(self._sides, names), direction.event)
        rate = names.resolve(f"{key}.rate", direction.rate)
        value = tree.constant_value(rate) if tree.is_constant(rate) else 0.0
        if not (0 <= value < math.inf or is_rounded_zero(value, rate)):
            problem = f"it is {value:g}" if value < 0 else "it has no finite value"
            raise BadKey(f"{key}.rate", f"{problem}. Give a rate of 0 or more.")
        earns = any(isinstance(node, tree.Earning) for node in tree.nodes(rate))
        for left, right in sides:
            if earns and not (left and left[0] in players):
                raise BadKey(
                    f"{key}.rate",
                    "gained, paid and payoff belong to the first agent on the left, which plays no "
                    "game here. Put a player first.",
                )
            yield Event(direction.name, fast, left, right, rate)
