"""All the roots of the aggregated model's equations, enclosed by interval arithmetic.

On each face an equation is log(positive terms/negative terms) = 0, in the logarithms of the
densities. Krawczyk's operator shrinks a box or shows that it holds no root, and otherwise the box
is halved. A margin far above the rounding error takes the place of outward rounding.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from mean_field.continuous.system import System
from mean_field.deadline import check_deadline
from mean_field.symbolic.expression import ZERO, Expr, add, substitute
from mean_field.symbolic.polynomials import NotRational, Polynomial, numerators
from scenario import Array

MOST_VARIABLES = 8
ORDERS = 30
"""A density that is not 0 is taken to lie within so many powers of 10 of 1."""

_MARGIN = 1e-11  # added to every bound on a residual
_NARROW = 1e-7  # a box with this radius, in the logarithms, counts as a root
_EFFORT = 3e6
"""The most pairs of terms to compare, over all boxes."""


class _Posynomial(NamedTuple):
    """A sum of positive terms: the logarithm of each one's coefficient, and its exponents."""

    logs: Array
    powers: Array

    def over(self, middles: Array, radii: Array) -> tuple[Array, Array, Array]:
        """For each box: the sum's logarithm and gradient at its middle, and a bound on how far the
        gradient varies within it.
        """
        terms = self.logs + middles @ self.powers.T
        whole = np.logaddexp.reduce(terms, axis=1)
        weights = np.exp(terms - whole[:, None])
        gradient = weights @ self.powers
        gaps = terms[:, None] - terms[..., None]
        reach = np.moveaxis(abs(self.powers - self.powers[:, None]) @ radii.T, -1, 0)
        least, most = (1 / np.exp((gaps + x).clip(None, 600)).sum(axis=2) for x in (reach, -reach))
        changes = np.maximum(most - weights, weights - least)[..., None]
        offsets = abs(self.powers - gradient[:, None])
        return whole, gradient, np.minimum((changes * offsets).sum(axis=1), offsets.max(axis=1))


def enclosed_roots(system: System) -> list[Array] | None:
    """Points such that every root is within a millionth of one; None if that cannot be shown."""
    if system.size > MOST_VARIABLES:
        return None
    equations, roots, effort = system.equations, [], _EFFORT
    outputs = [*equations.fast, *equations.aggregated_code.outputs]
    for row in equations.conserved:
        terms = map(Expr.__mul__, equations.densities, row.tolist())
        outputs.append(add(*terms, -float(row @ system.start)))
    for face in map(np.array, product((False, True), repeat=system.size)):
        absent = {
            x: ZERO
            for x, is_present in zip(equations.densities, face, strict=True)
            if not is_present
        }
        present = [x for x in equations.densities if x not in absent]
        try:
            found = set(numerators(substitute(outputs, absent), present, system.values))
        except (NotRational, OverflowError):
            return None
        sides = [(_side(each, 1), _side(each, -1)) for each in found if each]
        if not all(len(side.logs) for pair in sides for side in pair):
            continue
        logs, effort = _roots_on_face(sides, len(present), effort)
        if effort < 0:
            return None
        for each in np.unique(logs.round(7), axis=0):
            roots.append(np.zeros(system.size))
            roots[-1][face] = np.exp(each)
    return roots


def _side(polynomial: Polynomial, sign: int) -> _Posynomial:
    """The terms of a polynomial whose coefficients have this sign, made positive."""
    terms = sorted((powers, abs(value)) for powers, value in polynomial if sign * value > 0)
    logs = [math.log(value.numerator) - math.log(value.denominator) for _, value in terms]
    return _Posynomial(np.array(logs), np.array([powers for powers, _ in terms]))


def _roots_on_face(
    sides: list[tuple[_Posynomial, _Posynomial]], size: int, effort: float
) -> tuple[Array, float]:
    """The logarithms of the roots, and the effort that is left, which is negative on failure."""
    if not size or len(sides) < size:  # the empty state, or a continuum
        return np.zeros((1, size)), -1.0 if size else effort
    middles, radii = np.zeros((1, size)), np.full((1, size), ORDERS * math.log(10))
    cost, found = sum(10 + len(side.logs) ** 2 for pair in sides for side in pair), []
    while len(middles) and (effort := effort - cost * (len(middles) + 20)) > 0:
        check_deadline()
        before = radii
        middles, radii, kept, spreads = _krawczyk_step(sides, middles, radii)
        narrow = radii.max(axis=1) < _NARROW
        found.append(middles[narrow])
        stuck = ~narrow & (radii.max(axis=1) > 0.7 * before[kept].max(axis=1))
        # Halve where the gradients vary most, but let no side stay far longer than the others.
        axis = (radii * (spreads + 1e-3 * spreads.max(axis=1, keepdims=True) + 1e-9)).argmax(axis=1)
        halves = (radii * np.eye(size)[axis] / 2)[stuck]
        shrinking = ~narrow & ~stuck
        middles = np.vstack([middles[shrinking], middles[stuck] - halves, middles[stuck] + halves])
        radii = np.vstack([radii[shrinking], *[radii[stuck] - halves] * 2])
    return np.vstack([np.empty((0, size)), *found]), effort


def _krawczyk_step(
    sides: list[tuple[_Posynomial, _Posynomial]], middles: Array, radii: Array
) -> tuple[Array, Array, np.ndarray, Array]:
    """Shrink the boxes, and drop those that hold no root.

    Returns the new middles and radii, the indices of the boxes kept, and how much the gradients
    vary along each axis.
    """
    gains, losses = (
        [
            np.stack(x, axis=1)
            for x in zip(*(pair[k].over(middles, radii) for pair in sides), strict=True)
        ]
        for k in (0, 1)
    )
    values, slopes, spreads = gains[0] - losses[0], gains[1] - losses[1], gains[2] + losses[2]
    errors = (spreads @ radii[..., None])[..., 0] + _MARGIN
    kept = (abs(values) <= (abs(slopes) @ radii[..., None])[..., 0] + errors).all(axis=1)
    middles, radii, values, slopes, errors = (
        x[kept] for x in (middles, radii, values, slopes, errors)
    )
    # Any combination of the equations holds at a root. Nearly linear ones get most weight.
    weighted = slopes / errors[..., None].clip(1e-6)
    left, _, _ = np.linalg.svd(weighted)
    inverse = np.linalg.pinv(weighted, 1e-10)
    rows = np.concatenate([inverse, left.transpose(0, 2, 1)], axis=1) / errors[:, None].clip(1e-6)
    size, products = middles.shape[1], rows @ slopes
    products[:, :size] -= np.eye(size)
    steps = (rows @ values[..., None])[..., 0]
    reach = (abs(products) @ radii[..., None] + abs(rows) @ errors[..., None])[..., 0]
    low = np.maximum(-radii, -steps[:, :size] - reach[:, :size])
    high = np.minimum(radii, -steps[:, :size] + reach[:, :size])
    inside = (low <= high).all(axis=1) & (abs(steps) <= reach)[:, size:].all(axis=1)
    places = np.flatnonzero(kept)[inside]
    return (
        (middles + (low + high) / 2)[inside],
        (high - low)[inside] / 2,
        places,
        spreads[places].sum(axis=1),
    )
