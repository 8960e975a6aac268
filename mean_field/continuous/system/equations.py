"""The generated code of a model, which serves for all values of its parameters."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mean_field.continuous.model.reactions import EPSILON, Model
from mean_field.continuous.system.stoichiometry import Row, invariants
from mean_field.symbolic.calculus import along, gains_and_losses
from mean_field.symbolic.code import Code
from mean_field.symbolic.expression import ONE, TIME, ZERO, Expr, add, substitute, variable
from scenario import Array


class Flux(NamedTuple):
    """Each variable changes by so much, times `flow`."""

    changes: tuple[tuple[int, int], ...]
    flow: Expr
    fast: bool
    reversible: bool


class Equations:
    """dx/dt = `fast`/ε + `slow`, for the `active` variables: those that can ever be occupied."""

    def __init__(
        self,
        fluxes: Sequence[Flux],
        occupied: tuple[bool, ...],
        zero: frozenset[Expr],
        negative: frozenset[Expr],
    ) -> None:
        """`zero` and `negative` are parameters. Terms that the former remove are left out."""
        self.negative = negative
        self._codes: dict[Hashable, Code] = {}
        self._zero = dict.fromkeys(zero, ZERO)
        self.arrivals, flows = self._reach(fluxes, occupied)
        """By active variable: through how many reactions it gets its first agents."""
        self.active = sorted(self.arrivals)
        self.densities = [variable(index) for index in self.active]
        self.size = len(self.active)
        self._nets = {speed: self._netted(fluxes, flows, speed) for speed in (True, False)}
        self.fast, self.slow = (self.changes(np.eye(self.size), fast=x) for x in (True, False))
        self.drift = Code(
            self.densities,
            [f * (1 / EPSILON) + s for f, s in zip(self.fast, self.slow, strict=True)],
        )

    def remembered(self, key: Hashable, generate: Callable[[], Code]) -> Code:
        if key not in self._codes:
            self._codes[key] = generate()
        return self._codes[key]

    def specialised(self, expressions: Sequence[Expr]) -> list[Expr]:
        """Without what is always 0."""
        return substitute(expressions, self._zero)

    def _reach(
        self, fluxes: Sequence[Flux], occupied: tuple[bool, ...]
    ) -> tuple[dict[int, int], list[Expr]]:
        arrivals = {index: 0 for index, has_agents in enumerate(occupied) if has_agents}
        parameters = self._zero
        while True:
            empty = {variable(x): ZERO for x in range(len(occupied)) if x not in arrivals}
            self._zero = parameters | empty
            flows = self.specialised([flux.flow for flux in fluxes])
            fed = {
                index
                for flux, flow in zip(fluxes, flows, strict=True)
                for index, change in flux.changes
                if flow is not ZERO and (change > 0 or flux.reversible)
            }
            if fed <= arrivals.keys():
                return arrivals, flows
            arrivals |= dict.fromkeys(fed - arrivals.keys(), max(arrivals.values(), default=0) + 1)

    def _netted(self, fluxes: Sequence[Flux], flows: list[Expr], fast: bool) -> dict[Row, Expr]:
        """The net flow along each change, so that what cancels does so before dividing by ε."""
        terms = defaultdict(list)
        for flux, flow in zip(fluxes, flows, strict=True):
            if flux.fast == fast and flow is not ZERO:
                changes, sign = dict(flux.changes), 1 if flux.changes[0][1] > 0 else -1
                terms[tuple(sign * changes.get(x, 0) for x in self.active)].append(sign * flow)
        return {row: add(*each) for row, each in terms.items()}

    def changes(self, weights: Array, *, fast: bool) -> list[Expr]:
        """How the fast or the slow part changes each of these weighted sums."""
        flows = list(self._nets[fast].values())
        return [
            add(*(float(row[index]) * flows[index] for index in np.flatnonzero(row)))
            for row in weights @ self.stoichiometry(fast=fast).T
        ]

    def stoichiometry(self, *, fast: bool) -> Array:
        """A row for each change that the fast or the slow part makes."""
        return np.array(list(self._nets[fast]), dtype=float).reshape(
            len(self._nets[fast]), self.size
        )

    @cached_property
    def weights(self) -> Array:
        """L: a row for each slow variable, which is a sum that the fast part does not change."""
        return invariants(self._nets[True], self.size)

    @cached_property
    def conserved(self) -> Array:
        """A row for each sum that nothing changes."""
        return invariants([*self._nets[True], *self._nets[False]], self.size)

    @cached_property
    def fast_code(self) -> Code:
        return Code(self.densities, self.fast)

    @cached_property
    def fast_in_time(self) -> Code:
        """The fast part's derivative by the time."""
        return Code(self.densities, along(self.fast, {TIME: ONE}))

    @cached_property
    def slow_code(self) -> Code:
        return Code(self.densities, self.slow)

    @cached_property
    def aggregated_code(self) -> Code:
        """The slow variables' rates of change."""
        return Code(self.densities, self.changes(self.weights, fast=False))

    @cached_property
    def fast_balance(self) -> Code:
        return self._balance(self.fast)

    @cached_property
    def slow_balance(self) -> Code:
        return self._balance(self.slow)

    @cached_property
    def aggregated_balance(self) -> Code:
        """The last row is for the sum of the slow variables, in which large flows may cancel."""
        weights = np.vstack([self.weights, self.weights.sum(axis=0)])
        return self._balance(self.changes(weights, fast=False))

    def _balance(self, changes: Sequence[Expr]) -> Code:
        """Each change's gain, followed by each one's loss."""
        pairs = gains_and_losses(changes, self.negative)
        return Code(self.densities, [pair[side] for side in (0, 1) for pair in pairs])


def equations_of(model: Model, occupied: Sequence[bool]) -> Equations:
    """The same object for all models that differ only in the sizes of their parameters."""
    numbers = [(symbol, x) for symbol, x in model.values.items() if isinstance(x, float)]
    return _remembered(
        tuple(Flux(x.changes, model.flow(x), x.fast, x.reversible) for x in model.reactions),
        tuple(occupied),
        frozenset(symbol for symbol, value in numbers if value == 0),
        frozenset(symbol for symbol, value in numbers if value < 0),
    )


_remembered = lru_cache(maxsize=32)(Equations)
