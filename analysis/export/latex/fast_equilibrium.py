"""The shares at which the fast part stands still, in closed form where there is one."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

import mean_field
from analysis.export.latex import notation
from analysis.export.latex.algebra import collected, length, ratio
from analysis.export.latex.switches import Rates, stationary_weights
from analysis.export.latex.system import DEFINED, System
from scenario import HawkdoveError

_MOST_SIZE = 400
"""Of a rate or a payoff that is solved for, with its definitions written out."""

_MOST_MIXED = 3
"""How many mixed populations of one game are solved for together."""


class Case(NamedTuple):
    """The share of each player's first tactic, wherever the conditions hold and it is a share."""

    conditions: list[Expr]
    shares: dict[Symbol, Expr]


@dataclass
class FastEquilibrium:
    closed: dict[Symbol, Expr] = field(default_factory=dict)
    """Shares. Each may use earlier ones, the `sums` and those of the `games`."""
    sums: dict[Symbol, Expr] = field(default_factory=dict)
    """The denominators that are too long to repeat."""
    games: list[list[Case]] = field(default_factory=list)
    unsolved: list[int] = field(default_factory=list)
    """The populations whose shares are left as the solution of their equations."""


def fast_equilibrium(system: System) -> FastEquilibrium:
    """Solve the populations in turn, each once the shares that it depends on are known."""
    scenario, found = system.scenario, FastEquilibrium()
    moved = {system.owner[variable] for flow in system.fast for variable, _ in flow.changes}
    found.unsolved = [p for p, span in enumerate(scenario.spans) if len(span) > 1]
    chains = {p: _chain(system, p) for p in moved - system.players}
    leads = {
        population: _in_first_tactics(system, system.in_shares(lead))
        for population, lead in system.advantages.items()
        if system.size(lead) < _MOST_SIZE
    }
    before: list[int] = []
    while before != found.unsolved:
        before = list(found.unsolved)
        for population in before:
            unknown = {system.shares[v] for p in found.unsolved for v in scenario.spans[p]}
            rates = chains.get(population)
            if rates and not any(rate.free_symbols & unknown for rate in rates.values()):
                _solve_chain(system, found, population, rates)
                del chains[population]
        while leads and (players := _next_game(system, found, leads)):
            _solve_game(system, found, {player: leads.pop(player) for player in players})
    return found


def second_tactics(system: System) -> dict[Symbol, Expr]:
    """In a game of two tactics, the second one's share by the first one's."""
    firsts = [system.scenario.spans[population].start for population in system.advantages]
    return {system.shares[first + 1]: 1 - system.shares[first] for first in firsts}


def _in_first_tactics(system: System, expression: Expr) -> Expr:
    return collected(expression.xreplace(second_tactics(system)), _firsts(system).values())


def _firsts(system: System) -> dict[int, Symbol]:
    return {p: system.shares[system.scenario.spans[p].start] for p in system.advantages}


def _chain(system: System, population: int) -> Rates | None:
    """An agent's rate of each switch, if each fast event moves just one of this population."""
    terms = defaultdict(list)
    for flow in system.fast:
        own = {change: v for v, change in flow.changes if system.owner[v] == population}
        count = sum(system.owner[v] == population for v, _ in flow.changes)
        if not own or flow.rate == 0:
            continue
        if count != 2 or own.keys() != {-1, 1} or system.size(flow.rate) > _MOST_SIZE:
            return None
        met = list(flow.agents)
        met.remove(own[-1])
        terms[own[-1], own[1]].append((flow.rate, tuple(met)))
    return {way: system.in_shares(system.mass_action(each)) for way, each in terms.items()}


def _solve_chain(system: System, found: FastEquilibrium, population: int, rates: Rates) -> None:
    states = system.scenario.spans[population]
    if (weights := stationary_weights(states, rates)) is None:
        return
    total = sympy.Add(*weights)
    if length(total) > 10_000:
        return
    if len(states) > 2 and length(total) > 7:
        name = system.symbol(DEFINED, notation.subscripted("Z", *system.whose(population)))
        found.sums[name], total = total, name
    for state, weight in zip(states, weights, strict=True):
        found.closed[system.shares[state]] = ratio(weight, total)
    found.unsolved.remove(population)


