"""The rates at which players change tactic, under each imitation rule."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mean_field.continuous.model import rules
from mean_field.continuous.model.outcome_table import MOST_OUTCOMES, RoundTable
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

_NEARLY_A_JUMP = 1e5
"""Of selection × the payoffs' range."""

_FOLLOW_THE_LEAD = ("proportional", "fermi", "better", "best-response")

Round = tuple[Expr, Sequence[Expr]]
"""One set of opponents: its chance, and what each tactic would earn against it."""


class Play(NamedTuple):
    """One population's part in a game."""

    population: int
    pools: Sequence[Sequence[int]]
    """For each opponent in a round, the populations that it is drawn from."""
    payoffs: Sequence[Mapping[int, Expr]]
    """By the player's tactic and the opponent's variable."""
    payoff_range: Expr
    rule: imitation.Rule
    selection: Expr
    mutation: Expr
    averaged: bool
    needs_opponents: bool = False
    """Whether an agent with nobody to meet does not revise at all, even by mutation."""


def payoff_range(payoffs: Iterable[Expr], games: int, whose: tuple[int, ...] = ()) -> Expr:
    """Of a round of so many games. Where all payoffs are equal, it counts as 1 a game."""
    payoffs = list(payoffs)
    spread = _extreme("max", payoffs) - _extreme("min", payoffs)
    spread = named(Label("spread", populations=whose), spread)
    value = games * apply("if", apply(">", spread, 0), spread, 1)
    return named(Label("payoff_range", populations=whose), value)


def _extreme(op: str, values: list[Expr]) -> Expr:
    """By halves, so that the expression stays shallow."""
    if len(values) < 3:
        return apply(op, *values)
    return apply(op, _extreme(op, values[::2]), _extreme(op, values[1::2]))


def add_game(model: Model, play: Play) -> None:
    game = _Game(model, play)
    tactics, mutation = game.tactics, play.mutation
    chance_of_any = play.payoff_range * mutation * (1 / len(tactics))
    for (s, old), (v, new) in itertools.permutations(enumerate(tactics), 2):
        label, sides = Label("revisions", (old, new)), ((old,), (new,))
        if not game.is_replicator:
            rate = chance_of_any + (1 - mutation) * play.payoff_range * game.chance(s, v)
            model.reactions.append(Reaction(label, "revisions", True, *sides, rate))
            continue
        if s > v:  # Auger 1998, (3), a pair of tactics at a time
            lead = game.means(s)[v] - game.means(s)[s]
            rate = multiply(1 - mutation, model.share(new, play.population), lead)
            model.reactions.append(Reaction(label, "revisions", True, *sides, rate, True))
        label = label._replace(role="mutations")
        model.reactions.append(Reaction(label, "revisions", True, *sides, chance_of_any))
    on_means = play.averaged or game.is_replicator
    plain = model.values.get(mutation) == 0 and model.values.get(play.selection) != 0
    if len(tactics) == 2 and on_means and plain and play.rule.name in _FOLLOW_THE_LEAD:
        model.advantages[play.population] = game.means(0)[0] - game.means(0)[1]


