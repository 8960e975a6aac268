"""A scenario's jump rates and equations as JavaScript, with its parameters left open."""

import json
from collections import defaultdict
from functools import cached_property
from itertools import chain

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Label, Model, Reaction
from mean_field.continuous.model.rules import BUILT_IN
from mean_field.symbolic.calculus import gradients
from mean_field.symbolic.expression import (
    TIME,
    ZERO,
    Expr,
    add,
    apply,
    ordered,
    parameter,
    substitute,
    variable,
)
from mean_field.symbolic.javascript import to_javascript
from mean_field.yearly.steps import INDIVIDUAL, Symbols
from scenario import Contest, ContinuousScenario, HawkdoveError, Leslie, Scenario, Switching
from scenario.imitation import is_built_in

_MOST_VARIABLES, _MOST_TERMS = 12, 5000
_OPEN = {INVERSE_SCALE: parameter(Label("inverse_scale"))}


class NeedsMesa(HawkdoveError):
    """The browser cannot run this. The message completes "it has …"."""


class Program:
    """The agents' rates are those of the `finite` model, in which each reaction is one jump."""

    def __init__(self, scenario: Scenario, *, open_gain: bool = False) -> None:
        """With `open_gain`, what a contest's deaths take for G is the parameter `best`."""
        self.scenario = scenario = _checked(scenario)
        present = [True] * len(scenario.spans) if len(scenario.spans) == 1 else None
        self._finite, self._limit = (
            derive(scenario, finite=finite, most_terms=_MOST_TERMS, present=present)
            for finite in (True, False)
        )
        if any(map(callable, self._finite.values.values())):
            raise NeedsMesa("a game with too many outcomes")
        self._parts = ordered(reaction.rate for reaction in self._finite.reactions)
        self._open = dict(_OPEN)
        if open_gain:
            self._open |= dict.fromkeys(self._named("gain").values(), parameter(Label("best")))

    @property
    def values(self) -> dict[str, float]:
        return {_name(symbol): value for symbol, value in self._finite.values.items()}

    @cached_property
    def rates(self) -> list[Expr]:
        """Per unit of density. Equal lists mean that two programs differ only in `values`."""
        return self._flows(self._finite)

    @property
    def source(self) -> str:
        """A JavaScript object with the `reactions`, and functions of the parameters.

        They are `rates`, `drift`, `jacobian` and `cells`; and for a contest `weight`, which gives
        the rule's weight for a lead, and the payoffs' range.
        """
        functions = _functions(self._limit.densities, self.rates, self._drift(), self._cells)
        if isinstance(self.scenario, Contest):
            lead, (span,) = variable("lead"), self._named("payoff_range").values() or [ZERO]
            weight = BUILT_IN[self.scenario.imitation](lead, span, parameter(Label("selection")))
            functions["weight"] = to_javascript([lead], substitute([weight, span], {}), _name)
        return _object(self._finite.reactions, functions)

    def _flows(self, model: Model) -> list[Expr]:
        model.idle.clear()  # a slider may start a reaction whose rate is now 0
        flows = []
        for reaction in model.reactions:
            flow = model.flow(reaction) * (1 / EPSILON if reaction.fast else 1)
            if model.finite and isinstance(self.scenario, Contest) and reaction.fast:
                flow = _with_empty_pools(flow, reaction.left[0], self.scenario.imitation.copies)
            flows.append(flow)
        return substitute(flows, self._open)

    def _drift(self) -> list[Expr]:
        terms = defaultdict(list)
        for reaction, flow in zip(self._limit.reactions, self._flows(self._limit), strict=True):
            for index, change in reaction.changes:
                terms[index].append(change * flow)
        return [add(*terms[index]) for index in range(len(self._limit.densities))]

    @property
    def _cells(self) -> list[Expr]:
        """The numbers of the page's table, row after row: payoffs, or birth and death rates."""
        if isinstance(self.scenario, Switching):
            variables = range(len(self.scenario.variables))
            return [parameter(Label(x, (own,))) for own in variables for x in ("birth", "death")]
        payoffs = self._named("payoff")
        return substitute([payoffs[label] for label in sorted(payoffs)], {})

    def _named(self, role: str) -> dict[Label, Expr]:
        return {x.tag: x for x in self._parts if isinstance(x.tag, Label) and x.tag.role == role}