def _next_game(system: System, found: FastEquilibrium, leads: dict[int, Expr]) -> list[int]:
    """The next players to solve: one that depends on no unknown share but its own, or else all."""
    owners = {system.shares[v]: p for p in found.unsolved for v in system.scenario.spans[p]}
    felt = {p: {owners[x] for x in lead.free_symbols & owners.keys()} for p, lead in leads.items()}
    alone = [population for population in leads if felt[population] <= {population}]
    return alone[:1] or (list(leads) if set().union(*felt.values()) <= leads.keys() else [])


def _solve_game(system: System, found: FastEquilibrium, leads: dict[int, Expr]) -> None:
    shares = {population: _firsts(system)[population] for population in leads}
    slopes = [lead.diff(x) for lead in leads.values() for x in shares.values()]
    if any(slope.has(*shares.values()) for slope in slopes):
        return  # the payoffs themselves depend on the shares
    if len(leads) == 1:
        cases = _every_case(*shares.values(), *leads.values())
    else:
        cases = _case_reached(system, shares, leads)
    if cases:
        found.games.append(cases)
        found.unsolved = [population for population in found.unsolved if population not in leads]


def _every_case(share: Symbol, lead: Expr) -> list[Case]:
    """One player's cases: a tactic is alone unless the other can invade, or else they mix."""
    rare, common = (collected(lead.xreplace({share: sympy.Integer(x)})) for x in (0, 1))
    if rare == common == 0:
        return []
    cases = [
        ([_above(rare), _above(-common)], ratio(rare, collected(rare - common))),
        ([_above(common, or_equal=True)], sympy.S.One),
        ([_above(-rare, or_equal=True)], sympy.S.Zero),
    ]
    return [
        Case([one for one in conditions if one is not sympy.true], {share: value})
        for conditions, value in cases
        if sympy.false not in conditions
    ]


def _case_reached(system: System, shares: dict[int, Symbol], leads: dict[int, Expr]) -> list[Case]:
    """The case that the scenario reaches, found numerically, where there are too many to list."""
    try:
        reached = [one for one in mean_field.fast_equilibria(system.scenario) if one.reached]
    except HawkdoveError:
        return []
    if not reached or reached[0].stability != "stable":
        return []
    first = reached[0].shares[:, 0]
    mixed = [p for p in leads if not np.isclose(first[p], round(first[p]), atol=1e-6)]
    values = {shares[p]: sympy.Integer(round(first[p])) for p in leads if p not in mixed}
    if len(mixed) > _MOST_MIXED or sum(length(leads[p]) for p in mixed) > _MOST_SIZE / 2:
        return []
    unknowns = [shares[p] for p in mixed]
    ties = sympy.Matrix([leads[p].xreplace(values) for p in mixed])
    conditions = [
        _above(collected(leads[p].xreplace(values), unknowns) * (2 * values[shares[p]] - 1))
        for p in leads
        if p not in mixed
    ]
    for column, share in enumerate(unknowns):  # Cramer's rule
        slopes = ties.jacobian(unknowns)
        replaced = slopes.copy()
        replaced[:, column] = -ties.xreplace(dict.fromkeys(unknowns, sympy.S.Zero))
        values[share] = ratio(*(collected(x.det(method="laplace")) for x in (replaced, slopes)))
    conditions = [one for one in conditions if one is not sympy.true]
    return [Case(conditions, {share: values[share] for share in shares.values()})]


def _above(value: Expr, *, or_equal: bool = False) -> Expr:
    """That a value is above 0, as an inequality with no minus signs, or as true or false."""
    value = sympy.factor_terms(value)
    value = sympy.Mul(*(x for x in sympy.Mul.make_args(value) if not x.is_positive))
    if value.is_positive or value.is_negative or value == 0:
        return sympy.S(bool(value.is_positive or (value == 0 and or_equal)))
    coefficient, rest = value.as_coeff_Mul()
    terms = sympy.Add.make_args(sympy.sign(coefficient) * rest)
    larger = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    smaller = sympy.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    return (sympy.Le if or_equal else sympy.Lt)(smaller, larger, evaluate=False)
