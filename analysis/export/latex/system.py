"""A complete model in symbols: its variables, its parameters, and the flows between states."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

from analysis.export.latex import notation
from scenario import Array, ContinuousScenario, InputError

MOST_TERMS = 15_000
"""About a hundred pages, and a few seconds of SymPy's time."""

# In a product, parameters come first and densities last.
PARAMETER, DEFINED, SHARE, DENSITY = "abcd"


class Flow(NamedTuple):
    """A flow changes some variables at `rate` times the densities of the variables `agents`."""

    changes: tuple[tuple[int, int], ...]
    agents: tuple[int, ...]
    rate: Expr


class System:
    """The model in symbols. Lists follow the scenario's variables or populations."""

    def __init__(self, scenario: ContinuousScenario, reserved: Iterable[str] = ()) -> None:
        """`reserved` are the user's parameters, which get the first choice of letters."""
        self.scenario = scenario
        self.tex: dict[Symbol, str] = {}
        self.values: dict[Symbol, float] = {}
        self.definitions: dict[Symbol, Expr] = {}
        """In order: each uses only earlier ones."""
        self.forcings: set[Symbol] = set()
        """Those that follow the time alone. They are never written out."""
        self.notes: list[str] = []
        """Sentences on what the symbols mean."""
        self.fast: list[Flow] = []
        self.slow: list[Flow] = []
        self.players: set[int] = set()
        self.advantages: dict[int, Expr] = {}
        """By population: its first tactic's lead over its second, if that alone moves them."""
        self.owner = [index for index, span in enumerate(scenario.spans) for _ in span]
        self._reserved = {notation.parameter(name) for name in reserved}
        self._taken: set[str] = set()
        self._parameters: dict[tuple[str, float, bool], Symbol] = {}
        self._sizes: dict[Expr, int] = {}
        self._spent = 0
        self.epsilon = self.parameter(r"\varepsilon", scenario.epsilon)
        if not scenario.has_fast_part:
            del self.values[self.epsilon]
        self.totals: list[Symbol] = []
        self.densities: list[Symbol] = []
        self.shares: list[Expr] = []
        for name, span in zip(scenario.population_names, scenario.spans, strict=True):
            self._add_population(name, span)

    def _add_population(self, name: str, span: range) -> None:
        own = notation.letter(name)
        head, whose = (own, []) if own else ("n", self.whose(self.owner[span.start]))
        self.totals.append(self.symbol(DENSITY, notation.subscripted(head, *whose), True))
        for variable in span:
            if len(span) == 1:
                self.densities.append(self.totals[-1])
                self.shares.append(sympy.S.One)
                continue
            state = notation.label(self.scenario.variables[variable][1])
            self.densities.append(self.symbol(DENSITY, notation.subscripted(head, *whose, state)))
            self.shares.append(self.symbol(SHARE, self.indexed(r"\nu", variable)))

    def whose(self, population: int) -> list[str]:
        """A population's subscript, which is left out if there is only one population."""
        names = self.scenario.population_names
        name = names[population]
        return [notation.letter(name) or notation.label(name)] if len(names) > 1 else []

    def indexed(self, head: str, variable: int) -> str:
        state = notation.label(self.scenario.variables[variable][1])
        return notation.subscripted(head, *self.whose(self.owner[variable]), state)

    def symbol(self, rank: str, tex: str, positive: bool = False, *, users: bool = False) -> Symbol:
        """A new symbol. One that would look like another gets a prime."""
        while tex in self._taken or (tex in self._reserved and not users):
            tex += "'"
        symbol = Symbol(
            f"{rank}{len(self.tex):06}",
            positive=positive or None,
            nonnegative=rank == SHARE or None,
        )
        self._taken.add(tex)
        self.tex[symbol] = tex
        return symbol

    def parameter(self, tex: str, value: float, *, users: bool = False) -> Symbol:
        """The symbol of a parameter, which is made on first use."""
        if (key := (tex, value, users)) not in self._parameters:
            self._parameters[key] = self.symbol(PARAMETER, tex, bool(value > 0), users=users)
            self.values[self._parameters[key]] = float(value)
        return self._parameters[key]

    def define(self, tex: str, value: Expr, *, users: bool = False) -> Symbol:
        symbol = self.symbol(DEFINED, tex, users=users)
        self.definitions[symbol] = value
        self._sizes[symbol] = self.size(value)
        return symbol

    def count_terms(self, terms: int) -> None:
        """Count terms before they are built, and refuse a model that would be too long to read."""
        self._spent += terms
        if self._spent > MOST_TERMS:
            raise InputError(
                f"format: these equations have over {MOST_TERMS:,} terms, which is more than LaTeX "
                "is written for. Export a version with fewer states, or use the format sbml."
            )

    def size(self, expression: Expr) -> int:
        """How many symbols and numbers it has, with the definitions written out."""
        if expression not in self._sizes:
            self._sizes[expression] = sum(map(self.size, expression.args)) or 1
        return self._sizes[expression]

    def in_shares(self, expression: Expr) -> Expr:
        """With the definitions written out, and each state's density as a share of its total."""
        while defined := expression.free_symbols & self.definitions.keys() - self.forcings:
            expression = expression.xreplace({x: self.definitions[x] for x in defined})
        states = zip(self.densities, self.shares, self.owner, strict=True)
        return expression.xreplace({n: share * self.totals[owner] for n, share, owner in states})

    def changes(self, flows: Iterable[Flow], weights: Array) -> list[Expr]:
        """The net flow into each weighted sum of the densities."""
        terms: list[list[tuple[Expr, tuple[int, ...]]]] = [[] for _ in weights]
        for flow in flows:
            net = weights[:, [x for x, _ in flow.changes]] @ [change for _, change in flow.changes]
            for row in np.flatnonzero(net):
                terms[row].append((_times(int(net[row]), flow.rate), flow.agents))
        return [self.mass_action(row) for row in terms]

    def mass_action(self, terms: Iterable[tuple[Expr, tuple[int, ...]]]) -> Expr:
        """Σ coefficient × densities. Terms that run through a population's states get its total."""
        products = [(rate, *(self.densities[v] for v in agents)) for rate, agents in terms]
        owners = dict(zip(self.densities, self.owner, strict=True))
        for place in (3, 2, 1):
            products = self._gathered(products, place, owners)
        return sympy.Add(*(_product(*factors) for factors in products))

    def _gathered(
        self, products: list[tuple[Expr, ...]], place: int, owners: Mapping[Expr, int]
    ) -> list[tuple[Expr, ...]]:
        gathered = [factors for factors in products if len(factors) <= place]
        alike = defaultdict(list)
        for factors in products:
            if len(factors) > place:
                others = factors[:place], factors[place + 1 :]
                alike[owners[factors[place]], *others].append(factors[place])
        for (owner, before, after), met in alike.items():
            whole = len(met) == len(set(met)) == len(self.scenario.spans[owner])
            gathered += [(*before, x, *after) for x in ([self.totals[owner]] if whole else met)]
        return gathered


def _times(count: int, rate: Expr) -> Expr:
    """A product that is not multiplied out, since a loss would then lose its minus sign."""
    if rate.is_Add and count != 1:
        return sympy.Mul(count, rate, evaluate=False)
    return count * rate


def _product(coefficient: Expr, *densities: Expr) -> Expr:
    return sympy.Mul(*sympy.Mul.make_args(coefficient), *densities)


def number(value: float) -> Expr:
    """A number for SymPy. Halves and quarters stay exact, so that they cancel."""
    if abs(value) < 1e6 and (4 * float(value)).is_integer():
        return sympy.Rational(int(4 * value), 4)
    return sympy.Float(value)
