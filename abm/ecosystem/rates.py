"""How often each event happens among the Mesa agents, kept up to date with their census."""

import math
from collections.abc import Callable

import numpy as np

from scenario import EventScenario, InputError
from scenario.events import ROUNDING, Event, Game
from scenario.formulas import tree
from scenario.formulas.tree import Density, Earning, Formula, Time

Census = list[int]
Function = Callable[[Census], float]


class Rates:
    """`values` has the rate of each of the scenario's events, and then of each game's revisions."""

    def __init__(self, scenario: EventScenario) -> None:
        self.scenario = scenario
        self.time = 0.0
        self.payoffs: dict[int, list[list[float]]] = {}
        """By population, the payoffs of the moment."""
        self.payoff_ranges: dict[int, float] = {}
        self._functions = [*map(self._event, scenario.events), *map(self._game, scenario.games)]
        self.values = [0.0] * len(self._functions)
        self._census = [-1] * len(scenario.variables)

        # Only the rates that depend on a changed count are worked out again.
        felt = [self._dependencies(event.rate, event.left) for event in scenario.events]
        felt += [self._game_dependencies(game) for game in scenario.games]
        self._dependants = [
            [
                index
                for index, variables in enumerate(felt)
                if variable in variables or not variables
            ]
            for variable in range(len(scenario.variables))
        ]

    def __reduce__(self) -> tuple[type, tuple[EventScenario]]:
        """Pickle without the compiled functions, which a copy makes anew."""
        return type(self), (self.scenario,)

    def update(self, census: Census) -> bool:
        """Update the rates to the current counts. False if those have not changed."""
        if census == self._census:
            return False
        stale: set[int] = set()
        for dependants, now, before in zip(self._dependants, census, self._census, strict=True):
            if now != before:
                stale.update(dependants)
        for index in stale:
            self.values[index] = self._value(index, census)
        self._census = census.copy()
        return True

    def _value(self, index: int, census: Census) -> float:
        return self._functions[index](census)

    def _event(self, event: Event) -> Function:
        scenario, left = self.scenario, event.left
        # No agent takes two parts, so each has fewer to be drawn from than the one before it.
        draws = [(variable, left[:place].count(variable)) for place, variable in enumerate(left)]
        factor = float(scenario.scale) ** (1 - len(event.left))
        factor /= scenario.epsilon if event.fast else 1.0
        formula = self._function(event.rate, *left[:1])

        def rate(census: Census) -> float:
            ways = 1
            for variable, taken in draws:
                ways *= census[variable] - taken
            if not ways:
                return 0.0
            try:
                value = formula(census)
            except (ArithmeticError, ValueError):
                value = math.nan
            if 0 <= value < math.inf:
                return ways * factor * value
            if -ROUNDING <= value < 0:
                return 0.0
            raise scenario.bad_rate(event, value, self._densities(census), self.time)

        return rate

    def _game(self, game: Game) -> Function:
        tactics = self.scenario.spans[game.population]
        matrix = [[self._function(entry) for entry in row] for row in game.payoffs]

        def rate(census: Census) -> float:
            """Everyone revises at the payoffs' range over ε, as in a contest."""
            if not (players := sum(census[tactics.start : tactics.stop])):
                return 0.0
            try:
                payoffs = [[entry(census) for entry in row] for row in matrix]
            except (ArithmeticError, ValueError):
                payoffs = [[math.nan]]
            if not math.isfinite(sum(map(sum, payoffs))):
                raise self.scenario.bad_payoff(game, self._densities(census), self.time)
            span = max(map(max, payoffs)) - min(map(min, payoffs)) or 1.0
            self.payoffs[game.population], self.payoff_ranges[game.population] = payoffs, span
            return players * span / self.scenario.epsilon

        return rate

    def _function(self, formula: Formula, first: int = 0) -> Function:
        def leaf(leaf: Density | Earning | Time) -> Function:
            if isinstance(leaf, Time):
                return lambda census: self.time
            if isinstance(leaf, Earning):
                return self._earning(leaf.name, first)
            start, stop, scale = leaf.variables.start, leaf.variables.stop, self.scenario.scale
            if len(leaf.variables) == 1:
                return lambda census: census[start] / scale
            return lambda census: sum(census[start:stop]) / scale

        return tree.as_function(formula, leaf, tree.REAL)

    def _earning(self, name: str, own: int) -> Function:
        game = self.scenario.game_of(own)
        assert game is not None
        tactics = self.scenario.spans[game.population]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        entries = list(zip(tactics, map(self._function, row), strict=True))

        def mean(census: Census) -> float:
            earned, others = 0.0, 0
            for variable, entry in entries:
                met = census[variable] - (variable == own)
                earned += entry(census) * met
                others += met
            return earned / (others or 1)

        return mean

    def _dependencies(self, formula: Formula, left: tuple[int, ...] = ()) -> set[int]:
        """The variables on which an event's rate depends."""
        felt = set(left)
        for node in tree.nodes(formula):
            if isinstance(node, Density):
                felt.update(node.variables)
            elif isinstance(node, Earning) and (game := self.scenario.game_of(left[0])):
                felt |= self._game_dependencies(game)
        return felt

    def _game_dependencies(self, game: Game) -> set[int]:
        entries = (self._dependencies(entry) for row in game.payoffs for entry in row)
        return set(self.scenario.spans[game.population]).union(*entries)

    def _densities(self, census: Census) -> list[float]:
        return [count / self.scenario.scale for count in census]


def per_choice(rate: float, event: Event, scenario: EventScenario) -> float:
    """From a rate per unit of density to one for each choice of the agents on the left."""
    rate = rate / scenario.epsilon if event.fast else rate
    return rate / scenario.scale ** (len(event.left) - 1) if event.left else rate * scenario.scale


def rate_fault(
    scenario: EventScenario, census: Census, start: float, stop: float
) -> InputError | None:
    """The error of the first formula that is found to fail for this census, between two times."""
    rates = Rates(scenario)
    for rates.time in np.linspace(start, stop, 4097 if scenario.depends_on_time else 1).tolist():
        try:
            for function in rates._functions:
                function(census)
        except InputError as error:
            return error
    return None


def unbounded(scenario: EventScenario, census: Census, start: float, stop: float) -> InputError:
    """The error for a rate that follows the time, and that has no upper bound of 0 or more."""
    return rate_fault(scenario, census, start, stop) or InputError(
        f"a rate or a payoff has no finite bound somewhere from t = {start:.6g} to {stop:.6g}, and "
        "the agents need one. Look for a division by something that reaches 0, even in a branch of "
        "an if that is left there, as in if(t > 0, sin(t) / t, 1)."
    )
