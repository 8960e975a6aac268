"""A model's reactions in SymPy, with a letter for each parameter and each named part."""

import sympy
from sympy import Expr

from analysis.export.latex import notation
from analysis.export.latex.system import DEFINED, DENSITY, Flow, System, number
from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import Label, Model
from mean_field.symbolic import expression as ours
from scenario import ContinuousScenario, InputError, Scenario
from scenario.formulas.tree import REAL

_MOST_OUTCOMES = 200
"""Beyond this many terms, the mean over a round's outcomes is left as a mean."""

_HEADS = {
    **{"gain": "G", "cost": "C", "growth": "r", "competition": r"\delta", "community": "N"},
    **{"birth": "b", "death": "d", "crowding": "c", "rate": "k", "per_density": r"\kappa"},
    **{"mutation": r"\mu", "selection": r"\beta", "payoff_range": "R", "mean_payoff": "u"},
    **{"gained": r"\bar{G}", "paid": r"\bar{C}", "copying": "c", "choosing": "c", "weight": "w"},
}
_LEFT_OUT_AT_0 = ("birth", "death", "rate", "mutation")
_SWITCHING = (
    "$b$, $d$ and $k$ are the rates of birth, of death and of switching. Crowding $c$ and "
    r"switching $\kappa$ are per unit of the density that stands after the bar."
)
_NOTES = {
    **dict.fromkeys(("birth", "death", "rate"), _SWITCHING),
    "mutation": "$SYMBOL$ is the chance of a random tactic.",
    "payoff_range": "$SYMBOL$ is the range of the payoffs in a round, and the rate of revision.",
    "mean_payoff": "$u$ is a tactic's mean payoff.",
    "gained": r"$\bar{G}$ is a tactic's mean gain.",
    "paid": r"$\bar{C}$ is a tactic's mean cost.",
    "copying": "$c_{s,v}$ is the chance that tactic $s$ copies a role model with tactic $v$: the "
    "mean of the rule's weight, at the role model's payoff in a round less the agent's.",
    "choosing": "$c_v$ is the chance of picking tactic $v$: the mean, over a round, of its part "
    "of the rule's weights, each at a tactic's payoff less the best one.",
}
_WEIGHTS = {
    "fermi": r"$W(d) = 1/(1 + e^{-B d})$.",
    "better": r"$W(d)$ is 1 if $d > 0$, and otherwise 0.",
    "logit": r"$W(d) = e^{B d}$.",
    "best-response": r"$W(d)$ is 1 if $d = 0$, and otherwise 0.",
}


def system_of(scenario: Scenario) -> System:
    if not isinstance(scenario, ContinuousScenario):
        raise InputError(
            f"LaTeX is not written for `{scenario.kind}`, which moves in whole years. "
            "Use the format odd, or write the model as a `leslie`."
        )
    system = System(scenario, scenario.parameter_names)
    model = derive(
        scenario, most_terms=_MOST_OUTCOMES, present=scenario.membership @ scenario.filled > 0
    )
    parts = ours.ordered(reaction.rate for reaction in model.reactions)
    system.count_terms(sum(len(part.args) for part in parts if part.varies and part.op == "+"))
    system.count_terms(sum(len(reaction.changes) for reaction in model.reactions))
    symbols = _Symbols(system, model)
    own = {x.tag.text: x for x in parts if x.op == "parameter" and x.tag.role == "own"}
    for name in filter(own.get, scenario.parameter_names):
        symbols(own[name])  # of two that look alike, the user's first keeps its letter
    for reaction in model.reactions:
        if (rate := symbols(reaction.rate)) != 0:
            flow = Flow(reaction.changes, reaction.left, rate)
            (system.fast if reaction.fast else system.slow).append(flow)
        if reaction.label.role == "revisions":
            system.players.add(system.owner[reaction.left[0]])
    system.advantages = {player: symbols(lead) for player, lead in model.advantages.items()}
    if not scenario.well_mixed:
        system.notes.append("The equations are those of a well-mixed community, with no network.")
    if any(len(scenario.spans[x]) > 1 for x in set(scenario.players) - system.players) and (
        scenario.rules
    ):
        system.notes.append("A population that starts empty takes no part in the game.")
    return system


