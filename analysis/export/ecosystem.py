"""The complete model of an `ecosystem` scenario, as reactions in the user's own parameters."""

import itertools
import re

from analysis.export.equations import Equations, Reaction, added
from analysis.export.game import define_range
from analysis.export.revision import Revision, add_revisions
from scenario import Ecosystem
from scenario.events import Game
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, Parameter
from scenario.kinds.ecosystem.games import settings
from scenario.kinds.ecosystem.tables import GameTable

_SYNTAX = {
    **{sign: f"({{}} {sign} {{}})" for sign in "+-*/^"},
    **{name: f"{name}({{}}, {{}})" for name in ("min", "max")},
    **{"negative": "(-{})", "exp": "exp({})", "log": "ln({})", "sqrt": "sqrt({})"},
}
# Our own identifiers, and the words that SBML's formulas read in any letter case.
_TAKEN = re.compile(
    r"(n|total|share|payoff|mean_payoff|spread|weight|selection|mutation|revising|revisions|gained"
    r"|paid|event|rate|parameter|hawkdove)_.*|habitat|dimensionless"
    r"|(?i:time|pi|avogadro|exponentiale|true|false|inf|infinity|nan|notanumber)"
)


def ecosystem_equations(scenario: Ecosystem) -> Equations:
    equations = Equations(scenario)
    formulas = _Formulas(equations, scenario)
    for game, table in zip(scenario.games, scenario.game, strict=True):
        _add_game(formulas, game, table)
    species = list(equations.species)
    rates: dict[tuple[int, int | None], str] = {}
    for number, event in enumerate(scenario.events, start=1):
        # The states that an event stands for share its formula, unless they play a game.
        first = event.left[0] if event.left and scenario.game_of(event.left[0]) else None
        if (key := (id(event.rate), first)) not in rates:
            rates[key] = formulas.infix(event.rate, first or 0)
            if "(" in rates[key]:
                rates[key] = equations.define(f"rate_{number}", rates[key])
        left, right = ([species[v] for v in side] for side in (event.left, event.right))
        rate = " * ".join([rates[key], *left]) + " / epsilon" * event.fast
        equations.reactions[f"event_{number}"] = Reaction(left, right, rate)
        equations.labels[f"event_{number}"] = event.name
    return equations


def _add_game(formulas: "_Formulas", game: Game, table: GameTable) -> None:
    equations, scenario = formulas.equations, formulas.scenario
    population = equations.populations[game.population]
    players = [equations.variables[variable] for variable in scenario.spans[game.population]]
    entries = zip(itertools.product(players, repeat=2), itertools.chain(*game.payoffs), strict=True)
    payoffs = [equations.define(f"payoff_{s}_{v}", formulas.infix(x)) for (s, v), x in entries]
    define_range(equations, payoffs, 1, f"_{population}")
    written = settings(scenario, table)

    def setting(key: str) -> str:
        if key in written:
            return formulas.infix(written[key])
        return equations.parameter(f"{key}_{population}", getattr(game, key))

    selection = setting("selection") if game.rule.uses_selection else "1"
    revision = Revision(game.rule, game.averaged, selection, setting("mutation"), f"_{population}")
    add_revisions(equations, revision, population, [[(f"share_{who}", who) for who in players]])


class _Formulas:
    """Each parameter and each earning enters the equations when it is first used."""

    def __init__(self, equations: Equations, scenario: Ecosystem) -> None:
        self.equations, self.scenario = equations, scenario
        self._identifiers = {
            name: name if name.isascii() and not _TAKEN.fullmatch(name) else f"parameter_{number}"
            for number, name in enumerate(scenario.parameters, start=1)
        }
        equations.labels |= {ours: name for name, ours in self._identifiers.items() if ours != name}

    def infix(self, formula: Formula, first: int = 0) -> str:
        """`first` is the variable of the first agent on the left."""
        equations = self.equations
        if isinstance(formula, Number):
            return f"({formula.value!r})" if formula.value < 0 else repr(formula.value)
        if isinstance(formula, Parameter):
            return equations.parameter(self._identifiers[formula.name], formula.value)
        if isinstance(formula, Density):
            if len(formula.variables) == 1:
                return f"n_{equations.variables[formula.variables.start]}"
            return f"total_{equations.populations[self.scenario.spans.index(formula.variables)]}"
        if isinstance(formula, Earning):
            return self._earning(formula.name, first)
        assert isinstance(formula, Apply)
        if (name := self._identifiers.get(formula.name, "")) in equations.definitions:
            return name
        text = _SYNTAX[formula.operation].format(*(self.infix(x, first) for x in formula.arguments))
        return equations.define(name, text) if name else text

    def _earning(self, name: str, own: int) -> str:
        game, variables = self.scenario.game_of(own), self.equations.variables
        assert game is not None
        tactics = self.scenario.spans[game.population]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        terms = (
            f"{self.infix(x)} * share_{variables[v]}" for x, v in zip(row, tactics, strict=True)
        )
        return self.equations.define(f"{name}_{variables[own]}", added(terms))
