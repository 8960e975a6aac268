"""Derivatives and roots of functions that take many points at once, along leading axes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario import Array

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Function = Callable[[Array], Array]

STEP = 1e-30
"""The complex step: Im f(x + ih)/h is f′(x) to rounding, since nothing is subtracted."""

ZERO = 1e-9
"""A rate smaller than this share of a typical one counts as zero."""


def linearise(function: Function, points: Array) -> tuple[Array, Array]:
    """The values (..., m) and the Jacobians (..., m, n) at `points` (..., n)."""
    values = function(points[..., None, :] + 1j * STEP * np.eye(points.shape[-1]))
    return values[..., 0, :].real, values.imag.swapaxes(-1, -2) / STEP


def larger(one: Any, other: Any) -> Any:
    """The maximum, with its complex step. At a tie the slope is the mean of the two."""
    lead = np.real(one) - np.real(other)
    return np.where(lead > 0, one, np.where(lead < 0, other, (one + other) / 2))


def newton(
    residual: Callable[[Any, Array], Array], starts: Array, labels: Array | Mask, last_step: float
) -> tuple[Array, Mask]:
    """Roots of `residual(labels, points)` from each of `starts` (k, n), and which were found.

    Each start has its row of `labels`, which picks its equations. Where roots are not isolated, the
    pseudo-inverse leads to a near one. The search ends with a step shorter than `last_step`.
    """
    points = starts.astype(float)
    found = np.zeros(len(points), dtype=bool)
    active = np.arange(len(points))
    with np.errstate(all="ignore"):
        for _ in range(40):
            if not len(active):
                break
            equations = partial(residual, labels[active, None])
            values, jacobians = linearise(equations, points[active])
            finite = np.isfinite(jacobians).all(axis=(1, 2)) & np.isfinite(values).all(axis=1)
            active, values, jacobians = active[finite], values[finite], jacobians[finite]
            steps = (np.linalg.pinv(jacobians, rcond=1e-13) @ values[..., None])[..., 0]
            lengths = abs(steps).max(axis=1, initial=0.0)
            points[active] -= steps / np.maximum(lengths, 1.0)[:, None]
            still = lengths < last_step
            found[active[still]] = abs(values[still]).max(axis=1, initial=0.0) < 1e-6
            active = active[~still]
    return points, found


def stability(rates: NDArray[np.inexact], typical: float) -> str:
    """The kind of an equilibrium whose Jacobian has the eigenvalues `rates`."""
    growing, shrinking = rates.real > ZERO * typical, rates.real < -ZERO * typical
    if shrinking.all():
        return "stable"
    if not growing.any():
        return "non-hyperbolic"
    return "saddle" if shrinking.any() else "unstable"


def attracts(kind: str) -> bool:
    """Whether nothing leaves an equilibrium of this stability exponentially."""
    return kind in ("stable", "non-hyperbolic")
