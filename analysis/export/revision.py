"""The mean rate at which players change tactic under each rule, as formulas."""

import itertools
from typing import NamedTuple

from analysis.export.equations import Equations, Reaction, added
from analysis.export.game import extreme
from scenario import InputError
from scenario.imitation import SMOOTHING, TIE, Rule

Draw = list[tuple[str, str]]
"""Of one opponent: the chance of each sort, and its population and tactic."""

_WEIGHTS = {
    "proportional": "max(0, advantage) / range",
    "fermi": "0.5 + 0.5 * tanh(0.5 * selection * advantage)",
    "better": f"piecewise(1, advantage > {TIE} * range, 0)",
    "logit": "exp(selection * advantage)",
    "best-response": f"piecewise(1, advantage >= -{TIE} * range, 0)",
}
_SMOOTHED = {
    "better": f"tanh(max(0, advantage) / ({SMOOTHING} * range))",
    "best-response": f"exp(advantage / ({SMOOTHING} * range))",
}


class Round(NamedTuple):
    """One possible round: its chance, and what each tactic would earn in it."""

    chance: str
    payoffs: list[str]


class Revision(NamedTuple):
    """How a game's players revise. `suffix` ends the identifiers that are this game's own."""

    rule: Rule
    averaged: bool
    selection: str
    mutation: str
    suffix: str = ""

    @property
    def needs_only_means(self) -> bool:
        """Under proportional imitation only the mean payoffs matter to the net flow."""
        return self.averaged or self.rule.name == "proportional"


def add_revisions(
    equations: Equations, revision: Revision, population: str, draws: list[Draw]
) -> None:
    """`revising_I_S_V` is how often one agent of population I changes from tactic S to V."""
    rule, tactics, mutation = revision.rule, equations.own_states[population], revision.mutation
    if rule.name not in _WEIGHTS:
        raise InputError(
            f"imitation: '{rule}' is a Python function, which SBML cannot hold. Choose from: "
            f"{', '.join(_WEIGHTS)}; or use the format odd."
        )
    formula = (_WEIGHTS | _SMOOTHED if revision.averaged else _WEIGHTS)[rule.name]
    function, span = f"weight{revision.suffix}", f"payoff_range{revision.suffix}"
    equations.functions[function] = f"lambda(advantage, range, selection, {formula})"

    def weight(payoff: str, against: str) -> str:
        return f"{function}({payoff} - {against}, {span}, {revision.selection})"

    def response(payoffs: list[str], tactic: int) -> str:
        each = [weight(payoff, extreme("max", payoffs)) for payoff in payoffs]
        return f"{each[tactic]} / {added(each)}"

    for tactic in tactics:
        who, total = f"{population}_{tactic}", f"total_{population}"
        equations.define(f"share_{who}", f"piecewise(n_{who} / {total}, {total} != 0, 0)")
    rounds = _rounds(equations, revision, population, draws)
    for (s, old), (v, new) in itertools.permutations(enumerate(tactics), 2):
        if rule.copies:
            chance = f"share_{population}_{new} * " + added(
                f"{own.chance} * {peer.chance} * {weight(peer.payoffs[v], own.payoffs[s])}"
                for own, peer in itertools.product(rounds, repeat=2)
            )
        else:
            chance = added(f"{one.chance} * {response(one.payoffs, v)}" for one in rounds)
        source, change = f"n_{population}_{old}", f"{population}_{old}_{new}"
        rate = equations.define(
            f"revising_{change}",
            f"{span} / epsilon * ({mutation} / {len(tactics)} + (1 - {mutation}) * {chance})",
        )
        equations.reactions[f"revisions_{change}"] = Reaction(
            [source], [f"n_{population}_{new}"], f"{rate} * {source}"
        )


def _rounds(equations: Equations, revision: Revision, own: str, draws: list[Draw]) -> list[Round]:
    tactics = equations.own_states[own]
    if revision.needs_only_means:
        means = {
            f"mean_payoff_{own}_{s}": added(
                f"{chance} * payoff_{own}_{s}_{who}" for draw in draws for chance, who in draw
            )
            for s in tactics
        }
        equations.definitions.update(means)
        return [Round("1", list(means))]
    return [
        Round(
            " * ".join(chance for chance, _ in opponents),
            [added(f"payoff_{own}_{s}_{who}" for _, who in opponents) for s in tactics],
        )
        for opponents in itertools.product(*draws)
    ]
