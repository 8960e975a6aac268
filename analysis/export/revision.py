"""The mean rate at which contestants change tactic under each rule, as formulas."""

import itertools
import math
from typing import NamedTuple

from analysis.export.equations import Equations, added
from analysis.export.game import extreme
from scenario import Contest, InputError
from scenario.imitation import SMOOTHING, TIE

MOST_TERMS = 20_000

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


def define_revision(equations: Equations, scenario: Contest, present: list[str]) -> None:
    """Define `revising_I_S_V`: how often one agent of population I changes from tactic S to V."""
    rule, tactics = scenario.imitation, equations.states
    if rule.name not in _WEIGHTS:
        raise InputError(
            f"imitation: '{rule}' is a Python function, which SBML cannot hold. Choose from: "
            f"{', '.join(_WEIGHTS)}; or use the format odd."
        )
    weights = _WEIGHTS | _SMOOTHED if scenario.opponents == "all" else _WEIGHTS
    equations.functions["weight"] = f"lambda(advantage, range, selection, {weights[rule.name]})"
    selection = equations.parameter("selection", scenario.selection) if rule.uses_selection else "1"
    equations.parameter("mutation", scenario.mutation)

    def weight(payoff: str, against: str) -> str:
        return f"weight({payoff} - {against}, payoff_range, {selection})"

    def response(payoffs: list[str], tactic: int) -> str:
        each = [weight(payoff, extreme("max", payoffs)) for payoff in payoffs]
        return f"{each[tactic]} / {added(each)}"

    for population in present:
        for tactic in tactics:
            who, total = f"{population}_{tactic}", f"total_{population}"
            equations.define(f"share_{who}", f"piecewise(n_{who} / {total}, {total} != 0, 0)")
        rounds = _rounds(equations, scenario, population, present)
        for (s, old), (v, new) in itertools.permutations(enumerate(tactics), 2):
            if rule.copies:
                chance = f"share_{population}_{new} * " + added(
                    f"{own.chance} * {peer.chance} * {weight(peer.payoffs[v], own.payoffs[s])}"
                    for own, peer in itertools.product(rounds, repeat=2)
                )
            else:
                chance = added(f"{one.chance} * {response(one.payoffs, v)}" for one in rounds)
            equations.define(
                f"revising_{population}_{old}_{new}",
                f"payoff_range / epsilon * (mutation / {len(tactics)} + (1 - mutation) * {chance})",
            )


def _rounds(equations: Equations, scenario: Contest, own: str, present: list[str]) -> list[Round]:
    tactics = equations.states
    # Each draw of an opponent is a list of (its chance, its population and tactic).
    draws = [[(f"share_{p}_{v}", f"{p}_{v}") for v in tactics] for p in present]
    if scenario.encounters == "density":
        everyone = equations.define("community", added(f"total_{p}" for p in present))
        draws = [[(f"n_{who} / {everyone}", who) for draw in draws for _, who in draw]]
    # Under proportional imitation only the mean payoffs matter to the net flow: the replicator.
    if scenario.opponents == "all" or scenario.imitation.name == "proportional":
        means = {
            f"mean_payoff_{own}_{s}": added(
                f"{chance} * payoff_{own}_{s}_{who}" for draw in draws for chance, who in draw
            )
            for s in tactics
        }
        equations.definitions.update(means)
        return [Round("1", list(means))]
    _check_length(scenario, math.prod(map(len, draws)))
    return [
        Round(
            " * ".join(chance for chance, _ in opponents),
            [added(f"payoff_{own}_{s}_{who}" for _, who in opponents) for s in tactics],
        )
        for opponents in itertools.product(*draws)
    ]


def _check_length(scenario: Contest, rounds: int) -> None:
    populations, tactics = scenario.shape
    terms = populations * tactics * (tactics - 1) * rounds
    terms *= rounds if scenario.imitation.copies else tactics + 1
    if terms > MOST_TERMS:
        raise InputError(
            f"opponents: with single encounters the equations have {terms:,} terms, and SBML is "
            f'written for up to {MOST_TERMS:,}. Set opponents = "all", or use fewer populations.'
        )
