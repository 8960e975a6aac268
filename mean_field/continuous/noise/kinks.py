"""How noise that reaches across a kink of `min`, `max`, `abs` or `if` moves the agents' mean.

Each of them is one formula, plus a *change* h wherever a *gap* g is positive. At a kink, h is some
multiple β of g. If g is normal, with mean μ and standard deviation σ, the noise then adds
β·σ·ψ(|μ|/σ) to the mean, where ψ(z) = φ(z) − z·Φ(−z). Along a kink that is of order Ω^(-1/2). Where
the solution crosses one, it adds up to a term in 1/Ω, and far from one it is nothing.

But g is not normal if the kinks act on g itself, and linear noise does not hold past a jump, where
h is not 0 at g = 0. So both are looked for.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from mean_field.continuous.system import System
from mean_field.results import KinkShifts
from mean_field.symbolic.calculus import along
from mean_field.symbolic.code import Code
from mean_field.symbolic.expression import ONE, Expr, ordered
from scenario import Array

_NEAR, _FAR = 4.0, 8.0
"""Two distances in standard deviations: how far the noise reaches, and where ψ becomes 0."""

_MOST_FEEDBACK = 0.15
"""By how many standard deviations the kinks may move a gap while it still counts as normal.

They move it by 0.4 or more if nothing pulls it back from one side.
"""


class KinksOnPath(NamedTuple):
    """The kinks along a path. Each array begins with the axes (time, kink)."""

    gaps: Array
    slopes: Array
    """The gap's derivative with respect to each density."""
    deviations: Array
    """The gap's standard deviation at each of `KinkShifts.SCALES`."""
    weights: Array
    """β times the kink's weight in each variable's drift."""
    jumps: NDArray[np.bool_]
    """Whether the drift jumps there, and does not just bend."""

    def added_drift(self) -> tuple[Array, Array]:
        """The drift added in each step's first and second half, by (step, variable, scale).

        A kink may be crossed well within a step, so ψ is averaged over it, with μ/σ taken as
        linear.
        """
        start, end = self._distances()
        middle, deviations = (start + end) / 2, self.deviations
        return (
            self.weights[:-1].mT @ (deviations[:-1] * _mean_excess(start, middle)),
            self.weights[1:].mT @ (deviations[1:] * _mean_excess(middle, end)),
        )

    def undetermined(self, shifts: Array) -> NDArray[np.bool_]:
        """For each (step, scale), whether the noise reaches a jump, or a gap that `shifts` move.

        The `shifts` are those by kinks, at each step's end.
        """
        start, end = self._distances()
        is_met = (start * end <= 0) | (np.minimum(abs(start), abs(end)) < _NEAR)
        slopes, deviations = self.slopes[1:], self.deviations[1:]
        one_agent = abs(slopes).sum(axis=-1, keepdims=True) / KinkShifts.SCALES
        moved = abs(slopes @ shifts) > _MOST_FEEDBACK * (deviations + one_agent)
        jumps = self.jumps[:-1] & self.jumps[1:]
        return (is_met & (deviations > 0) & (moved | jumps)).any(axis=1)

    def _distances(self) -> tuple[Array, Array]:
        """μ/σ at each step's start and end."""
        in_step = np.maximum((self.deviations[:-1] + self.deviations[1:]) / 2, 1e-100)
        return self.gaps[:-1] / in_step, self.gaps[1:] / in_step


class Kinks:
    """The kinks of the `drift` whose gaps are not constant."""

    def __init__(self, system: System, drift: list[Expr]) -> None:
        inputs = system.equations.densities
        found = {node: pair for node in ordered(drift) if (pair := _gap_and_change(node))}

        def sides() -> Code:
            return Code(inputs, [x[side] for side in (0, 1) for x in found.values()])

        def weights() -> Code:
            return Code(inputs, [slope for node in found for slope in along(drift, {node: ONE})])

        self.count = len(found)
        self._sides = system.generated("sides of kinks", sides)
        self._weights = system.generated("weights of kinks", weights)

    def on_path(self, densities: Array, covariance: Array, times: Array) -> KinksOnPath:
        """Evaluate the kinks along a path, which has Ω times this `covariance`."""
        gaps, changes = np.split(_finite(self._sides(densities, times))[..., None], 2, axis=1)
        slopes, others = np.split(_finite(self._sides.jacobian(densities, times)), 2, axis=1)
        weights = _finite(self._weights(densities, times)).reshape(slopes.shape)
        gap_covariances = slopes @ covariance
        variances = (gap_covariances * slopes).sum(axis=-1, keepdims=True).clip(0.0)
        shared = (gap_covariances * others).sum(axis=-1, keepdims=True)
        beta = shared / np.where(variances > 0, variances, np.inf)
        rounding = 1e-9 * abs(others) @ densities[..., None]
        jumps = abs(changes - beta * gaps) > abs(changes) / 2 + rounding
        jumps &= abs(weights).max(axis=-1, keepdims=True) > 0
        return KinksOnPath(
            gaps, slopes, np.sqrt(variances / KinkShifts.SCALES), beta * weights, jumps
        )


def _gap_and_change(node: Expr) -> tuple[Expr, Expr] | None:
    """The gap g and the change h of a node; None if it has no kink."""
    op, args = node.op, node.args
    if op == "abs" and node.varies:
        return args[0], 2 * args[0]
    if op in ("min", "max") and node.varies:
        return (args[0] - args[1]) * (1 if op == "max" else -1), args[0] - args[1]
    if op == "if" and args[0].varies and args[0].op in ("<", "<=", ">", ">="):
        left, right = args[0].args
        return (left - right) * (1 if ">" in args[0].op else -1), args[1] - args[2]
    return None


def _mean_excess(start: Array, end: Array) -> Array:
    """The mean of ψ(|z|) from one z to another."""
    short = abs(end - start) < 1e-4
    means = (_integral(end) - _integral(start)) / np.where(short, 1.0, end - start)
    return np.where(short, _excess(abs(start).clip(max=_FAR)), means) * (
        (start * end <= 0) | (np.minimum(abs(start), abs(end)) < _FAR)
    )


def _excess(z: Array) -> Array:
    """ψ(z), the mean amount by which a standard normal variable exceeds z."""
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)


def _integral(z: Array) -> Array:
    """The integral of ψ(|z|) from 0 to z."""
    size = abs(z).clip(max=_FAR)
    return np.sign(z) * (0.25 - (ndtr(-size) - size * _excess(size)) / 2)


def _finite(values: Array) -> Array:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)
