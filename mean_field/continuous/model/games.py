"""The rates at which players change tactic, under each imitation rule."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mean_field.continuous.model import rules
from mean_field.continuous.model.outcome_table import MOST_OUTCOMES, OutcomeTable
from mean_field.continuous.model.reactions import SMOOTHING, Label, Model, Reaction
from mean_field.results import TooManyOutcomes
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import (
    ONE,
    Expr,
    add,
    apply,
    call,
    multiply,
    named,
    substitute,
)
from scenario import Array, imitation

_STEP_LIKE = 1e5
"""Where selection × the payoffs' range is above this, a smooth rule is treated as a step."""

_MONOTONE_RULES = ("proportional", "fermi", "better", "best-response")
"""With two tactics and mean payoffs, these rules always favour the one that earns more."""

Round = tuple[Expr, Sequence[Expr]]
"""One set of opponents: its chance, and what each tactic would earn against it."""


class GameSetup(NamedTuple):
    """How one population plays a game, and how its members revise their tactics."""

    population: int
    pools: Sequence[Sequence[int]]
    """For each opponent in a round, the populations that it is drawn from."""
    payoffs: Sequence[Mapping[int, Expr]]
    """The payoffs, by the player's tactic and the opponent's variable."""
    payoff_range: Expr
    rule: imitation.Rule
    selection: Expr
    mutation: Expr
    averaged: bool
    """Whether players compare their mean payoffs, and not those of one round."""
    needs_opponents: bool = False
    """Whether an agent with nobody to meet does not revise at all, even by mutation."""


def payoff_range(payoffs: Iterable[Expr], games: int, populations: tuple[int, ...] = ()) -> Expr:
    """The range of the total payoff in a round of so many games; 1 a game if all are equal."""
    payoffs = list(payoffs)
    spread = _balanced("max", payoffs) - _balanced("min", payoffs)
    spread = named(Label("spread", populations=populations), spread)
    value = games * apply("if", apply(">", spread, 0), spread, 1)
    return named(Label("payoff_range", populations=populations), value)


def _balanced(op: str, values: list[Expr]) -> Expr:
    """The "min" or "max" of the values as a balanced tree, so that the expression stays shallow."""
    if len(values) < 3:
        return apply(op, *values)
    return apply(op, _balanced(op, values[::2]), _balanced(op, values[1::2]))


def add_game(model: Model, setup: GameSetup) -> None:
    """Add a fast reaction for each change of tactic in one population."""
    revision = _Revision(model, setup)
    tactics, mutation = revision.tactics, setup.mutation
    mutation_rate = setup.payoff_range * mutation * (1 / len(tactics))
    for (s, old), (v, new) in itertools.permutations(enumerate(tactics), 2):
        label, sides = Label("revisions", (old, new)), ((old,), (new,))
        if not revision.is_replicator:
            rate = mutation_rate + (1 - mutation) * setup.payoff_range * revision.chance(s, v)
            model.reactions.append(Reaction(label, "revisions", True, *sides, rate))
            continue
        if s > v:  # Auger 1998, (3), a pair of tactics at a time
            advantage = revision.mean_payoffs(s)[v] - revision.mean_payoffs(s)[s]
            rate = multiply(1 - mutation, model.share(new, setup.population), advantage)
            model.reactions.append(Reaction(label, "revisions", True, *sides, rate, True))
        label = label._replace(role="mutations")
        model.reactions.append(Reaction(label, "revisions", True, *sides, mutation_rate))
    uses_means = setup.averaged or revision.is_replicator
    is_pure = model.values.get(mutation) == 0 and model.values.get(setup.selection) != 0
    if len(tactics) == 2 and uses_means and is_pure and setup.rule.name in _MONOTONE_RULES:
        model.advantages[setup.population] = (
            revision.mean_payoffs(0)[0] - revision.mean_payoffs(0)[1]
        )


