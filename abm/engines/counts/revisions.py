"""The chance that a revision ends in each tactic, summed over all who could be drawn.

Like `rates`, it works on arrays of numbers and on arrays of `Lanes`.
"""

import itertools
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from abm.base.jumps import Revision, Structure
from scenario import Array

Weigh = Callable[[Any], Any]
"""The rule's weight for an advantage."""


def add_up(terms: Any) -> Any:
    """A sum by halves, whose additions need not wait for one another."""
    half = len(terms) // 2
    return add_up(terms[:half]) + add_up(terms[half:]) if half else terms[0]


def without_one(counts: Array, own: int) -> Array:
    others = counts.copy()
    others[own] = (counts[own] - 1.0).clip(0.0)
    return others


class Round(NamedTuple):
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
        chance = self.table[own, new - self.structure.population_of(own).start]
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
        return choices(payoffs, self.weigh)[new - tactics.start]

    def _payoff(self, tactic: int, own: int) -> Any:
        shares = np.concatenate([self._shares(own, pool) for pool in self.structure.pools])
        return add_up(self.table[tactic] * shares)


def formula_round(form: Revision, payoffs: Array, counts: Array, weigh: Weigh) -> Round:
    """A revision within one population, whose `counts` these are, at the payoffs of the moment."""
    tactics = range(len(counts))
    others = [without_one(counts, own) for own in tactics]
    table = payoffs
    if not form.averaged:
        # As in `weight_table`, the last outcome is that there is nobody to draw.
        nothing = 0.0 * counts[0]
        table = np.full((len(counts), len(counts), len(counts) ** (1 + form.copies) + 1), nothing)
        if form.copies:
            for own, new in itertools.permutations(tactics, 2):
                gaps = [theirs - ours for ours in payoffs[own] for theirs in payoffs[new]]
                table[own, new, :-1] = [weigh(gap) for gap in gaps]
        else:
            for outcome, scores in enumerate([*payoffs.T, [nothing] * len(counts)]):
                table[:, :, outcome] = choices(scores, weigh)
    return Round(Structure((tactics,), (), form), form, table, others, weigh)


def choices(payoffs: Any, weigh: Weigh) -> Array:
    """The chance of picking each tactic, after trying them all."""
    best = reduce(lambda a, b: a.clip(b), payoffs)
    weights = np.array([weigh(payoff - best) for payoff in payoffs])
    return weights / np.array(weights.sum().clip(1e-300))
