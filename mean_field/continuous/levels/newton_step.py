"""One Newton step towards the fast equilibrium, in the fewest possible unknowns.

It runs at every step of the aggregated model's solver, so small cases are generated as code.
"""

from functools import cached_property

import numpy as np

from mean_field.continuous.system import System
from mean_field.symbolic.calculus import gradients
from mean_field.symbolic.code import Code, Rate
from mean_field.symbolic.expression import ZERO, Expr, add, apply, substitute, variable
from scenario import Array

_MOST_GENERATED = 2
"""With more unknowns than this, the step uses NumPy's linear algebra."""


class NewtonStep:
    """Newton's step for the fast equilibrium, in coordinates that suit the densities `point`.

    The slow variables fix the largest densities, the `pivots`, once the other, `free` ones are
    known. The unknowns are the free densities as shares: of the slow variable that bounds them, or
    else of a fixed size in `units`.

    Each of `steps` takes the time, and a list of the slow variables, the units and the shares. It
    returns one list of:

    1. the length of the step;
    2. a number that is negative where the fast part is stable;
    3. the conditioning, which falls as a pivot becomes rare. Below `least_conditioning`, new
       coordinates are needed;
    4. the new shares;
    5. the new densities.
    """

    def __init__(self, system: System, point: Array, *, singular: bool = False) -> None:
        weights, sizes = system.weights, system.sizes(point)
        self._system, self._singular = system, singular
        self.pivots: list[int] = []
        for index in np.argsort(-point / sizes, kind="stable").tolist():
            if np.linalg.matrix_rank(weights[:, [*self.pivots, index]]) > len(self.pivots):
                self.pivots.append(index)
        self.pivots.sort()
        self.free = [index for index in range(system.size) if index not in self.pivots]
        unbounded = system.slow_membership.sum(axis=0) == 0
        bounds = np.where(system.slow_membership > 0, (weights @ point)[:, None], np.inf)
        bounds = np.vstack([bounds, np.where(np.eye(system.size)[unbounded] > 0, 0.0, np.inf)])
        self._scales = bounds.argmin(axis=0)
        """For each variable, the index of its size among the slow variables and the units."""
        self.units: list[float] = sizes[unbounded].tolist()
        self._unbounded = unbounded[self.free]
        self._inverse = np.linalg.inv(weights[:, self.pivots]).round(12)
        self.least_conditioning = 0.01 * min((point / sizes)[self.pivots].min(initial=1.0), 1.0)
        self.steps: list[Rate] = [self._step(system.smoothed(width)) for width in system.widths]
        """A step for each of the system's `widths` of smoothing."""

    def shares(self, point: Array) -> list[float]:
        """The unknowns that correspond to these densities."""
        sizes = np.r_[self._system.weights @ point, self.units][self._scales]
        return (point / np.where(sizes > 0, sizes, 1.0))[self.free].tolist()

    def _step(self, system: System) -> Rate:
        if self._singular or len(self.free) > _MOST_GENERATED:
            return lambda time, values: self._step_by_arrays(system, time, np.array(values))
        return system.generated((*self.pivots, *self._scales.tolist()), self._code).at

    def _code(self) -> Code:
        equations, count = self._system.equations, len(self._system.weights)
        scales = [variable(("size", index)) for index in range(count + len(self.units))]
        shares = [variable(("share", index)) for index in self.free]
        sizes = [scales[place] for place in self._scales]

        def densities(shares: list[Expr]) -> list[Expr]:
            free = [share * sizes[index] for share, index in zip(shares, self.free, strict=True)]
            known = [*scales[:count], *free]
            pivots = [add(*map(Expr.__mul__, known, row)) for row in self._elimination.tolist()]
            found = dict(zip([*self.pivots, *self.free], [*pivots, *free], strict=True))
            return [found[index] for index in range(equations.size)]

        values = dict(zip(equations.densities, densities(shares), strict=True))
        for row, total in zip(equations.weights.tolist(), scales, strict=False):
            values[add(*map(Expr.__mul__, equations.densities, row))] = total
        rates = substitute([equations.fast[index] for index in self.free], values)
        slopes = [
            [row.get(column, ZERO) / sizes[index] for column in range(len(shares))]
            for index, row in zip(self.free, gradients(rates, shares), strict=True)
        ]
        rates = [rate / sizes[index] for index, rate in zip(self.free, rates, strict=True)]
        if len(shares) == 1:
            steps, growth = [rates[0] / slopes[0][0]], slopes[0][0]
        else:  # Cramer's rule, and the test of Routh and Hurwitz
            (a, b), (c, d) = slopes
            determinant = a * d - b * c
            steps = [(d * rates[0] - b * rates[1]) / determinant]
            steps.append((a * rates[1] - c * rates[0]) / determinant)
            growth = apply("max", a + d, determinant / (a + d))
        new = [share - step for share, step in zip(shares, steps, strict=True)]
        point = densities(new)
        conditioning = [point[index] / sizes[index] for index in self.pivots]
        conditioning += [
            0.1 / (1 + x) for x, unbounded in zip(new, self._unbounded, strict=True) if unbounded
        ]
        length = add(*(apply("abs", step) for step in steps))
        return Code([*scales, *shares], [length, growth, apply("min", *conditioning), *new, *point])

    @cached_property
    def _elimination(self) -> Array:
        """The matrix that gives the pivots from the slow variables and the free densities."""
        return np.hstack([self._inverse, -self._inverse @ self._system.weights[:, self.free]])

    def _step_by_arrays(self, system: System, time: float, values: Array) -> list[float]:
        count, free = len(system.weights), self.free
        sizes, shares = values[self._scales], values[len(values) - len(free) :]

        def densities(shares: Array) -> Array:
            point = np.empty(system.size)
            point[free] = shares * sizes[free]
            point[self.pivots] = self._elimination @ np.concatenate([values[:count], point[free]])
            return point

        point = densities(shares)
        slopes = system.fast.jacobian(point, time)[free]
        slopes = slopes[:, free] + slopes[:, self.pivots] @ self._elimination[:, count:]
        slopes *= sizes[free] / sizes[free, None]
        rates = system.fast(point, time)[free] / sizes[free]
        if not np.isfinite(slopes.sum() + rates.sum()):
            return [np.nan] * (3 + len(free) + system.size)
        rates[abs(rates) < 1e-15 * system.fast_speed * self._singular] = 0.0
        step = np.linalg.lstsq(slopes, rates, rcond=1e-13)[0]
        length = abs(step).sum() + abs(slopes @ step - rates).sum() / system.fast_speed
        growth = np.linalg.eigvals(slopes).real.max() if length < 1e-6 else np.nan
        point = densities(shares := shares - step)
        margins = (point / sizes)[self.pivots], 0.1 / (1 + shares[self._unbounded])
        conditioning = np.concatenate(margins).min()
        return np.concatenate([[length, growth, conditioning], shares, point]).tolist()
