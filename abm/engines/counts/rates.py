"""The rate of every jump, given the counts.

The same code works on arrays of numbers, and on arrays of `Lanes`, where it writes the kernel. So
it never branches on a count or a parameter, and takes a maximum as `a.clip(b)`.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from abm.base.jumps import OUTSIDE, Process, Revision, Structure
from abm.engines.counts.weights import checked_weight, weight_table
from scenario import Array

Weigh = Callable[[Any], Any]


class Parameters(NamedTuple):
    """The numbers that a kernel reads as it runs, so that new values need no new kernel."""

    constants: Array
    coefficients: Array
    revision_rate: Array
    table: Array
    """The payoffs if they are averaged; otherwise the `weight_table`."""


def parameters_of(process: Process) -> Parameters:
    structure, constants, coefficients, game = process
    if game is None or structure.revision is None:
        return Parameters(constants, coefficients, np.zeros(1), np.zeros(0))
    table = game.payoffs if structure.revision.averaged else weight_table(structure, game)
    return Parameters(constants, coefficients, np.array([game.rate]), table)


def jump_rates(structure: Structure, parameters: Parameters, counts: Array, weigh: Weigh) -> Array:
    """`weigh` is the rule's weight for an advantage. Only averaged payoffs call it."""
    others = [_without_one(counts, own) for own in range(len(counts))]
    rates = []
    for index, jump in enumerate(structure.jumps):
        # One less than nobody does no harm here, since then there are no actors.
        rivals = [counts[w] - 1.0 if w == jump.source else counts[w] for w in jump.crowd]
        crowding = parameters.coefficients[index, jump.crowd] * np.array(rivals)
        each = add_up([parameters.constants[index], *crowding])
        if structure.revision and OUTSIDE not in (jump.source, jump.target):
            round_ = _Round(structure, structure.revision, parameters.table, others, weigh)
            each = each + parameters.revision_rate[0] * round_.chance(jump.source, jump.target)
        rates.append(each * counts[jump.actors].sum())
    return np.array(rates)


def rate_function(process: Process) -> Callable[[Array], Array]:
    """Each jump's rate as a function of the counts, without compiling anything."""
    parameters = parameters_of(process)

    def weigh(advantage: float) -> np.float64:
        assert process.game is not None
        return np.float64(checked_weight(process.game, advantage))

    return lambda counts: jump_rates(process.structure, parameters, counts, weigh)


def add_up(terms: Any) -> Any:
    """A sum by halves, whose additions need not wait for one another."""
    half = len(terms) // 2
    return add_up(terms[:half]) + add_up(terms[half:]) if half else terms[0]


def _without_one(counts: Array, own: int) -> Array:
    others = counts.copy()
    others[own] = (counts[own] - 1.0).clip(0.0)
    return others


class _Round(NamedTuple):
    """One revision, with `others[own]` the counts that an agent in the variable `own` can meet."""

    structure: Structure
    revision: Revision
    table: Array
    others: list[Array]
    weigh: Weigh

    def chance(self, own: int, new: int) -> Any:
        """The chance that an agent in the variable `own` moves to `new`."""
        chance = self._averaged(own, new) if self.revision.averaged else self._one_each(own, new)
        if not self.revision.copies:
            return chance
        peers = self.structure.population_of(own)
        return self._shares(own, peers)[new - peers.start] * chance

    def _shares(self, own: int, pool: range) -> Array:
        others = self.others[own][pool]
        return others * (1.0 / others.sum().clip(1.0))

    def _one_each(self, own: int, new: int) -> Any:
        """The table's mean over all the opponents who could be drawn, one pool at a time."""
        chance = self.table[own, new % self.structure.states]
        for pool in reversed(self.structure.pools):
            outcomes = self._shares(own, pool)
            if self.revision.copies:
                outcomes = np.multiply.outer(outcomes, self._shares(new, pool)).ravel()
            terms = [chance[..., k] * np.array(outcome) for k, outcome in enumerate(outcomes)]
            # Whoever has a role model has an opponent in that pool.
            if not (self.revision.copies and own in pool):
                nobody = (1.0 - self.others[own][pool].sum()).clip(0.0)
                terms.append(chance[..., -1] * np.array(nobody))
            chance = np.array(add_up(terms))
        return chance[()]

    def _averaged(self, own: int, new: int) -> Any:
        if self.revision.copies:
            return self.weigh(self._payoff(new, new) - self._payoff(own, own))
        tactics = self.structure.population_of(own)
        payoffs = [self._payoff(tactic, own) for tactic in tactics]
        best = reduce(lambda a, b: a.clip(b), payoffs)
        weights = np.array([self.weigh(payoff - best) for payoff in payoffs])
        return weights[new - tactics.start] / weights.sum().clip(1e-300)

    def _payoff(self, tactic: int, own: int) -> Any:
        shares = np.concatenate([self._shares(own, pool) for pool in self.structure.pools])
        return add_up(self.table[tactic] * shares)
