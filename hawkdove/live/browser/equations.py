"""The curves' equations and their noise as expressions, from `mean_field`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Label, Model, Reaction
from mean_field.symbolic.calculus import gradients
from mean_field.symbolic.expression import (
    ZERO,
    Expr,
    add,
    apply,
    ordered,
    parameter,
    substitute,
    variable,
)
from mean_field.yearly.steps import INDIVIDUAL, Symbols
from scenario import ContinuousScenario, Leslie, Switching
from scenario.imitation import SMOOTHING

_MOST_TERMS = 5000


class Equations(NamedTuple):
    """`functions` are of the densities. Matrices are flat, row after row.

    In continuous time the `drift` is the derivative, and for a life cycle next year's densities.
    `diffusion` is Ω times the covariance that a unit of time adds. `cells` fill the page's table.
    """

    functions: dict[str, list[Expr]]
    values: dict[str, float]

    def with_jacobian(self) -> dict[str, list[Expr]]:
        drift = self.functions["drift"]
        slopes = gradients(drift, [variable(index) for index in range(len(drift))])
        jacobian = [row.get(column, ZERO) for row in slopes for column in range(len(drift))]
        return self.functions | {"jacobian": jacobian}


def continuous(scenario: ContinuousScenario, open_gain: bool = False) -> Equations | None:
    """None if a game has too many outcomes to write out. For `open_gain`, see `agents.py`."""
    present = [True] if len(scenario.spans) == 1 else None
    limit, finite = (
        derive(scenario, finite=finite, most_terms=_MOST_TERMS, present=present)
        for finite in (False, True)
    )
    if any(map(callable, finite.values.values())):
        return None
    drift, diffusion = defaultdict(list), defaultdict(list)
    for reaction, flow in _flows(limit):
        for own, change in reaction.changes:
            drift[own].append(change * flow)
    # In the limit, opposite jumps are netted. Each adds its own noise.
    for reaction, flow in _flows(finite):
        for (one, step), (other, its_step) in product(reaction.changes, repeat=2):
            diffusion[one, other].append(step * its_step * apply("defined", flow))
    parts = ordered(reaction.rate for reaction in finite.reactions)
    changes = {INVERSE_SCALE: ZERO}
    for best in _with_role("gain", parts) if open_gain else ():
        gain = parameter(Label("gain"))
        changes[best] = apply("if", apply("<", 0, gain), gain, *substitute([best], {}))
    places = range(len(scenario.variables))
    functions = {
        "drift": [add(*drift[own]) for own in places],
        "diffusion": [add(*diffusion[pair]) for pair in product(places, places)],
        "cells": _with_role("payoff", parts),
    }
    values = {name_of(symbol): value for symbol, value in finite.values.items()}
    opened = {name: substitute(outputs, changes) for name, outputs in functions.items()}
    return Equations(opened, {"number smoothing": SMOOTHING} | values)


def of_switching(scenario: Switching) -> Equations | None:
    """Its table has the birth and death rates."""
    found, places = continuous(scenario), range(len(scenario.variables))
    cells = [parameter(Label(role, (own,))) for own in places for role in ("birth", "death")]
    return found and found._replace(functions=found.functions | {"cells": cells})


def of_life_cycle(scenario: Leslie) -> Equations:
    """Its table has the projection matrix."""
    cycle, places = scenario.cycles[0], range(len(scenario.variables))
    symbols, densities = Symbols(scenario, cycle), [variable(own) for own in places]
    changes = {INDIVIDUAL: ZERO} | dict(zip(symbols.densities, densities, strict=True))
    offspring, chances = (defaultdict[tuple[int, int], Expr](lambda: ZERO) for _ in range(2))
    for matrix, flows in [(offspring, cycle.births), (chances, cycle.transitions)]:
        for flow in flows:
            (rate,) = substitute([symbols.of(flow.rate, flow.source)], changes)
            matrix[flow.target, flow.source] += rate
    cells = {pair: offspring[pair] + chances[pair] for pair in product(places, places)}
    means = [add(*(cells[own, k] * densities[k] for k in places)) for own in places]
    # Offspring are Poisson, and transitions multinomial.
    diffusion = [
        means[i] * (i == j) - add(*(densities[k] * chances[i, k] * chances[j, k] for k in places))
        for i, j in cells
    ]
    values = {name_of(symbol): value for symbol, value in symbols.values.items()}
    return Equations({"drift": means, "diffusion": diffusion, "cells": [*cells.values()]}, values)


def name_of(symbol: Expr) -> str:
    """Such as `epsilon`, `payoff 0 1`, `cost p0 p1` or, for a user's parameter, `own K`."""
    label = symbol.tag if isinstance(symbol.tag, Label) else Label("own", text=symbol.tag)
    role, variables, populations, text = label
    return " ".join([role, *map(str, variables), *(f"p{x}" for x in populations), text]).strip()


def _flows(model: Model) -> Iterator[tuple[Reaction, Expr]]:
    model.idle.clear()  # a slider may start a reaction whose rate is now 0
    for reaction in model.reactions:
        yield reaction, model.flow(reaction) * (1 / EPSILON if reaction.fast else 1)


def _with_role(role: str, parts: Iterable[Expr]) -> list[Expr]:
    found = {x.tag: x for x in parts if isinstance(x.tag, Label) and x.tag.role == role}
    return [found[label] for label in sorted(found)]
