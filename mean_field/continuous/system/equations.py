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
    """One reaction as the equations see it: each variable's change, multiplied by `flow`."""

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
        """`zero` and `negative` list the parameters of that sign. Terms that are 0 are dropped."""
        self.negative = negative
        self._codes: dict[Hashable, Code] = {}
        self._zero = dict.fromkeys(zero, ZERO)
        self.fill_order, flows = self._reachable(fluxes, occupied)
        """By active variable: how many reactions in a row it takes to get its first agents."""
        self.active = sorted(self.fill_order)
        self.densities = [variable(index) for index in self.active]
        self.size = len(self.active)
        self._net_flows = {speed: self._net(fluxes, flows, speed) for speed in (True, False)}
        self.fast, self.slow = (self.changes(np.eye(self.size), fast=x) for x in (True, False))
        self.drift = Code(
            self.densities,
            [f * (1 / EPSILON) + s for f, s in zip(self.fast, self.slow, strict=True)],
        )

    def cached_code(self, key: Hashable, generate: Callable[[], Code]) -> Code:
        """The code stored under `key`, which is generated on first use."""
        if key not in self._codes:
            self._codes[key] = generate()
        return self._codes[key]

    def specialised(self, expressions: Sequence[Expr]) -> list[Expr]:
        """The expressions without the parameters and densities that are always 0."""
        return substitute(expressions, self._zero)

    def _reachable(
        self, fluxes: Sequence[Flux], occupied: tuple[bool, ...]
    ) -> tuple[dict[int, int], list[Expr]]:
        """The `fill_order` of the variables that can be occupied, and each reaction's flow then."""
        fill_order = {index: 0 for index, has_agents in enumerate(occupied) if has_agents}
        parameters = self._zero
        while True:
            empty = {variable(x): ZERO for x in range(len(occupied)) if x not in fill_order}
            self._zero = parameters | empty
            flows = self.specialised([flux.flow for flux in fluxes])
            filled = {
                index
                for flux, flow in zip(fluxes, flows, strict=True)
                for index, change in flux.changes
                if flow is not ZERO and (change > 0 or flux.reversible)
            }
            if filled <= fill_order.keys():
                return fill_order, flows
            fill_order |= dict.fromkeys(
                filled - fill_order.keys(), max(fill_order.values(), default=0) + 1
            )

    def _net(self, fluxes: Sequence[Flux], flows: list[Expr], fast: bool) -> dict[Row, Expr]:
        """The net flow for each change in counts, so that terms cancel before ε divides them."""
        terms = defaultdict(list)
        for flux, flow in zip(fluxes, flows, strict=True):
            if flux.fast == fast and flow is not ZERO:
                changes, sign = dict(flux.changes), 1 if flux.changes[0][1] > 0 else -1
                terms[tuple(sign * changes.get(x, 0) for x in self.active)].append(sign * flow)
        return {row: add(*each) for row, each in terms.items()}

    def changes(self, weights: Array, *, fast: bool) -> list[Expr]:
        """The rate at which the fast or the slow part changes each of these weighted sums."""
        flows = list(self._net_flows[fast].values())
        return [
            add(*(float(row[index]) * flows[index] for index in np.flatnonzero(row)))
            for row in weights @ self.stoichiometry(fast=fast).T
        ]

    def stoichiometry(self, *, fast: bool) -> Array:
        """A row for each change that the fast or the slow part makes."""
        return np.array(list(self._net_flows[fast]), dtype=float).reshape(
            len(self._net_flows[fast]), self.size
        )

    @cached_property
    def weights(self) -> Array:
        """The matrix L: a row for each slow variable, a sum that the fast part conserves."""
        return invariants(self._net_flows[True], self.size)

    @cached_property
    def conserved(self) -> Array:
        """A row of weights for each sum that both the fast and the slow part conserve."""
        return invariants([*self._net_flows[True], *self._net_flows[False]], self.size)

    @cached_property
    def fast_code(self) -> Code:
        return Code(self.densities, self.fast)

    @cached_property
    def fast_time_derivative(self) -> Code:
        """The partial derivative of the fast part with respect to the time."""
        return Code(self.densities, along(self.fast, {TIME: ONE}))

    @cached_property
    def slow_code(self) -> Code:
        return Code(self.densities, self.slow)

    @cached_property
    def aggregated_code(self) -> Code:
        """The slow variables' rates of change."""
        return Code(self.densities, self.changes(self.weights, fast=False))

    @cached_property
    def fast_gain_loss(self) -> Code:
        return self._gain_loss_code(self.fast)

    @cached_property
    def slow_gain_loss(self) -> Code:
        return self._gain_loss_code(self.slow)

    @cached_property
    def aggregated_gain_loss(self) -> Code:
        """For each slow variable, and last for their sum, in which large flows may cancel."""
        weights = np.vstack([self.weights, self.weights.sum(axis=0)])
        return self._gain_loss_code(self.changes(weights, fast=False))

    def _gain_loss_code(self, changes: Sequence[Expr]) -> Code:
        """Code for the gains of all these rates of change, followed by their losses."""
        pairs = gains_and_losses(changes, self.negative)
        return Code(self.densities, [pair[side] for side in (0, 1) for pair in pairs])


def equations_of(model: Model, occupied: Sequence[bool]) -> Equations:
    """The model's equations, shared by all models whose parameters have the same signs."""
    numbers = [(symbol, x) for symbol, x in model.values.items() if isinstance(x, float)]
    return _cached_equations(
        tuple(Flux(x.changes, model.flow(x), x.fast, x.reversible) for x in model.reactions),
        tuple(occupied),
        frozenset(symbol for symbol, value in numbers if value == 0),
        frozenset(symbol for symbol, value in numbers if value < 0),
    )


_cached_equations = lru_cache(maxsize=32)(Equations)
