"""The reactions of an `ecosystem` scenario, in the user's own parameters."""

import itertools
from functools import partial

from mean_field.continuous.model.games import GameSetup, add_game, payoff_range
from mean_field.continuous.model.reactions import Label, Model, Reaction
from mean_field.symbolic.expression import TIME, Expr, add, apply, named, number
from scenario import Ecosystem
from scenario.events import Game
from scenario.formulas import tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, Parameter
from scenario.kinds.ecosystem.games import settings
from scenario.kinds.ecosystem.tables import GameTable

_LITERALS = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0)
"""These numbers are written into the generated code. Others become parameters, to reuse it."""


def add_ecosystem(model: Model, scenario: Ecosystem) -> None:
    """Add the scenario's events and games to the model."""
    converter = _FormulaConverter(model, scenario)
    for place, event in enumerate(scenario.events, start=1):
        label = Label("event", text=str(place))
        rate = converter.convert_whole(event.rate, *event.left[:1])
        sides = event.left, event.right
        model.reactions.append(Reaction(label, event.name, event.fast, *sides, rate, event=event))
        if tree.is_constant(event.rate) and tree.constant_value(event.rate) <= 0:
            model.idle.add(label)
    for game, table in zip(scenario.games, scenario.game, strict=True):
        _add_game(converter, game, table)
        moved = (own for event in scenario.events if event.fast for own, _ in event.changes)
        if not set(moved).isdisjoint(scenario.spans[game.population]):
            model.advantages.pop(game.population, None)


def _add_game(converter: "_FormulaConverter", game: Game, table: GameTable) -> None:
    model, populations = converter.model, (game.population,)
    tactics = model.scenario.spans[game.population]
    payoffs = [
        {
            met: named(Label("payoff", (own, met)), converter.convert_whole(entry))
            for met, entry in zip(tactics, row, strict=True)
        }
        for own, row in zip(tactics, game.payoffs, strict=True)
    ]
    entries = list(itertools.chain(*(row.values() for row in payoffs)))
    model.payoffs += [(game, entry) for entry in entries if entry.varies]
    has_formulas = any(isinstance(x, str) for x in (table.selection, table.mutation))
    written = settings(model.scenario, table) if has_formulas else {}
    selection, mutation = (
        converter.convert_whole(written[key])
        if key in written
        else model.parameter(Label(key, populations=populations), getattr(game, key))
        for key in ("selection", "mutation")
    )
    span = payoff_range(entries, 1, populations)
    setup = GameSetup(
        *populations, [populations], payoffs, span, game.rule, selection, mutation, game.averaged
    )
    add_game(model, setup)


class _FormulaConverter:
    """Converts the user's formulas into expressions.

    In its methods, `first` is the variable of an event's first agent, or −1. A rate that names
    `gained` or `paid` means that agent's earnings.
    """

    def __init__(self, model: Model, scenario: Ecosystem) -> None:
        self.model, self._scenario = model, scenario
        self._known: dict[tuple[int, int], tuple[Formula, Expr]] = {}
        self._named: dict[str, Expr] = {}
        self._serial_numbers = itertools.count()

    def convert_whole(self, formula: Formula, first: int = -1) -> Expr:
        """Convert a whole rate or payoff. If it is just a number, it always becomes a parameter."""
        if isinstance(formula, Number) and type(formula) is Number:
            return self._cached(formula, -1, partial(self._number_parameter, formula.value))
        return self._convert(formula, first if self._scenario.game_of(first) else -1)

    def _cached(self, formula: Formula, first: int, convert: partial[Expr]) -> Expr:
        """Convert each formula once.

        The cache holds the formula, so that its `id` is not reused.
        """
        if (key := (id(formula), first)) not in self._known:
            self._known[key] = formula, convert()
        return self._known[key][1]

    def _number_parameter(self, value: float) -> Expr:
        return self.model.parameter(Label("number", text=str(next(self._serial_numbers))), value)

    def _convert(self, formula: Formula, first: int) -> Expr:
        model = self.model
        if isinstance(formula, Number):
            if name := getattr(formula, "name", ""):
                return named(Label("constant", text=name), number(formula.value))
            if formula.value in _LITERALS:
                return number(formula.value)
            return self._cached(formula, -1, partial(self._number_parameter, formula.value))
        if isinstance(formula, Parameter):
            return model.parameter(Label("own", text=formula.name), formula.value)
        if isinstance(formula, Density):
            if len(formula.variables) == 1:
                return model.densities[formula.variables.start]
            return model.totals[self._scenario.spans.index(formula.variables)]
        if isinstance(formula, Earning):
            return self._cached(formula, first, partial(self._earning, formula.name, first))
        if isinstance(formula, Apply):
            return self._cached(formula, first, partial(self._applied, formula, first))
        return TIME

    def _applied(self, formula: Apply, first: int) -> Expr:
        if formula.name in self._named:
            return self._named[formula.name]
        op, arguments = formula.operation, [self._convert(x, first) for x in formula.arguments]
        if op in ("-", "negative"):
            op, arguments[-1] = "+", -arguments[-1]
        value = apply(op, *arguments)
        if formula.name:
            value = self._named[formula.name] = named(Label("own", text=formula.name), value)
        return value

    def _earning(self, name: str, own: int) -> Expr:
        """The mean of what an agent in variable `own` has "gained" or "paid" in a game."""
        game = self._scenario.game_of(own)
        assert game is not None
        tactics = self._scenario.spans[game.population]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        terms = (
            self._convert(entry, -1) * self.model.share(met, game.population, own)
            for met, entry in zip(tactics, row, strict=True)
        )
        return named(Label(name, (own,)), add(*terms))
