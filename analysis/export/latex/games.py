"""The mean dynamic of a game under each imitation rule, as fast flows."""

import itertools
import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import sympy
from sympy import Expr

from analysis.export.latex import notation
from analysis.export.latex.formulas import MAX
from analysis.export.latex.system import DEFINED, Flow, System
from scenario.imitation import Rule

_MOST_OUTCOMES = 100
"""Beyond this many terms for a population, the mean over a round's outcomes is left as a mean."""

_WEIGHTS = {
    "fermi": r"$W(d) = 1/(1 + e^{-B d})$.",
    "better": r"$W(d)$ is 1 if $d > 0$, and otherwise 0.",
    "logit": r"$W(d) = e^{B d}$.",
    "best-response": r"$W(d)$ is 1 if $d = 0$, and otherwise 0.",
}


class Play(NamedTuple):
    """One population's part in a game."""

    population: int
    draws: Sequence[Sequence[tuple[Expr, Sequence[Expr]]]]
    """For each opponent in a round: the chance of each sort, and what each tactic earns from it."""
    payoff_range: Expr
    rule: Rule
    selection: float
    mutation: float
    averaged: bool
    written: Mapping[str, Expr] = MappingProxyType({})
    """`selection` and `mutation`, where the user gave them as formulas."""


def needs_range(rule: Rule, mutation: float) -> bool:
    """Whether the payoffs' range shows in the equations. In the replicator it cancels."""
    return bool(mutation) or rule.name != "proportional"


def add_game(system: System, play: Play) -> None:
    tactics = system.scenario.spans[play.population]
    whose, total = system.whose(play.population), system.totals[play.population]
    system.players.add(play.population)
    mutation = sympy.S.Zero
    if play.mutation:
        mutation = _setting(system, play, "mutation", r"\mu")
        system.notes.append(f"${system.tex[mutation]}$ is the chance of a random tactic.")
    if play.rule.name == "proportional":
        means = _mean_payoffs(system, play)
        terms = [system.shares[v] * mean for v, mean in zip(tactics, means, strict=True)]
        overall = system.define(notation.subscripted(r"\bar{u}", *whose), sympy.Add(*terms))
        system.notes.append(r"$\bar{u}$ is a population's mean payoff.")
        for own, mean in zip(tactics, means, strict=True):
            system.fast.append(Flow(((own, 1),), (own,), (1 - mutation) * (mean - overall)))
    else:
        means = _mean_payoffs(system, play) if play.averaged else []
        for (old, new), chance in _chances(system, play, means).items():
            rate = play.payoff_range * (1 - mutation) * chance
            system.fast.append(Flow(((old, -1), (new, 1)), (old,), rate))
    for own in tactics if play.mutation else ():
        rate = mutation * play.payoff_range * (total / len(tactics) - system.densities[own])
        system.fast.append(Flow(((own, 1),), (), rate))
    follows_the_lead = play.rule.name in ("proportional", "fermi", "better", "best-response")
    if len(means) == 2 and follows_the_lead and play.selection and not play.mutation:
        system.advantages[play.population] = means[0] - means[1]


def _whose_game(system: System, play: Play) -> list[str]:
    """A subscript, where each population has a rule of its own."""
    return system.whose(play.population) * (len(system.scenario.rules) > 1)


def _setting(system: System, play: Play, key: str, head: str) -> Expr:
    tex = notation.subscripted(head, *_whose_game(system, play))
    if (written := play.written.get(key)) is None:
        return system.parameter(tex, getattr(play, key))
    return written if written.is_Symbol else system.define(tex, written)


def _mean_payoffs(system: System, play: Play) -> list[Expr]:
    tactics = system.scenario.spans[play.population]
    opponents = [opponent for draw in play.draws for opponent in draw]
    system.spend(len(tactics) * len(opponents))
    system.notes.append("$u$ is a tactic's mean payoff.")
    return [
        system.define(system.indexed("u", own), sympy.Add(*(p * a[s] for p, a in opponents)))
        for s, own in enumerate(tactics)
    ]


def _chances(system: System, play: Play, means: list[Expr]) -> dict[tuple[int, int], Expr]:
    """That a revision takes an agent from one tactic to another."""
    tactics, copies = system.scenario.spans[play.population], play.rule.copies
    weight = _weight(system, play)
    pairs = list(itertools.permutations(range(len(tactics)), 2))
    outcomes = math.prod(map(len, play.draws))
    outcomes = outcomes**2 * len(pairs) if copies else outcomes * len(tactics) ** 2
    rounds = [(sympy.S.One, means)] if means else []
    if not means and outcomes <= _MOST_OUTCOMES:
        rounds = [_round(opponents) for opponents in itertools.product(*play.draws)]

    def named(terms: list[Expr], *states: int) -> Expr:
        labels = [notation.label(system.scenario.variables[tactics[s]][1]) for s in states]
        tex = notation.subscripted("c", *system.whose(play.population), *labels)
        return system.define(tex, sympy.Add(*terms)) if terms else system.symbol(DEFINED, tex)

    def response(earned: Sequence[Expr], tactic: int) -> Expr:
        best = 0 if play.rule.name == "logit" else MAX(*earned)  # in the logit, it cancels
        return weight(earned[tactic] - best) / sympy.Add(*(weight(x - best) for x in earned))

    if copies:
        system.notes.append(
            "$c_{s,v}$ is the chance that tactic $s$ copies a role model with tactic $v$: the mean "
            "of the rule's weight, at the role model's payoff in a round less the agent's."
        )
        meetings = list(itertools.product(rounds, repeat=2))
        return {
            (tactics[s], tactics[v]): system.shares[tactics[v]]
            * named([p * q * weight(b[v] - a[s]) for (p, a), (q, b) in meetings], s, v)
            for s, v in pairs
        }
    system.notes.append(
        "$c_v$ is the chance of picking tactic $v$: the mean, over a round, of its part of the "
        "rule's weights, each at a tactic's payoff less the best one."
    )
    picks = [named([p * response(a, v) for p, a in rounds], v) for v in range(len(tactics))]
    return {(tactics[s], tactics[v]): picks[v] for s, v in pairs}


def _round(opponents: Sequence[tuple[Expr, Sequence[Expr]]]) -> tuple[Expr, list[Expr]]:
    chances, payoffs = zip(*opponents, strict=True)
    return sympy.Mul(*chances), [sympy.Add(*each) for each in zip(*payoffs, strict=True)]


def _weight(system: System, play: Play) -> type[Expr]:
    """The rule as a function, whose name is its TeX. A note gives its formula."""
    whose = _whose_game(system, play)
    name = notation.subscripted("w", *whose)
    words = _WEIGHTS.get(play.rule.name, "$W$ is the rule ``NAME'', at the selection $B$.")
    if play.rule.uses_selection:
        selection = _setting(system, play, "selection", r"\beta")
        words = words.replace("B", system.tex[selection])
    words = words.replace("$W", f"${name}").replace("NAME", notation.text(play.rule.name))
    system.notes.append(f"The rule's weight: {words}")
    return sympy.Function(name)
