"""From a system of flows to its complete and its aggregated equations."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

from analysis.export.latex.algebra import collected, length
from analysis.export.latex.fast_equilibrium import (
    FastEquilibrium,
    fast_equilibrium,
    second_tactics,
)
from analysis.export.latex.system import DENSITY, System
from mean_field.continuous.system.stoichiometry import invariants
from scenario import Array

_MOST_SIZE = 2_500
"""Beyond it the fast and slow parts are written once, under names that the rest refers to."""

_MOST_REGIMES = 4
_READABLE = 70


class Regime(NamedTuple):
    """The totals' rates of change in the totals alone, wherever the conditions hold."""

    conditions: list[Expr]
    growth: list[Expr]


@dataclass(frozen=True)
class Derivation:
    system: System
    fast: list[Expr]
    """With `slow`: a density changes at fast/ε + slow."""
    slow: list[Expr]
    equilibrium: FastEquilibrium
    balances: list[Expr]
    """Each is 0 at the shares that have no closed form."""
    growth: list[Expr]
    """The totals' rates of change, in the totals and the shares."""
    regimes: list[Regime]
    """None where they would be too long to read."""
    sums: dict[Symbol, Expr] | None = None
    """The slow variables, unless they are the totals. `growth` is then theirs, in the densities."""


def derive(system: System) -> Derivation:
    spans, members = system.scenario.spans, system.scenario.membership
    each = np.eye(len(system.densities))
    fast, slow = (system.changes(flows, each) for flows in (system.fast, system.slow))
    changes = [tuple(dict(x.changes).get(v, 0) for v in range(len(each))) for x in system.fast]
    if not np.array_equal(weights := invariants(changes, len(each)), members):
        return _in_slow_variables(system, fast, slow, weights)
    equilibrium = fast_equilibrium(system)
    unsolved = [variable for p in equilibrium.unsolved for variable in spans[p][:-1]]
    if sum(map(length, fast)) > _MOST_SIZE / 5 and unsolved:
        fast = _named(system, "f", fast)
    balances = [fast[variable] for variable in unsolved if fast[variable] != 0]
    if sum(map(system.size, slow)) > _MOST_SIZE:
        slow = _named(system, "g", slow)
        growth = [sympy.Add(*(slow[variable] for variable in span)) for span in spans]
        return Derivation(system, fast, slow, equilibrium, balances, growth, [])
    growth = [
        collected(system.in_shares(change).xreplace(second_tactics(system)), system.totals)
        for change in system.changes(system.slow, members)
    ]
    regimes = _regimes(system, equilibrium, growth)
    return Derivation(system, fast, slow, equilibrium, balances, growth, regimes)


def _in_slow_variables(
    system: System, fast: list[Expr], slow: list[Expr], weights: Array
) -> Derivation:
    sums, known, balances = {}, weights, list[Expr]()
    for place, row in enumerate(weights.astype(int).tolist(), start=1):
        value = sympy.Add(*map(sympy.Mul, row, system.densities))
        value = next((x for x, own in _totals(system).items() if own == value), value)
        sums[value if value.is_Symbol else system.symbol(DENSITY, f"y_{{{place}}}")] = value
    for change, row in zip(fast, np.eye(len(fast)), strict=True):
        if np.linalg.matrix_rank(np.vstack([known, row])) > len(known):
            known, balances = np.vstack([known, row]), [*balances, change]
    growth = system.changes(system.slow, weights)
    return Derivation(system, fast, slow, FastEquilibrium(), balances, growth, [], sums)


def _totals(system: System) -> dict[Symbol, Expr]:
    spans = zip(system.totals, system.scenario.spans, strict=True)
    return {total: sympy.Add(*system.densities[x.start : x.stop]) for total, x in spans}


def _named(system: System, head: str, parts: list[Expr]) -> list[Expr]:
    return [
        part if part == 0 else system.define(system.indexed(head, variable), part)
        for variable, part in enumerate(parts)
    ]


def _regimes(system: System, equilibrium: FastEquilibrium, growth: list[Expr]) -> list[Regime]:
    if math.prod(map(len, equilibrium.games)) > _MOST_REGIMES:
        return []
    regimes = []
    for cases in itertools.product(*equilibrium.games):
        known = equilibrium.closed | {x: y for case in cases for x, y in case.shares.items()}
        changes = [_substituted(change, known) for change in growth]
        if None in changes or changes == growth:
            return []
        changes = [collected(change, system.totals) for change in changes]
        if max(map(length, changes)) > _READABLE:
            return []
        regimes.append(Regime([one for case in cases for one in case.conditions], changes))
    return regimes


def _substituted(expression: Expr, known: dict[Symbol, Expr]) -> Expr | None:
    while used := expression.free_symbols & known.keys():
        if length(expression) * max(length(known[x]) for x in used) > 100 * _READABLE:
            return None
        expression = expression.xreplace({x: known[x] for x in used})
    return expression
