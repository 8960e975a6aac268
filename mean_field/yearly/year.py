"""One year of a life cycle in one environment: k rounds, and then the slow step."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mean_field.symbolic.expression import Expr
from mean_field.yearly.fast import FastPart, slow_variables
from mean_field.yearly.steps import Step, Symbols, independent_noise
from scenario import Array, YearlyScenario
from scenario.formulas.tree import Density, nodes
from scenario.yearly import LifeCycle

_LARGEST_MOMENT = 1e120
"""Noise that a repelling game or chaos amplifies stops at this size, and so stays finite."""

_ROUNDS_AT_ONCE = 128


@dataclass(frozen=True)
class Moments:
    """The shift and the covariance, times Ω, of some variables, and their derivatives."""

    shift: Array
    covariance: Array
    derivative: Array

    @classmethod
    def certain(cls, size: int) -> "Moments":
        return cls(np.zeros(size), np.zeros((size, size)), np.eye(size))

    def through(self, jacobian: Array, bias: Array, noise: Array) -> "Moments":
        """The moments after a step that adds its own bias and noise."""
        return Moments(
            jacobian @ self.shift + bias,
            jacobian @ self.covariance @ jacobian.T + noise,
            jacobian @ self.derivative,
        )

    def bounded(self) -> "Moments":
        shift, covariance, derivative = map(_bounded, vars(self).values())
        return Moments(shift, (covariance + covariance.T) / 2, derivative)

    def is_near(self, other: "Moments") -> bool:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return all(abs(new - old).max() <= 1e-15 * abs(new).max() for new, old in pairs)


class Year:
    """The complete map is x ↦ M·Pᵏ·x, and the aggregated one x ↦ M·x*(x). Both take stacks.

    `time` is the number of years before this one.
    """

    def __init__(self, scenario: YearlyScenario, cycle: LifeCycle) -> None:
        symbols, self.rounds = Symbols(scenario, cycle), scenario.rounds
        self.round, self.end = (Step(symbols, cycle, is_round=x) for x in (True, False))
        self.fast = FastPart(self.round, slow_variables(scenario).weights)
        parts = (node for formula in cycle.formulas for node in nodes(formula))
        self.is_density_dependent = any(isinstance(node, Density) for node in parts)
        """Whether any rate follows a density."""
        self.is_linear = not (self.is_density_dependent or cycle.games)

    def with_values(self, values: Mapping[Expr, float]) -> Self:
        other = copy.copy(self)
        other.round, other.end = self.round.with_values(values), self.end.with_values(values)
        other.fast = FastPart(other.round, self.fast.weights)
        vars(other).pop("_all_rounds", None)
        return other

    def played(self, densities: Array, time: float) -> Array:
        """The densities after the year's rounds."""
        if self.round.is_constant:
            return densities @ self._all_rounds.T if self.round.choices else densities
        return self.round.repeated(densities, time, self.rounds)

    def complete(self, densities: Array, time: float) -> Array:
        return self.end(self.played(densities, time), time)

    def settled(self, densities: Array, time: float) -> Array:
        return self.fast.settled(densities, time)

    def aggregated(self, densities: Array, time: float) -> Array:
        return self.end(self.settled(densities, time), time)

    def tangent(self, level: str, densities: Array, time: float, directions: Array) -> Array:
        """The derivative of the year's map along `directions`, which have a row each."""
        if level == "aggregated":
            densities = self.settled(densities, time)
            directions = self.fast.tangent(densities, time, directions)
        elif self.round.is_constant:
            densities, directions = self.played(densities, time), self.played(directions, time)
        else:
            for _ in range(self.rounds):
                directions = self.round.tangent(densities, time, directions)
                densities = self.round(densities, time)
        return self.end.tangent(densities, time, directions)

    def matrices(self, level: str, densities: Array, time: float) -> tuple[Array, Array]:
        """U and F of a year that starts at these densities, of which no slow variable is 0.

        They are over the variables in the complete model, and over the slow ones in the other.
        """
        if level == "aggregated":
            densities, left = self.settled(densities, time), self.fast.weights
            right = (left * densities).T / (left @ densities)
        elif self.round.is_constant:
            left, right = np.eye(len(densities)), self._all_rounds
            densities = right @ densities
        else:
            left = right = np.eye(len(densities))
            for _ in range(self.rounds):
                right = self.round.matrices(densities, time)[0] @ right
                densities = self.round(densities, time)
        chances, offspring = self.end.matrices(densities, time)
        return left @ chances @ right, left @ offspring @ right

    def with_noise(self, densities: Array, time: float, moments: Moments) -> tuple[Array, Moments]:
        """The densities of `complete`, and the moments of finitely many agents about them."""
        with np.errstate(over="ignore", invalid="ignore"):
            if not self.round.is_constant:
                block = max(min(_ROUNDS_AT_ONCE, 10**6 // len(densities) ** 2), 1)
                for done in range(0, self.rounds, block):
                    before, count = moments, min(block, self.rounds - done)
                    densities, moments = _through(self.round, count, densities, time, moments)
                    if moments.is_near(before):
                        break
            elif self.round.choices:  # each agent's k moves are one multinomial draw
                chances = self._all_rounds
                noise = independent_noise(chances, 0 * chances, densities)
                moments = moments.through(chances, 0 * densities, noise)
                densities = chances @ densities
            return _through(self.end, 1, densities, time, moments)

    def distance_to_kinks(
        self, level: str, densities: Array, time: float, deviations: Array
    ) -> float:
        """The least such distance in the year's steps. Of many rounds, only some are tried."""
        found = math.inf
        if level == "complete" and self.round.has_kinks:
            point = densities
            for _ in range(min(self.rounds, _ROUNDS_AT_ONCE)):
                found = min(found, self.round.distance_to_kinks(point, time, deviations))
                point = self.round(point, time)
        if self.round.has_kinks or self.end.has_kinks:
            last = (self.played if level == "complete" else self.settled)(densities, time)
            found = min(
                found,
                *(x.distance_to_kinks(last, time, deviations) for x in (self.round, self.end)),
            )
        return found

    def work(self, level: str) -> float:
        """The estimated microseconds of a year. Unlike a timing, it is the same in every run."""
        step = 8 + self.end.work / 12 + self.end.size**2 / 2000
        if self.round.is_constant:
            return step
        if level == "complete":
            return step + self.rounds * (8 + self.round.work / 12)
        return (
            step
            + (150 if self.fast.has_closed_form else 600)
            + self.round.work * self.round.size / 4
        )

    @cached_property
    def _all_rounds(self) -> Array:
        moves = self.round.matrices(np.zeros(self.round.size), 0.0)[0]
        return np.linalg.matrix_power(moves, self.rounds)


def _through(
    step: Step, count: int, densities: Array, time: float, moments: Moments
) -> tuple[Array, Moments]:
    """The densities and moments after `count` steps.

    The covariances come first, since each step's bias depends on the covariance before it.
    """
    points = [densities]
    for _ in range(count):
        points.append(step(points[-1], time))
    path, covariances, derivative = np.array(points[:-1]), [moments.covariance], moments.derivative
    jacobians, shift = _bounded(step.jacobian(path, time)), moments.shift
    for jacobian, noise in zip(jacobians, step.noise(path, time), strict=True):
        covariances.append(_clipped(jacobian @ covariances[-1] @ jacobian.T + noise))
    biases = _bounded(step.bias(path, time, _bounded(np.array(covariances[:-1]))))
    for jacobian, bias in zip(jacobians, biases, strict=True):
        shift, derivative = _clipped(jacobian @ shift + bias), _clipped(jacobian @ derivative)
    return points[-1], Moments(shift, covariances[-1], derivative).bounded()


def _clipped(values: Array) -> Array:
    return np.maximum(np.minimum(values, _LARGEST_MOMENT), -_LARGEST_MOMENT)


def _bounded(values: Array) -> Array:
    return _clipped(np.nan_to_num(values, nan=_LARGEST_MOMENT))