class YearlyProgram:
    """A life cycle. Its `rates` are each agent's mean offspring and chances of a transition."""

    def __init__(self, scenario: Leslie) -> None:
        self.scenario, cycle = scenario, scenario.cycles[0]
        if cycle.games or cycle.moves:
            raise NeedsMesa("rounds within a year")
        if scenario.environment or scenario.pulse:
            raise NeedsMesa("environments or pulses")
        _check_size(scenario)
        self._symbols, self._cycle = Symbols(scenario, cycle), cycle
        self._flows = (*cycle.births, *cycle.transitions)
        rates = [self._symbols.of(flow.rate, flow.source) for flow in self._flows]
        self.rates = substitute(rates, {INDIVIDUAL: _OPEN[INVERSE_SCALE]})
        if TIME in ordered(self.rates):
            raise NeedsMesa("rates that follow the time")
        self.values = {_name(symbol): value for symbol, value in self._symbols.values.items()}

    @property
    def source(self) -> str:
        """As a `Program`'s, but `drift` gives next year's densities, and `cells` the matrix."""
        densities, terms, reactions = self._symbols.densities, defaultdict(list), []
        for index, (flow, rate) in enumerate(zip(self._flows, self.rates, strict=True)):
            terms[flow.target, flow.source].append(rate)
            right = (flow.source,) * (index < len(self._cycle.births)) + (flow.target,)
            reactions.append(Reaction(Label("flow"), flow.key, False, (flow.source,), right, rate))
        places = range(len(densities))
        matrix = [[add(*terms[target, source]) for source in places] for target in places]
        means = [add(*(a * x for a, x in zip(row, densities, strict=True))) for row in matrix]
        cells = substitute(chain(*matrix), {_OPEN[INVERSE_SCALE]: ZERO})
        return _object(reactions, _functions(densities, self.rates, means, cells))


def program_of(scenario: Scenario) -> Program | YearlyProgram:
    return YearlyProgram(scenario) if isinstance(scenario, Leslie) else Program(scenario)


def _functions(
    densities: list[Expr], rates: list[Expr], drift: list[Expr], cells: list[Expr]
) -> dict[str, str]:
    slopes = gradients(drift, densities)
    jacobian = [row.get(column, ZERO) for row in slopes for column in range(len(drift))]
    outputs = {"rates": rates, "drift": drift, "jacobian": jacobian, "cells": cells}
    return {name: to_javascript(densities, x, _name) for name, x in outputs.items()}


def _object(reactions: list[Reaction], functions: dict[str, str]) -> str:
    listed = [
        {"name": x.name, "left": x.left, "right": x.right, "changes": x.changes}
        | {"own": x.event is not None}
        for x in reactions
    ]
    parts = ",\n".join(f"{name}:{source}" for name, source in functions.items())
    return f"{{reactions:{json.dumps(listed, separators=(',', ':'))},\n{parts}}}"


def _with_empty_pools(flow: Expr, own: int, copies: bool) -> Expr:
    """A revision's flow is 0/0 where a pool has nobody to draw. The agents then skip that game.

    So any opponent will do, if it pays nothing. But without a role model there is no copying.
    """
    parts = ordered([flow])
    roles = {x: x.tag.role for x in parts if isinstance(x.tag, Label)}
    changes = {x: substitute([x], {})[0] for x, role in roles.items() if role == "payoff_range"}
    is_played: dict[int, Expr] = {}
    for draw in (x for x in parts if x.op == "/"):
        inside = ordered(draw.args[1:], lambda x: x.op in ("+", "*", "named"))
        pool = [x.tag for x in inside if x.op == "variable" and isinstance(x.tag, int)]
        if "community" not in map(roles.get, inside):
            continue
        others, whole = substitute(draw.args, {})
        has_any = apply(">", whole, 0.5 * INVERSE_SCALE)
        holds_role_model = copies and own in pool
        changes[draw] = apply("if", has_any, others / whole, (not holds_role_model) / len(pool))
        if not holds_role_model:
            is_played |= dict.fromkeys(pool, has_any)
    for payoff, role in roles.items():
        if role == "payoff" and (met := payoff.tag.variables[1]) in is_played:
            changes[payoff] = apply("if", is_played[met], substitute([payoff], {})[0], 0)
    return substitute([flow], changes)[0]


def _checked(scenario: Scenario) -> ContinuousScenario:
    if not isinstance(scenario, ContinuousScenario):
        raise NeedsMesa("rounds within a year")
    if isinstance(scenario, Contest) and not (scenario.well_mixed or _only_copies(scenario)):
        raise NeedsMesa("a network that is not a lattice of one population that only copies")
    if scenario.is_forced:
        raise NeedsMesa("pulses, or rates that follow the time")
    if not all(map(is_built_in, scenario.rules)):
        raise NeedsMesa("an imitation rule of your own")
    _check_size(scenario)
    return scenario


def _only_copies(scenario: Contest) -> bool:
    is_closed = not (scenario.birth_rates.any() or scenario.death_matrix.any())
    is_one_game = len(scenario.spans) == 1 < len(scenario.tactics)
    return scenario.network == "lattice" and is_one_game and is_closed and scenario.imitation.copies


def _check_size(scenario: Scenario) -> None:
    if len(scenario.variables) > _MOST_VARIABLES:
        raise NeedsMesa(f"over {_MOST_VARIABLES} variables")


def _name(symbol: Expr) -> str:
    """Such as `epsilon`, `payoff 0 1`, `cost p0 p1` or `own K`."""
    label = symbol.tag if isinstance(symbol.tag, Label) else Label("own", text=symbol.tag)
    role, variables, populations, text = label
    return " ".join([role, *map(str, variables), *(f"p{x}" for x in populations), text]).strip()
