"""What each name in a formula stands for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from scenario import limits
from scenario.base import Scenario
from scenario.errors import BadKey, suggest
from scenario.formulas import grammar, tree
from scenario.formulas.tokens import SUPERSCRIPTS, tokens
from scenario.formulas.tree import (
    Apply,
    Constant,
    Density,
    Earning,
    Formula,
    Name,
    Number,
    Parameter,
)
from scenario.kinds.ecosystem.tables import EARNINGS
from scenario.parsing import values
from scenario.parsing.values import Written, checked

_BUILT_IN: dict[str, Formula] = {
    "payoff": tree.apply("-", Earning("gained"), Earning("paid")),
    "gained": Earning("gained"),
    "paid": Earning("paid"),
    "t": tree.Time(),
    "pi": Constant("pi", math.pi),
    "π": Constant("pi", math.pi),
    "e": Constant("e", math.e),
}
"""A user's own name comes before these."""


class UnusedParameter(BadKey):
    """No formula uses the parameters in `names`. The message is about the first."""

    def __init__(self, key: str, problem: str, names: Sequence[str] = ()) -> None:
        super().__init__(key, problem)
        self.names = names

    def dropped_from(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """A scenario's values without these parameters."""
        needed = {name: x for name, x in data["parameters"].items() if name not in self.names}
        return {**data, "parameters": needed}


class Names:
    """Resolves the names in a scenario's formulas, and records which parameters are used."""

    def __init__(self, scenario: Scenario, parameters: dict[str, Written]) -> None:
        populations = zip(scenario.population_names, scenario.spans, strict=True)
        self.densities = dict(populations) | {
            f"{population}.{state}": range(index, index + 1)
            for index, (population, state) in enumerate(scenario.variables)
        }
        self._parameters = parameters
        self._resolved: dict[str, Formula] = {}
        self._pending: list[str] = []
        self.texts: list[tuple[str, str]] = []
        """The key and the text of each formula that has been resolved."""
        # Squares and cubes are powers even where the user has a name that is spelt so.
        self.with_superscripts = frozenset(
            name
            for name in (*parameters, *self.densities)
            if set(name) & set(SUPERSCRIPTS) and not set(name) & set("²³")
        )
        taken = type(scenario).model_fields.keys() - {"pulse"}  # released files may use that name
        for name in parameters.keys() & {*self.densities, *taken}:
            what = "a population" if name in self.densities else "a key of the scenario"
            raise BadKey(f"parameters.{name}", f"{what} has this name too. Take another.")

    def resolve(self, key: str, written: Written) -> Formula:
        """The formula under `key`, with each parameter that is a formula written out in it."""
        if not isinstance(written, str):
            return Number(written)
        parsed = checked(key, self.parse, written)
        formula = tree.substitute(parsed, lambda leaf: self._resolve_name(key, leaf))
        if next(islice(tree.nodes(formula), limits.FORMULA_NODES, None), None):
            raise BadKey(
                key,
                f"with its parameters written out, this formula has over {limits.FORMULA_NODES:,} "
                "parts. Simplify it.",
            )
        if tree.depth(formula) > limits.FORMULA_DEPTH:
            raise BadKey(key, f"with its parameters written out, {grammar.too_deep()}")
        _check_size(key, formula)
        self.texts.append((key, written))
        return formula

    def constant(self, key: str, written: Written) -> float:
        """The value of a formula that may use parameters, and nothing that changes."""
        formula = self.resolve(key, written)
        if not tree.is_constant(formula):
            raise BadKey(
                key, "it cannot depend on densities or on t. Give a number, or use only parameters."
            )
        if not math.isfinite(value := tree.constant_value(formula)):
            raise BadKey(key, "it has no finite value. Look for a division by 0.")
        return value

    def note_uses(self, text: str) -> None:
        """Count as used the parameters in a text that may be a formula."""
        for token in tokens(text, self.with_superscripts):
            if token.text in self._parameters:
                self._parameter(token.text)

    def parse(self, text: str) -> Formula:
        return grammar.parse(text, self.with_superscripts)

    def is_own(self, name: str) -> bool:
        return name in self._parameters or name in self.densities

    def is_density(self, node: Formula) -> bool:
        return isinstance(node, Name) and node.name in self.densities

    def check_all_used(self, *others: "Names") -> None:
        """Raise `UnusedParameter` if neither these names nor the `others` have used a parameter."""
        used = {name for names in (self, *others) for name in names._resolved}
        unused = [name for name in self._parameters if name not in used]
        for name in unused:
            self._parameter(name)  # a fault in it, such as a cycle, is the likelier cause
        if unused:
            raise UnusedParameter(
                f"parameters.{unused[0]}",
                "no event or game uses it, so it would be ignored. Use it in a rate, or remove it.",
                unused,
            )

    def _resolve_name(self, key: str, leaf: Formula) -> Formula:
        if not isinstance(leaf, Name):
            return leaf
        if leaf.name in self._parameters:
            return self._parameter(leaf.name)
        if leaf.name in self.densities:
            return Density(leaf.name, self.densities[leaf.name])
        if leaf.name in _BUILT_IN:
            return _BUILT_IN[leaf.name]
        if leaf.name in grammar.FUNCTIONS:
            raise BadKey(key, grammar.needs_brackets(leaf.name))
        hint = suggest(leaf.name, [*self._parameters, *self.densities, *EARNINGS])
        if leaf.name.casefold() in ("time", "t") and not self.is_own("t"):
            hint = "The time is t. Any other name goes under [parameters]."
        elif leaf.name.casefold() == "pi" and not self.is_own("pi"):
            hint = "The number π is pi."
        raise BadKey(key, f"'{leaf.name}' is neither a parameter nor a density. {hint}")

    def _parameter(self, name: str) -> Formula:
        key, written = f"parameters.{name}", self._parameters[name]
        if name in self._pending:
            cycle = " → ".join([*self._pending[self._pending.index(name) :], name])
            raise BadKey(key, f"it is defined by itself ({cycle}). Give one of them a number.")
        if len(self._pending) >= limits.CHAIN:
            raise BadKey(
                key, f"it ends a chain of over {limits.CHAIN} parameters. Write some of them out."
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


def _check_size(key: str, formula: Formula) -> None:
    """Check a formula's value against a number's limits, and its constant parts for size."""
    for part in _constant_parts(formula):
        value = tree.constant_value(part)
        if math.isfinite(value) and (part is formula or abs(value) > 1):
            try:
                values.quantity(value)
            except ValueError as error:
                whose = "its value" if part is formula else "a part of it"
                raise BadKey(key, f"{whose}: {error}") from None


def _constant_parts(formula: Formula) -> Iterator[Formula]:
    if tree.is_constant(formula):
        yield formula
    elif isinstance(formula, Apply):
        for argument in formula.arguments:
            yield from _constant_parts(argument)


def _named(name: str, formula: Formula) -> Formula:
    """The formula labelled with its parameter's name, unless it differs from agent to agent."""
    if not isinstance(formula, Apply) or any(isinstance(x, Earning) for x in tree.nodes(formula)):
        return formula
    return replace(formula, name=name)
