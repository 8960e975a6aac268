"""What each name in a formula stands for."""

from dataclasses import replace
from itertools import islice

from scenario import limits
from scenario.base import Scenario
from scenario.errors import BadKey, suggest
from scenario.formulas import grammar, tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Name, Number, Parameter
from scenario.kinds.ecosystem.tables import EARNINGS, Written


class Names:
    """A scenario's parameters and densities. It notes which parameters have been asked for."""

    def __init__(self, scenario: Scenario, parameters: dict[str, Written]) -> None:
        populations = zip(scenario.population_names, scenario.spans, strict=True)
        self.densities = dict(populations) | {
            f"{population}.{state}": range(index, index + 1)
            for index, (population, state) in enumerate(scenario.variables)
        }
        self._parameters = parameters
        self._resolved: dict[str, Formula] = {}
        self._pending: list[str] = []
        for name in parameters.keys() & {*self.densities, *type(scenario).model_fields}:
            what = "a population" if name in self.densities else "a key of the scenario"
            raise BadKey(f"parameters.{name}", f"{what} has this name too. Take another.")

    def resolve(self, key: str, written: Written) -> Formula:
        """The formula under `key`, with each parameter that is a formula written out in it."""
        if not isinstance(written, str):
            return Number(written)
        formula = tree.substitute(grammar.parse(written), lambda leaf: self._meaning(key, leaf))
        if next(islice(tree.nodes(formula), limits.FORMULA_NODES, None), None):
            raise BadKey(
                key,
                f"with its parameters written out, this formula has over {limits.FORMULA_NODES:,} "
                "parts. Simplify it.",
            )
        if tree.depth(formula) > limits.FORMULA_DEPTH:
            raise BadKey(key, f"with its parameters written out, {grammar.too_deep()}")
        return formula

    def check_all_used(self) -> None:
        unused = [name for name in self._parameters if name not in self._resolved]
        for name in unused:
            self._parameter(name)  # a fault in it, such as a circle, is the likelier cause
        if unused:
            raise BadKey(
                f"parameters.{unused[0]}",
                "no event or game uses it, so it would be ignored. Use it in a rate, or remove it.",
            )

    def _meaning(self, key: str, leaf: Formula) -> Formula:
        if not isinstance(leaf, Name):
            return leaf
        if leaf.name in self._parameters:
            return self._parameter(leaf.name)
        if leaf.name in self.densities:
            return Density(leaf.name, self.densities[leaf.name])
        if leaf.name == "payoff":
            return tree.apply("-", Earning("gained"), Earning("paid"))
        if leaf.name in EARNINGS:
            return Earning(leaf.name)
        hint = suggest(leaf.name, [*self._parameters, *self.densities, *EARNINGS])
        raise BadKey(key, f"'{leaf.name}' is neither a parameter nor a density. {hint}")

    def _parameter(self, name: str) -> Formula:
        key, written = f"parameters.{name}", self._parameters[name]
        if name in self._pending:
            circle = " → ".join([*self._pending[self._pending.index(name) :], name])
            raise BadKey(key, f"it is defined by itself ({circle}). Give one of them a number.")
        if len(self._pending) > limits.NESTING:
            raise BadKey(
                key, f"it ends a chain of over {limits.NESTING} parameters. Write some of them out."
            )
        if name not in self._resolved:
            self._pending.append(name)
            is_formula = isinstance(written, str)
            self._resolved[name] = (
                _named(name, self.resolve(key, written))
                if is_formula
                else Parameter(name, float(written))
            )
            self._pending.pop()
        return self._resolved[name]


def _named(name: str, formula: Formula) -> Formula:
    if not isinstance(formula, Apply) or any(isinstance(x, Earning) for x in tree.nodes(formula)):
        return formula
    return replace(formula, name=name)
