"""A life cycle's round, its year's end and its aggregated model, as the parts of a document."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

import mean_field
from analysis.export.latex import notation
from analysis.export.latex.system import number
from analysis.export.latex.typesetting import Printer, aligned, number_tex
from mean_field.yearly.paths import years_of
from scenario import Leslie
from scenario.formulas import tree
from scenario.formulas.tree import Density, Earning, Formula, Number, Parameter
from scenario.yearly import Flow, LifeCycle

# SymPy's own functions compare and simplify their arguments, which has no bound in time.
_OPERATIONS = {name: sympy.Function(name) for name in tree.REAL} | {
    **tree.OPERATORS,
    "^": sympy.Function("pow"),
}


def sections(scenario: Leslie) -> dict[str, Iterator[str]]:
    writer = _Writer(scenario)
    found = {"The complete model" if scenario.has_fast_part else "The model": writer.complete()}
    if scenario.has_fast_part:
        found["The aggregated model"] = writer.aggregated()
    return found | {"Values": writer.values()}


class _Writer:
    def __init__(self, scenario: Leslie) -> None:
        self.scenario, self.tex = scenario, dict[Symbol, str]()
        self.printer, self.names = Printer(self.tex), scenario.environments.names
        self.labels = [",".join(map(notation.label, x.split("."))) for x in scenario.variable_names]
        self.densities = [self._symbol(f"n_{{{label}}}", "y") for label in self.labels]
        self.stages = {
            span: self._symbol(f"N_{{{notation.label(name)}}}", "x")
            for name, span in zip(scenario.population_names, scenario.spans, strict=True)
            if len(span) > 1
        }
        self.definitions: dict[Symbol, Expr] = {}

    def complete(self) -> Iterator[str]:
        scenario = self.scenario
        yield "$n$ is a density" + (
            ", and $N$ the sum over a stage's states." if self.stages else "."
        )
        if scenario.has_fast_part:
            yield "A year is $k$ rounds and then one slow step. A round leads from $n$ to $n'$:"
            yield from self._in_each(self._round)
            yield "With $n$ the densities after the last round, the next year starts from"
        else:
            yield "From one year's $n$, the next year starts from"
        yield from self._in_each(
            partial(self._end, np.eye(len(self.labels)), [f"n^+_{{{x}}}" for x in self.labels])
        )
        if scenario.game:
            yield (
                r"In a game, $w$ is a tactic's weight as a role model: its mean payoff plus half "
                r"the cost, or plus the largest loss in a table of payoffs. $\bar{G}$ and "
                r"$\bar{C}$ are its mean gain and cost."
            )

    def aggregated(self) -> Iterator[str]:
        scenario, (_, weights) = self.scenario, mean_field.slow_variables(self.scenario)
        totals = [self._total(row) for row in weights]
        yield "The rounds do not change these sums:"
        yield aligned(
            (self.tex[x], self.printer.pieces(self._sum(row, self.densities)))
            for x, row in zip(totals, weights, strict=True)
            if row.sum() > 1
        )
        left = [f"{{{self.tex[total]}}}^+" for total in totals]
        try:
            mean_field.aggregated(scenario, [1])
        except mean_field.NoAggregation as reason:
            yield notation.text(str(reason))
            return
        yield (
            r"As $k \to \infty$, the densities reach a stable solution of $n' = n$ with the same "
            "sums. Where there are several, the start decides. At that solution,"
        )
        yield from self._in_each(partial(self._end, weights, left))
        years, random = years_of(scenario), np.random.default_rng(0)
        if scenario.is_forced or not all(year.is_linear for year in years):
            return
        starts = random.uniform(0.1, 1, (2, len(self.labels)))
        matrices = np.array(
            [[np.add(*x.matrices("aggregated", y, 0.0)) for x in years] for y in starts]
        )
        if np.allclose(*matrices):
            for name, matrix in zip(self.names or [""], matrices[0], strict=True):
                where = f" in the environment {notation.text(name)}" if name else ""
                yield f"With the values below, that is{where}"
                yield aligned(
                    (x, self.printer.pieces(self._sum(row.round(12), totals)))
                    for x, row in zip(left, matrix, strict=True)
                )

    def values(self) -> Iterator[str]:
        scenario = self.scenario
        each = [
            {x.tag: value for x, value in year.end.values.items()} for year in years_of(scenario)
        ]
        shared = {x: y for x, y in each[0].items() if all(own.get(x) == y for own in each)}
        given = ({"k": scenario.rounds} if scenario.has_fast_part else {}) | shared
        yield f"The parameters are {self._listed(given)}." if given else ""
        for name, own in zip(self.names, each, strict=False):
            if differing := {x: y for x, y in own.items() if x not in shared}:
                yield f"In the environment {notation.text(name)}, {self._listed(differing)}."
        if self.names:
            yield self._order()
        start = zip(self.densities, scenario.initial_densities, strict=True)
        yield (
            "At $t = 0$, " + ", ".join(f"${self.tex[x]} = {number_tex(y)}$" for x, y in start) + "."
        )
        for table, timing in zip(scenario.pulse or (), scenario.schedule.timings, strict=True):
            size = {
                "the chance": table.chance,
                "the amount": table.amount,
                "the values": table.settings or None,
            }
            parts = [f"{word} {value}" for word, value in size.items() if value is not None]
            what = f"the pulse {table.event or table.title}, with {' and '.join(parts)}"
            yield notation.text(f"At {timing} there is {what}.")

    def _order(self) -> str:
        environments, names = self.scenario.environments, list(map(notation.text, self.names))
        if environments.chances is None:
            order = ", ".join(names[index] for index in environments.order)
            return f"The years have the environments {order}, over and over."

        def chances(row: Any) -> str:
            return ", ".join(
                f"{x} with the chance ${number_tex(y)}$"
                for x, y in zip(names, row, strict=True)
                if y
            )

        if (environments.chances == environments.chances[0]).all():
            return f"Each year draws its environment independently: {chances(environments.shares)}."
        rows = zip(names, environments.chances, strict=True)
        return " ".join(f"After {name} comes {chances(row)}." for name, row in rows)

    def _in_each(self, equations: Any) -> Iterator[str]:
        """The equations, once for all environments that differ only in their parameters."""
        found: dict[str, list[str]] = {}
        for name, cycle in zip(self.names or [""], self.scenario.cycles, strict=True):
            self.definitions = {}
            rows = [(left, self.printer.pieces(right)) for left, right in equations(cycle)]
            rows += [(self.tex[x], self.printer.pieces(y)) for x, y in self.definitions.items()]
            found.setdefault(aligned(rows), []).append(notation.text(name))
        for text, names in found.items():
            yield f"in the environment {' or '.join(names)}," if len(found) > 1 else ""
            yield text

    def _round(self, cycle: LifeCycle) -> Iterator[tuple[str, Expr]]:
        after: dict[int, Expr] = {}
        for move in cycle.moves:
            for variable, sign in ((move.source, -1), (move.target, 1)):
                after[variable] = after.get(variable, self.densities[variable]) + sign * self._flow(
                    cycle, move
                )
        for game in cycle.games:
            weights = {
                x: self._mean("w", cycle, x, row)
                for x, row in zip(game.tactics, game.fitness, strict=True)
            }
            total = sympy.Add(*(weight * self.densities[x] for x, weight in weights.items()))
            after |= {
                x: self.stages[game.tactics] * y * self.densities[x] / total
                for x, y in weights.items()
            }
        return ((f"n'_{{{self.labels[x]}}}", after[x]) for x in sorted(after))

    def _end(self, weights: Any, left: list[str], cycle: LifeCycle) -> Iterator[tuple[str, Expr]]:
        terms: list[list[Expr]] = [[] for _ in left]
        for flow in cycle.births + cycle.transitions:
            terms[weights[:, flow.target].argmax()].append(self._flow(cycle, flow))
        return ((name, sympy.Add(*own)) for name, own in zip(left, terms, strict=True))

    def _flow(self, cycle: LifeCycle, flow: Flow) -> Expr:
        return self._formula(cycle, flow.source, flow.rate) * self.densities[flow.source]

    def _formula(self, cycle: LifeCycle, own: int, formula: Formula) -> Expr:
        def leaf(node: Formula) -> Expr:
            if isinstance(node, Number):
                return number(node.value)
            if isinstance(node, Parameter):
                return self._symbol(self._parameter(node.name), "a")
            if isinstance(node, Density):
                return self.stages.get(node.variables, self.densities[node.variables[0]])
            if not isinstance(node, Earning):
                return self._symbol("t", "z")
            game = next(game for game in cycle.games if own in game.tactics)
            head, rows = (
                (r"\bar{G}", game.gains) if node.name == "gained" else (r"\bar{C}", game.costs)
            )
            return self._mean(head, cycle, own, rows[own - game.tactics.start])

        return tree.fold(formula, leaf, _OPERATIONS)

    def _mean(self, head: str, cycle: LifeCycle, own: int, row: tuple[Formula, ...]) -> Symbol:
        """The mean of a row of payoffs over the tactics of an agent's stage."""
        tactics = next(game.tactics for game in cycle.games if own in game.tactics)
        terms = (
            self._formula(cycle, own, x) * self.densities[y]
            for x, y in zip(row, tactics, strict=True)
        )
        symbol = self._symbol(f"{head}_{{{self.labels[own]}}}", "m")
        self.definitions[symbol] = sympy.Add(*terms) / self.stages[tactics]
        return symbol

    def _total(self, row: Any) -> Symbol:
        members = np.flatnonzero(row).tolist()
        if len(members) == 1:
            return self.densities[members[0]]
        whole = (symbol for span, symbol in self.stages.items() if list(span) == members)
        return next(whole, None) or self._symbol(f"y_{{{self.labels[members[0]]}}}", "x")

    def _sum(self, row: Any, symbols: list[Symbol]) -> Expr:
        return sympy.Add(*(number(float(x)) * y for x, y in zip(row, symbols, strict=True) if x))

    def _parameter(self, name: str) -> str:
        """A parameter's symbol, changed if it would look like that of the rounds or the time."""
        return rf"\mathrm{{{name}}}" if name in ("k", "t") else notation.parameter(name)

    def _listed(self, values: dict[str, Any]) -> str:
        own = self.scenario.parameters
        return ", ".join(
            f"${self._parameter(x) if x in own else x} = {number_tex(y)}$"
            for x, y in values.items()
        )

    def _symbol(self, tex: str, rank: str) -> Symbol:
        """A symbol with a rank, which sets its place in a product."""
        known = (symbol for symbol, own in self.tex.items() if own == tex)
        symbol = next(known, None) or Symbol(f"{rank}{9999 - len(self.tex)}")
        self.tex[symbol] = tex
        return symbol