class _Symbols:
    def __init__(self, system: System, model: Model) -> None:
        self._system, self._model, self._scenario = system, model, model.scenario
        self._known: dict[ours.Expr, Expr] = dict(
            zip([*model.densities, *model.totals], [*system.densities, *system.totals], strict=True)
        )

    def __call__(self, node: ours.Expr) -> Expr:
        if node not in self._known:
            self._known[node] = self._converted(node)
        return self._known[node]

    def _converted(self, node: ours.Expr) -> Expr:
        if node.op == "number":
            return number(node.tag)
        if node is ours.TIME:
            return self._system.symbol(DENSITY, "t")
        if node.op in ("parameter", "named"):
            return self._labelled(node, node.tag)
        if node.op == "*" and any(x.op == "parameter" and self(x) == 0 for x in node.args):
            return sympy.S.Zero
        first, *others = arguments = list(map(self, node.args))
        if node.op in ("+", "*"):
            return (
                sympy.Add(*arguments) if node.op == "+" else sympy.Mul(number(node.tag), *arguments)
            )
        if node.op == "/":
            return first / others[0]
        if node.op == "^" and first.is_Symbol and others[0].is_Integer:
            return first ** others[0]
        if node.op in ("min", "max"):
            if all(x.is_Number for x in arguments):
                return REAL[node.op](arguments)
            parts = (x.args if x.func.__name__ == node.op else [x] for x in arguments)
            arguments = list(dict.fromkeys(x for part in parts for x in part))
        # SymPy's own functions compare and simplify their arguments, which has no bound in time.
        return sympy.Function("pow" if node.op == "^" else node.op)(*arguments)

    def _labelled(self, node: ours.Expr, label: Label) -> Expr:
        system, role, value = self._system, label.role, self._model.values.get(node)
        if role == "share":
            return system.shares[label.variables[0]]
        if role == "weight":
            return self._weight(label, node.args[2])(self(node.args[1]))
        if value == 0 and role in _LEFT_OUT_AT_0 and len(self._scenario.in_force) == 1:
            return sympy.S.Zero
        if role == "constant":
            return system.parameter(notation.parameter(label.text), node.args[0].tag)
        if role not in ("own", *_HEADS) or (role == "gain" and value is None):
            return self(node.args[0]) if value is None else number(value)
        tex, users = self._tex(label), role == "own"
        if role == "payoff_range":
            value = getattr(self._scenario, "payoff_range", None)
            node = next(x for x in ours.ordered([node])[::-1] if x.op == "named" and x is not node)
        if value is not None:
            symbol = system.parameter(tex, value, users=users)
        elif node.args[0].op == "item":
            symbol = system.symbol(DEFINED, tex)
        else:
            symbol = system.define(tex, self(node.args[0]), users=users)
            if users and [x for x in ours.ordered([node]) if x.op == "variable"] == [ours.TIME]:
                system.forcings.add(symbol)
        if role in _NOTES:
            system.notes.append(_NOTES[role].replace("SYMBOL", system.tex[symbol]))
        return symbol

    def _tex(self, label: Label) -> str:
        system, role, variables = self._system, label.role, label.variables
        if role == "own":
            return notation.parameter(label.text)
        whose = [word for population in label.populations for word in system.whose(population)]
        if role == "cost" and len(set(label.populations)) == 1:
            costs = self._scenario.to_dict()["cost"]
            whose *= len({row[place] for place, row in enumerate(costs)}) > 1
        if role in ("mutation", "selection", "payoff_range", "weight"):
            whose *= len(self._scenario.rules) > 1
        if not variables:
            return notation.subscripted(_HEADS[role], *whose)
        text, rest = system.indexed(_HEADS[role], variables[0])[:-1], list(variables[1:])
        if role in ("rate", "per_density", "copying"):
            state = notation.label(self._scenario.variables[rest.pop(0)][1])
            text += f",{state}" if role == "copying" else rf" \to {state}"
        if role in ("crowding", "per_density"):
            felt = system.indexed("", rest[0])[2:-1] if rest else "".join(whose) or r"\text{all}"
            text += rf" \mid {felt}"
        return text + "}"

    def _weight(self, label: Label, selection: ours.Expr) -> type[Expr]:
        """The rule as a function, whose name is its TeX. A note gives its formula."""
        system, name, scenario = self._system, self._tex(label), self._scenario
        rule = scenario.rules[
            list(scenario.players).index(*label.populations) % len(scenario.rules)
        ]
        words = _WEIGHTS.get(rule.name, "$W$ is the rule ``NAME'', at the selection $B$.")
        if rule.uses_selection:
            if not (beta := self(selection)).is_Symbol:
                tex = self._tex(label._replace(role="selection"))
                beta = self._known[selection] = system.define(tex, beta)
            words = words.replace("B", system.tex[beta])
        words = words.replace("$W", f"${name}").replace("NAME", notation.text(rule.name))
        system.notes.append(f"The rule's weight: {words}")
        return sympy.Function(name)
