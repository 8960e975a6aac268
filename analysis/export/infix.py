"""A model's expressions in SBML's infix syntax, under identifiers that other tools can set."""

import re
from collections.abc import Container, Sequence

from mean_field.continuous.model.reactions import Label, Model
from mean_field.symbolic.calculus import COMPARISONS
from mean_field.symbolic.expression import TIME, Expr, ordered

CHOICE = "hawkdove_if"

_SYNTAX = {
    **{op: f"({{}} {op} {{}})" for op in ("/", *COMPARISONS)},
    **{op: f"{op}({{}})" for op in ("exp", "abs", "tanh", "sin", "cos", "log10")},
    **{op: f"{op}({{}}, {{}})" for op in ("min", "max")},
    "log": "ln({})",
    "log2": "(ln({}) / ln(2))",
    # Another solver may take a density a little below 0.
    "sqrt": "sqrt(max(0, {}))",
    "^": "({} ^ {})",
    "root": "(max(0, {}) ^ {})",
    "if": "piecewise({1}, {0}, {2})",
    "choice": CHOICE + "({0}, {1}, {2})",
    "share": "piecewise({0} / {1}, {1} != 0, 0)",
}
# Our own identifiers, and the words that SBML's formulas read in any letter case.
_TAKEN = re.compile(
    r"(n|total|share|payoff|mean_payoff|spread|selection|mutations?|revisions|copying|choosing"
    r"|gained|paid|event|rate|parameter|hawkdove)_.*|habitat|dimensionless|community"
    r"|(?i:time|pi|avogadro|exponentiale|true|false|inf|infinity|nan|notanumber)"
)
_UNNAMED = ("number", "constant", "weight")
_WITHIN_A_POPULATION = ("rate", "per_density", "switches", "revisions", "mutations", "copying")
"""Their second variable is in the first one's population, and goes by its state alone."""


class Infix:
    """Writes expressions as SBML formulas, and collects their parameters in tables by identifier.

    Users' names are in `labels`, and never in a formula. A number that is `changing` is written as
    a parameter.
    """

    def __init__(self, model: Model, changing: Container[Expr] = ()) -> None:
        scenario, self._model, self._changing = model.scenario, model, changing
        self._populations = _identifiers(scenario.population_names)
        states = dict(zip(scenario.state_names, _identifiers(scenario.state_names), strict=True))
        self._variables = [
            (population, states[state])
            for population, own in zip(self._populations, scenario.population_states, strict=True)
            for state in own
        ]
        self._own = {
            name: name if name.isascii() and not _TAKEN.fullmatch(name) else f"parameter_{place}"
            for place, name in enumerate(scenario.parameter_names, start=1)
        }
        self.species = [f"n_{population}_{state}" for population, state in self._variables]
        self.labels = dict(zip(self.species, map(".".join, scenario.variables), strict=True))
        self.labels |= {ours: name for name, ours in self._own.items() if ours != name}
        self.parameters: dict[str, float] = {}
        self.definitions: dict[str, str] = {}
        self.functions: dict[str, str] = {}
        """libRoadRunner compiles a piecewise rule inside a piecewise only as an argument."""
        self._text = dict(zip(model.densities, self.species, strict=True)) | {TIME: "time"}

    def identifier(self, label: Label) -> str:
        if label.role == "own":
            return self._own[label.text]
        if label.role == "number":
            return f"hawkdove_number_{label.text}"
        parts = [self._variables[index] for index in label.variables]
        words = [
            word
            for place, part in enumerate(parts)
            for word in part[place == 1 and label.role in _WITHIN_A_POPULATION :]
        ]
        words += [self._populations[index] for index in label.populations]
        return "_".join(filter(None, [label.role, *words, label.text]))

    def __call__(self, expression: Expr) -> str:
        """An expression's text. Its parameters and named parts are added to the tables."""
        for node in ordered([expression], lambda node: node not in self._text):
            if node not in self._text:
                self._text[node] = self._written(node, [self._text[arg] for arg in node.args])
        return self._text[expression]

    def _written(self, node: Expr, arguments: list[str]) -> str:
        op, values = node.op, self._model.values
        if op == "named" and node.tag.role == "constant":
            return {"pi": "pi", "e": "exponentiale"}[node.tag.text]
        unnamed = op == "parameter" and node.tag.role in _UNNAMED and node not in self._changing
        if op == "number" or unnamed:
            return f"({values.get(node, node.tag)!r})"
        if op == "parameter":
            self.parameters[name := self.identifier(node.tag)] = values[node]
            return name
        if op == "named" and node.tag.role not in _UNNAMED:
            self.definitions[name := self.identifier(node.tag)] = arguments[0]
            return name
        if op in ("+", "*"):
            constant = [] if node.tag in (None, 1) else [f"({node.tag!r})"]
            return f"({f' {op} '.join(constant + arguments)})"
        if op == "if" and any(x.op in ("if", "share") for x in ordered(node.args[1:])):
            op, self.functions[CHOICE] = "choice", "lambda(test, a, b, piecewise(a, test, b))"
        if op == "^" and node.args[1].op in ("number", "parameter"):
            op = "^" if values.get(node.args[1], node.args[1].tag).is_integer() else "root"
        return _SYNTAX.get(op, "{}").format(*arguments)


def _identifiers(names: Sequence[str]) -> list[str]:
    """The names if all are letters and digits, which join unambiguously; else their numbers."""
    if all(re.fullmatch(r"[A-Za-z0-9]+", name) for name in names):
        return list(names)
    return [str(number) for number in range(1, len(names) + 1)]