class _Revision:
    """The chances with which a player who revises its tactic takes each other one.

    In its methods, `s` is the index of the player's tactic and `v` that of the new one.
    """

    def __init__(self, model: Model, setup: GameSetup) -> None:
        self.model, self.setup = model, setup
        spans = model.scenario.spans
        self.tactics = spans[setup.population]
        self.is_replicator = setup.rule == imitation.RULES["proportional"] and not model.finite
        self._pools = [[met for other in pool for met in spans[other]] for pool in setup.pools]
        self._known: dict[tuple[str, int], list] = {}

    def chance(self, s: int, v: int) -> Expr:
        """The chance that a revision without a mutation leads from tactic s to tactic v."""
        own, new = self.tactics[s], self.tactics[v]
        if not self.setup.rule.copies:
            return named(Label("choosing", (new,)), self._choosing(s, v))
        role_model = self._chance_of_drawing(new, [self.setup.population], own)
        return role_model * named(Label("copying", (own, new)), self._copying(s, v))

    def mean_payoffs(self, s: int) -> list[Expr]:
        """The mean payoff of each tactic against the opponents that a player of tactic s meets."""
        s *= self.model.finite  # among infinitely many agents, all meet the same opponents
        if ("means", s) not in self._known:
            draws = [pair for pool in self._draws(s) for pair in pool]
            self._known["means", s] = [
                named(Label("mean_payoff", (own,)), add(*(p * row[met] for met, p in draws)))
                for own, row in zip(self.tactics, self.setup.payoffs, strict=True)
            ]
        return self._known["means", s]

    def _chance_of_drawing(self, met: int, pool: Sequence[int], own: int) -> Expr:
        """The chance that an agent in `own` draws one in `met` from the populations in `pool`."""
        model, spans = self.model, self.model.scenario.spans
        if len(pool) == 1 and not (model.finite and self.setup.needs_opponents):
            return model.share(met, pool[0], own)
        whole = named(Label("community"), add(*(model.totals[other] for other in pool)))
        whole = model.others(whole, [x for other in pool for x in spans[other]], own)
        return model.others(model.densities[met], (met,), own) / whole

    def _draws(self, s: int) -> list[list[tuple[int, Expr]]]:
        """For each opponent in a round, the chance that it is in each variable."""
        return [
            [(met, self._chance_of_drawing(met, populations, self.tactics[s])) for met in pool]
            for populations, pool in zip(self.setup.pools, self._pools, strict=True)
        ]

    def _rounds(self, s: int) -> list[Round]:
        """The possible rounds of a player of tactic s."""
        if self.setup.averaged:
            return [(ONE, self.mean_payoffs(s))]
        if ("rounds", s) not in self._known:
            self._known["rounds", s] = [
                (
                    multiply(*(chance for _, chance in opponents)),
                    [add(*(row[met] for met, _ in opponents)) for row in self.setup.payoffs],
                )
                for opponents in itertools.product(*self._draws(s))
            ]
        return self._known["rounds", s]

    def _copying(self, s: int, v: int) -> Expr:
        """The chance that a player of tactic s copies a role model of tactic v, once it has met
        one.
        """
        if self._tabulated:
            return self._tabulated[s * len(self.tactics) + v]
        meetings = itertools.product(self._rounds(s), self._rounds(v))
        return add(*(self._weight(b[v] - a[s]) * (p * q) for (p, a), (q, b) in meetings))

    def _choosing(self, s: int, v: int) -> Expr:
        """The chance that a player of tactic s picks v, under a rule that compares all tactics."""
        if self._tabulated:
            return self._tabulated[s * len(self.tactics) + v]
        terms = []
        for chance, earned in self._rounds(s):
            weights = [self._weight(x - apply("max", *earned)) for x in earned]
            terms.append(chance * (weights[v] / add(*weights)))
        return add(*terms)

    def _weight(self, advantage: Expr) -> Expr:
        setup = self.setup
        value = self._formula(advantage, setup.payoff_range, self._selection)
        return named(
            Label("weight", populations=(setup.population,)), value, advantage, setup.selection
        )

    @cached_property
    def _formula(self) -> rules.Formula:
        rule, model = self.setup.rule, self.model
        if self.setup.averaged and rule in rules.SMOOTHED:
            model.values[SMOOTHING] = imitation.SMOOTHING
            return rules.SMOOTHED[rule]
        if rule in rules.BUILT_IN:
            return rules.BUILT_IN[rule]
        label = Label("rule", populations=(self.setup.population,))
        function = model.parameter(label, rules.UserRule(rule))
        return lambda *arguments: call(function, arguments, 1)[0]

    @cached_property
    def _selection(self) -> Expr:
        """The strength of selection, capped on averaged payoffs at that of a smoothed step."""
        setup = self.setup
        if setup.averaged and setup.rule.uses_selection:
            (sharpness,) = self._initial_values([setup.selection * setup.payoff_range])
            if sharpness > _STEP_LIKE:
                self.model.values[SMOOTHING] = imitation.SMOOTHING
                return apply("min", setup.selection, 1 / (SMOOTHING * setup.payoff_range))
        return setup.selection

    def _initial_values(self, expressions: Iterable[Expr]) -> Array:
        """The values of the expressions at the initial densities."""
        model = self.model
        code = Code(model.densities, substitute(expressions, {}))
        return Function(code, model.values)(model.scenario.initial_densities)

    @cached_property
    def _tabulated(self) -> list[Expr]:
        """The chances for each (s, v) from an `OutcomeTable`; empty if they can be written out."""
        model, setup, size = self.model, self.setup, len(self.tactics)
        outcomes, players = math.prod(map(len, self._pools)), sum(map(len, setup.pools))
        terms = (size - 1) * size * outcomes * (outcomes if setup.rule.copies else size + 1)
        if setup.averaged or setup.payoff_range.varies or players * terms <= model.most_terms:
            return []
        if players * (size * outcomes) ** (2 if setup.rule.copies else 1) > MOST_OUTCOMES:
            raise TooManyOutcomes(
                f"opponents: with {players} populations and {size} tactics, a round has too many "
                'outcomes to average over. Set opponents = "all" or encounters = "density", or '
                "take fewer populations or tactics."
            )
        entries = [row[met] for pool in self._pools for met in pool for row in setup.payoffs]
        *payoffs, span, selection = self._initial_values(
            [*entries, setup.payoff_range, setup.selection]
        )
        ends = np.cumsum([len(pool) for pool in self._pools])[:-1]
        pools = np.split(np.reshape(payoffs, (-1, size)), ends)
        label = Label("table", populations=(setup.population,))
        table = model.parameter(label, OutcomeTable(setup.rule, pools, span, selection))
        drawing_tactics = range(size if model.finite else 1)
        chances = [chance for s in drawing_tactics for pool in self._draws(s) for _, chance in pool]
        return call(table, chances, size**2)