class _Game:
    """`s` is the place of an agent's tactic among the tactics, and `v` that of another."""

    def __init__(self, model: Model, play: Play) -> None:
        self.model, self.play = model, play
        spans = model.scenario.spans
        self.tactics = spans[play.population]
        self.is_replicator = play.rule == imitation.RULES["proportional"] and not model.finite
        self._pools = [[met for other in pool for met in spans[other]] for pool in play.pools]
        self._known: dict[tuple[str, int], list] = {}

    def chance(self, s: int, v: int) -> Expr:
        """That a revision without a mutation takes an agent from one tactic to another."""
        own, new = self.tactics[s], self.tactics[v]
        if not self.play.rule.copies:
            return named(Label("choosing", (new,)), self._choosing(s, v))
        role_model = self._drawing(new, [self.play.population], own)
        return role_model * named(Label("copying", (own, new)), self._copying(s, v))

    def means(self, s: int) -> list[Expr]:
        """What each tactic earns on average against the opponents of an agent."""
        s *= self.model.finite  # in the limit, all meet the same
        if ("means", s) not in self._known:
            draws = [pair for pool in self._draws(s) for pair in pool]
            self._known["means", s] = [
                named(Label("mean_payoff", (own,)), add(*(p * row[met] for met, p in draws)))
                for own, row in zip(self.tactics, self.play.payoffs, strict=True)
            ]
        return self._known["means", s]

    def _drawing(self, met: int, pool: Sequence[int], own: int) -> Expr:
        model, spans = self.model, self.model.scenario.spans
        if len(pool) == 1 and not (model.finite and self.play.needs_opponents):
            return model.share(met, pool[0], own)
        whole = named(Label("community"), add(*(model.totals[other] for other in pool)))
        whole = model.others(whole, [x for other in pool for x in spans[other]], own)
        return model.others(model.densities[met], (met,), own) / whole

    def _draws(self, s: int) -> list[list[tuple[int, Expr]]]:
        """For each opponent in a round, the chance that it is in each variable."""
        return [
            [(met, self._drawing(met, populations, self.tactics[s])) for met in pool]
            for populations, pool in zip(self.play.pools, self._pools, strict=True)
        ]

    def _rounds(self, s: int) -> list[Round]:
        if self.play.averaged:
            return [(ONE, self.means(s))]
        if ("rounds", s) not in self._known:
            self._known["rounds", s] = [
                (
                    multiply(*(chance for _, chance in opponents)),
                    [add(*(row[met] for met, _ in opponents)) for row in self.play.payoffs],
                )
                for opponents in itertools.product(*self._draws(s))
            ]
        return self._known["rounds", s]

    def _copying(self, s: int, v: int) -> Expr:
        if self._tabulated:
            return self._tabulated[s * len(self.tactics) + v]
        meetings = itertools.product(self._rounds(s), self._rounds(v))
        return add(*(self._weight(b[v] - a[s]) * (p * q) for (p, a), (q, b) in meetings))

    def _choosing(self, s: int, v: int) -> Expr:
        if self._tabulated:
            return self._tabulated[s * len(self.tactics) + v]
        terms = []
        for chance, earned in self._rounds(s):
            weights = [self._weight(x - apply("max", *earned)) for x in earned]
            terms.append(chance * (weights[v] / add(*weights)))
        return add(*terms)

    def _weight(self, advantage: Expr) -> Expr:
        play = self.play
        value = self._formula(advantage, play.payoff_range, self._selection)
        return named(
            Label("weight", populations=(play.population,)), value, advantage, play.selection
        )

    @cached_property
    def _formula(self) -> rules.Formula:
        rule, model = self.play.rule, self.model
        if self.play.averaged and rule in rules.SMOOTHED:
            model.values[SMOOTHING] = imitation.SMOOTHING
            return rules.SMOOTHED[rule]
        if rule in rules.BUILT_IN:
            return rules.BUILT_IN[rule]
        label = Label("rule", populations=(self.play.population,))
        function = model.parameter(label, rules.OwnRule(rule))
        return lambda *arguments: call(function, arguments, 1)[0]

    @cached_property
    def _selection(self) -> Expr:
        """On averaged payoffs, a rule is never sharper than a jump that is smoothed."""
        play = self.play
        if play.averaged and play.rule.uses_selection:
            (sharpness,) = self._values([play.selection * play.payoff_range])
            if sharpness > _NEARLY_A_JUMP:
                self.model.values[SMOOTHING] = imitation.SMOOTHING
                return apply("min", play.selection, 1 / (SMOOTHING * play.payoff_range))
        return play.selection

    def _values(self, expressions: Iterable[Expr]) -> Array:
        """At the initial densities."""
        model = self.model
        code = Code(model.densities, substitute(expressions, {}))
        return Function(code, model.values)(model.scenario.initial_densities)

    @cached_property
    def _tabulated(self) -> list[Expr]:
        """The chances, tactic by tactic, if a round has too many outcomes to write out."""
        model, play, size = self.model, self.play, len(self.tactics)
        outcomes, players = math.prod(map(len, self._pools)), sum(map(len, play.pools))
        terms = (size - 1) * size * outcomes * (outcomes if play.rule.copies else size + 1)
        if play.averaged or play.payoff_range.varies or players * terms <= model.most_terms:
            return []
        if players * (size * outcomes) ** (2 if play.rule.copies else 1) > MOST_OUTCOMES:
            raise TooManyOutcomes(
                f"opponents: with {players} populations and {size} tactics, a round has too many "
                'outcomes to average over. Set opponents = "all" or encounters = "density", or '
                "take fewer populations or tactics."
            )
        entries = [row[met] for pool in self._pools for met in pool for row in play.payoffs]
        *payoffs, span, selection = self._values([*entries, play.payoff_range, play.selection])
        ends = np.cumsum([len(pool) for pool in self._pools])[:-1]
        pools = np.split(np.reshape(payoffs, (-1, size)), ends)
        label = Label("table", populations=(play.population,))
        table = model.parameter(label, RoundTable(play.rule, pools, span, selection))
        viewers = range(size if model.finite else 1)
        chances = [chance for s in viewers for pool in self._draws(s) for _, chance in pool]
        return call(table, chances, size**2)
