"""The two steps of a life cycle, a round and the year's end, as expressions in the densities."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from mean_field.symbolic.calculus import COMPARISONS, along
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import (
    TIME,
    ZERO,
    Expr,
    add,
    apply,
    number,
    ordered,
    parameter,
    substitute,
    variable,
)
from mean_field.yearly.game import encounter_noise, imitation
from scenario import Array, YearlyScenario
from scenario.events import ROUNDING
from scenario.formulas import tree
from scenario.formulas.tree import Density, Earning, Formula, Number, Parameter
from scenario.yearly import Flow, LifeCycle, Rivals, by_source

INDIVIDUAL = variable("individual")
"""The density of one agent, 1/Ω. Nobody meets itself, which shifts the mean by this order."""

_ABSENT = 1e-30
"""No population of agents has a single member of a tactic with a smaller share."""

_OPERATIONS: Any = {name: partial(apply, name) for name in tree.REAL} | {
    "-": lambda one, other: one - other,
    "negative": lambda one: -one,
}


class Symbols:
    """A life cycle's formulas as expressions. `values` has each parameter that has been met."""

    def __init__(self, scenario: YearlyScenario, cycle: LifeCycle) -> None:
        self.scenario, self._games = scenario, cycle.games
        self.densities = [variable(("density", x)) for x in range(len(scenario.variables))]
        self.values: dict[Expr, float] = {}

    def of(self, formula: Formula, own: int = -1) -> Expr:
        """A formula as an expression. `gained` and `paid` are those of an agent in `own`."""
        return tree.fold(formula, partial(self._leaf, own), _OPERATIONS)

    def total(self, variables: Sequence[int]) -> Expr:
        return add(*(self.densities[x] for x in variables))

    def mean_against(self, entries: Sequence[Expr], own: int, tactics: range) -> Expr:
        """The mean of an entry for each tactic, over the opponents of an agent in `own`."""
        others = self.total(tactics) - INDIVIDUAL
        met = (self.densities[x] - INDIVIDUAL * (x == own) for x in tactics)
        return add(*(x * apply("share", n, others) for x, n in zip(entries, met, strict=True)))

    def _leaf(self, own: int, leaf: Formula) -> Expr:
        if isinstance(leaf, Number):
            return number(leaf.value)
        if isinstance(leaf, Parameter):
            self.values[parameter(leaf.name)] = leaf.value
            return parameter(leaf.name)
        if isinstance(leaf, Density):
            return self.total(leaf.variables) - INDIVIDUAL * isinstance(leaf, Rivals)
        if not isinstance(leaf, Earning):
            return TIME
        game = next(x for x in self._games if own in x.tactics)
        tactics = game.tactics
        row = (game.gains if leaf.name == "gained" else game.costs)[own - tactics.start]
        return self.mean_against(list(map(self.of, row)), own, tactics)


class Step:
    """One round, or the year's end. Densities are the last axis of every array.

    Agents act independently, at the densities before the step. Each has Poisson offspring by
    `births`, and takes at most one of its `choices`. One that takes none stays as it is in a round,
    or plays its stage's game. At the year's end it dies.
    """

    def __init__(self, symbols: Symbols, cycle: LifeCycle, *, is_round: bool) -> None:
        self.scenario, self.symbols, self.is_round = symbols.scenario, symbols, is_round
        self.choices = cycle.moves if is_round else cycle.transitions
        self.births = () if is_round else cycle.births
        self.games = cycle.games if is_round else ()
        self.tactics = [game.tactics for game in self.games]
        self.size, self.values = len(symbols.densities), symbols.values
        flows = self.choices + self.births
        self.sources = np.array([flow.source for flow in flows], dtype=int)
        self.targets = np.array([flow.target for flow in flows], dtype=int)
        self.rate_expressions = [symbols.of(flow.rate, flow.source) for flow in flows]
        self._fitness = [[list(map(symbols.of, row)) for row in x.fitness] for x in self.games]
        self._codes: dict[str, Code] = {}
        self._functions: dict[str, Function] = {}
        self._means = self._mean_outcome()
        self.means = substitute(self._means, {INDIVIDUAL: ZERO})
        """The densities after the step."""
        self.is_constant = not (self.games or any(x.varies for x in self.rate_expressions))

    def with_values(self, values: Mapping[Expr, float]) -> Self:
        """A copy at other values of the parameters, which shares the generated code."""
        other = copy.copy(self)
        other.values, other._functions = {**self.values, **values}, {}
        vars(other).pop("_constant", None)
        return other

    def __call__(self, densities: Array, time: float) -> Array:
        """The densities after the step. A rate that is out of range raises an error."""
        if self.is_constant:
            return densities @ self._constant.T
        found = self._function("means")(densities, time)
        if not found.min() >= 0:
            for point in densities.reshape(-1, self.size):
                self._check(point, time)
            found = found.clip(0)
        return found[..., : self.size]

    def repeated(self, densities: Array, time: float, count: int) -> Array:
        """The densities after `count` steps. It stops early once a step changes nothing."""
        if densities.ndim > 1:
            for _ in range(count):
                densities = self(densities, time)
            return densities
        at, point = self._function("means").at, densities.tolist()
        for done in range(count):
            found = at(time, point)
            if not (min(found) >= 0 and sum(found) >= 0):  # the sum shows a NaN
                found = self(np.array(point), time).tolist()
            before, point = point, found[: self.size]
            if done % 32 == 31 and np.allclose(before, point, 1e-15, 0.0):
                break
        return np.array(point)

    def tangent(self, densities: Array, time: float, directions: Array) -> Array:
        """The derivative of the step along `directions`, which are one vector or a row each."""
        if self.is_constant:
            return directions @ self._constant.T
        return self._function("tangent")(_concatenated(densities, directions), time)

    def jacobian(self, densities: Array, time: float) -> Array:
        """The Jacobian that carries noise, by (..., to, from). Noise revives no absent tactic."""
        shape = (*densities.shape, self.size)
        points = np.broadcast_to(densities[..., None, :], shape)
        slopes = self.tangent(points, time, np.broadcast_to(np.eye(self.size), shape))
        for span in self.tactics:
            own = slice(span.start, span.stop)
            players = densities[..., own].sum(axis=-1, keepdims=True)
            if (absent := densities[..., own] < _ABSENT * players).any():
                shares = self(densities, time)[..., own] / players.clip(1e-300)
                slopes[..., own, own] = np.where(
                    absent[..., None], shares[..., None, :], slopes[..., own, own]
                )
        return slopes.swapaxes(-1, -2)

    def bias(self, densities: Array, time: float, covariance: Array) -> Array:
        """What the step adds to the mean, times Ω: by its curvature, and by self-exclusion."""
        if self.is_constant:
            return np.zeros(densities.shape)
        spread = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1).clip(0))[..., None, :]
        both = (spread * spread.swapaxes(-1, -2)).clip(1e-300)
        variances, axes = np.linalg.eigh((covariance / both).clip(-1, 1))
        directions = axes.swapaxes(-1, -2) * spread * np.sqrt(variances.clip(0))[..., None]
        points = np.broadcast_to(densities[..., None, :], directions.shape)
        bends = self._function("curvature")(_concatenated(points, directions), time)
        return bends.sum(axis=-2) / 2 + self._function("exclusion")(densities, time)

    def noise(self, densities: Array, time: float) -> Array:
        """The covariance that the step adds, times Ω."""
        noise = independent_noise(*self.matrices(densities, time), densities)
        for span, fitness in zip(self.tactics, self.fitness(densities, time), strict=True):
            own = slice(span.start, span.stop)
            noise[..., own, own] += encounter_noise(fitness, densities[..., own])
        return noise

    def matrices(self, densities: Array, time: float) -> tuple[Array, Array]:
        """An agent's chances, and its offspring, from the column's variable to the row's."""
        rates = self.rates(densities, time).clip(0)
        matrices = np.zeros((2, self.size, self.size, *densities.shape[:-1]))
        is_birth = (np.arange(rates.shape[-1]) >= len(self.choices)).astype(int)
        np.add.at(matrices, (is_birth, self.targets, self.sources), np.moveaxis(rates, -1, 0))
        chances, offspring = np.moveaxis(matrices, (1, 2), (-2, -1))
        if self.is_round:
            chances += np.eye(self.size) * (1 - chances.sum(axis=-2, keepdims=True)).clip(0)
        for span, fitness in zip(self.tactics, self.fitness(densities, time), strict=True):
            own = slice(span.start, span.stop)
            chances[..., own, own] = imitation(fitness, densities[..., own])
        return chances, offspring

    def rates(self, densities: Array, time: Any, individual: float = 0.0) -> Array:
        """The rates of `choices` and then of `births`. One agent has the density `individual`."""
        points = _concatenated(densities, np.full((*densities.shape[:-1], 1), individual))
        return np.nan_to_num(self._function("rates")(points, time), posinf=0.0, neginf=0.0)

    def fitness(self, densities: Array, time: Any) -> list[Array]:
        """Each game's matrix of fitness."""
        if not self.games:
            return []
        entries, sizes = self._function("fitness")(densities, time), list(map(len, self.tactics))
        parts = np.split(entries, np.cumsum(np.square(sizes))[:-1], axis=-1)
        return [x.reshape(*x.shape[:-1], n, n) for x, n in zip(parts, sizes, strict=True)]

    def distance_to_kinks(self, densities: Array, time: float, deviations: Array) -> float:
        """The distance to the nearest kink, as a multiple of the effect of `deviations`."""
        if not self.has_kinks:
            return math.inf
        gaps = self._function("gaps")
        reach = np.nan_to_num(abs(gaps.jacobian(densities, time)) @ deviations)
        distances = abs(gaps(densities, time))[reach > 0] / reach[reach > 0]
        return float(np.nanmin(distances, initial=math.inf))

    @property
    def has_kinks(self) -> bool:
        return bool(self._gaps)

    @cached_property
    def _gaps(self) -> list[Expr]:
        """For each `min`, `max`, `abs` or `if` in a user's formulas, the gap between its sides."""
        if not self.scenario.formulas:
            return []
        fitness = [x for matrix in self._fitness for row in matrix for x in row]
        parts = ordered(substitute(self.rate_expressions + fitness, {INDIVIDUAL: ZERO}))
        kinks = (x for x in parts if x.varies and x.op in ("abs", "min", "max", *COMPARISONS))
        return [x.args[0] - add(*x.args[1:]) for x in kinks]

    @cached_property
    def work(self) -> int:
        """About how many arithmetic operations the step takes."""
        return 0 if self.is_constant else len(self._function("means").code.nodes)

    @cached_property
    def _constant(self) -> Array:
        return np.add(*self.matrices(np.zeros(self.size), 0.0))

    def _mean_outcome(self) -> list[Expr]:
        densities, terms = self.symbols.densities, [list[Expr]() for _ in range(self.size)]
        leaving = [list[Expr]() for _ in range(self.size)]
        for flow, rate in zip(self.choices + self.births, self.rate_expressions, strict=True):
            # A rate need have no value where nobody is.
            rate = apply("defined", rate) if rate.varies else rate
            terms[flow.target].append(densities[flow.source] * rate)
            leaving[flow.source].append(rate)
        if self.is_round:
            for own, density, rates in zip(terms, densities, leaving, strict=True):
                own.append(density * (1 - add(*rates)))
        means = [add(*own) for own in terms]
        for tactics, fitness in zip(self.tactics, self._fitness, strict=True):
            means[tactics.start : tactics.stop] = self._after_game(tactics, fitness)
        return means

    def _after_game(self, tactics: range, fitness: list[list[Expr]]) -> list[Expr]:
        """The discrete replicator, Marvá (1). Its ratio of random sums has a bias of order 1/Ω."""
        symbols, players = self.symbols, self.symbols.total(tactics)
        sums, spreads = [], []
        for own, row in zip(tactics, fitness, strict=True):
            share = apply("share", symbols.densities[own], players)
            mean = symbols.mean_against(row, own, tactics)
            sums.append(share * mean)
            squares = symbols.mean_against([x * x for x in row], own, tactics)
            spreads.append(share * (squares - mean * mean))
        total, after = add(*sums), []
        for own, weight, spread in zip(tactics, sums, spreads, strict=True):
            chance = weight / total
            mean = players * chance + INDIVIDUAL * (chance * add(*spreads) - spread) / total / total
            after.append(apply("if", apply(">", total, 0), mean, symbols.densities[own]))
        return after

    def _function(self, name: str) -> Function:
        if name not in self._functions:
            if name not in self._codes:
                self._codes[name] = self._code(name)
            self._functions[name] = Function(self._codes[name], self.values)
        return self._functions[name]

    def _code(self, name: str) -> Code:
        densities, limit = self.symbols.densities, {INDIVIDUAL: ZERO}
        fitness = [x for matrix in self._fitness for row in matrix for x in row]
        if name == "rates":
            return Code([*densities, INDIVIDUAL], self.rate_expressions)
        if name == "gaps":
            return Code(densities, self._gaps)
        if name == "fitness":
            return Code(densities, fitness)
        if name == "exclusion":
            return Code(densities, substitute(along(self._means, {INDIVIDUAL: number(1)}), limit))
        if name == "means":  # followed by all that must not be negative
            chances = dict(zip(self.choices, self.rate_expressions, strict=False))
            rest = (1 - add(*map(chances.__getitem__, x)) for x in by_source(self.choices).values())
            bounded = [x for x in (*self.rate_expressions, *rest, *fitness) if x.varies]
            return Code(densities, self.means + substitute(dict.fromkeys(bounded), limit))
        direction = {x: variable(("direction", index)) for index, x in enumerate(densities)}
        slopes = along(self.means, direction)
        outputs = slopes if name == "tangent" else along(slopes, direction)
        return Code([*densities, *direction.values()], outputs)

    def _check(self, densities: Array, time: float) -> None:
        scenario = self.scenario
        found = self._function("rates")(np.append(densities, 0.0), time).tolist()
        rate: dict[Flow, float] = dict(zip(self.choices + self.births, found, strict=True))
        for flows, most in ((self.choices, 1 + ROUNDING), (self.births, np.finfo(float).max)):
            for source, own in by_source(flows).items():
                rates = [rate[flow] for flow in own]
                if densities[source] > 0 and not (min(rates) >= -ROUNDING and sum(rates) <= most):
                    raise scenario.fault_in(own, rates, scenario.in_words(densities, time))
        for game, fitness in zip(self.games, self.fitness(densities, time), strict=True):
            is_valid = np.isfinite(fitness).all() and fitness.min() >= -ROUNDING
            if densities[game.tactics].any() and not is_valid:
                raise scenario.fault_in_game(game.population, scenario.in_words(densities, time))


def independent_noise(chances: Array, offspring: Array, densities: Array) -> Array:
    """The covariance, times Ω, where each agent draws from its columns by itself."""
    flows = chances * densities[..., None, :]
    means = (flows + offspring * densities[..., None, :]).sum(axis=-1, keepdims=True)
    return means * np.eye(densities.shape[-1]) - flows @ chances.swapaxes(-1, -2)


def _concatenated(densities: Array, more: Array) -> Array:
    if densities.ndim < more.ndim:
        densities = np.broadcast_to(densities, (*more.shape[:-1], len(densities)))
    return np.concatenate([densities, more], axis=-1)
