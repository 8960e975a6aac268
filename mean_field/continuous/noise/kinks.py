"""How noise that reaches across a kink of `min`, `max` or `abs` moves the agents' mean.

Each of them is a smooth part plus a multiple of |g|, where g is the gap between its two sides. If
g is normal, with mean μ and standard deviation σ, the mean of |g| exceeds |μ| by 2σ·ψ(|μ|/σ),
where ψ(z) = φ(z) − z·Φ(−z). Along a kink that is of order Ω^(-1/2). Where the solution crosses
one, it adds up to a term in 1/Ω, and far from one it is nothing. But g is normal only if the kinks
do not act on g itself, so that is measured too.
"""

import numpy as np
from scipy.special import ndtr

from mean_field.continuous.system import System
from mean_field.results import KinkShifts
from mean_field.symbolic.calculus import along
from mean_field.symbolic.code import Code
from mean_field.symbolic.expression import Expr, number, ordered
from scenario import Array

_MULTIPLES = {"abs": 1.0, "max": 0.5, "min": -0.5}
"""Of |g|, as in min(a, b) = (a + b)/2 − |a − b|/2."""

_FAR = 8.0
"""Standard deviations beyond which nothing is reached."""


class Kinks:
    """Those in the `drift` that the densities can move."""

    def __init__(self, system: System, drift: list[Expr]) -> None:
        inputs = system.equations.densities
        nodes = [x for x in ordered(drift) if x.op in _MULTIPLES and x.varies]

        def gaps() -> Code:
            return Code(inputs, [x.args[0] - x.args[1] if x.args[1:] else x.args[0] for x in nodes])

        def weights() -> Code:
            slopes = (along(drift, {x: number(_MULTIPLES[x.op])}) for x in nodes)
            return Code(inputs, [slope for row in slopes for slope in row])

        self.scales = KinkShifts.SCALES if nodes else KinkShifts.SCALES[:0]
        """Those at which the pushes are given."""
        self._gaps = system.generated("gaps of kinks", gaps)
        self._weights = system.generated("weights of kinks", weights)

    def pushes(self, densities: Array, covariance: Array, times: Array) -> tuple[Array, Array]:
        """By (step, variable, scale): the drift that is added in each step's first half and second.

        A kink may be crossed well within a step, so ψ is averaged over it, with μ/σ as a line.
        """
        if not len(self.scales):
            nothing = np.zeros((len(times) - 1, densities.shape[1], 0))
            return nothing, nothing
        gaps, slopes, deviations = self._about(densities, covariance, times)
        weights = _finite(self._weights(densities, times)).reshape(slopes.shape).mT
        in_step = np.maximum((deviations[:-1] + deviations[1:]) / 2, 1e-150)
        start, end = gaps[:-1] / in_step, gaps[1:] / in_step
        middle = (start + end) / 2
        return (
            weights[:-1] @ (2 * deviations[:-1] * _mean_excess(start, middle)),
            weights[1:] @ (2 * deviations[1:] * _mean_excess(middle, end)),
        )

    def feedback(self, densities: Array, covariance: Array, times: Array, shifts: Array) -> Array:
        """By (time, scale): how many standard deviations the `shifts` move a gap that is near 0."""
        gaps, slopes, deviations = self._about(densities, covariance, times)
        one_agent = abs(slopes).sum(axis=-1, keepdims=True) / self.scales
        moved = abs(slopes @ shifts) / (deviations + one_agent).clip(1e-150)
        return (moved * (abs(gaps) < _FAR / 2 * deviations)).max(axis=1)

    def _about(self, densities: Array, covariance: Array, times: Array) -> tuple[Array, ...]:
        """By (time, kink): the gap, its slope in each density, and its σ at each scale."""
        slopes = _finite(self._gaps.jacobian(densities, times))
        variances = ((slopes @ covariance) * slopes).sum(axis=-1, keepdims=True).clip(0.0)
        gaps = _finite(self._gaps(densities, times))[..., None]
        return gaps, slopes, np.sqrt(variances / self.scales)


def _mean_excess(start: Array, end: Array) -> Array:
    """The mean of ψ(|z|) from one z to another."""
    short = abs(end - start) < 1e-4
    means = (_integral(end) - _integral(start)) / np.where(short, 1.0, end - start)
    return np.where(short, _excess(abs(start).clip(max=_FAR)), means) * (
        (start * end <= 0) | (np.minimum(abs(start), abs(end)) < _FAR)
    )


def _excess(z: Array) -> Array:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)


def _integral(z: Array) -> Array:
    """Of ψ(|z|), from 0."""
    size = abs(z).clip(max=_FAR)
    return np.sign(z) * (0.25 - (ndtr(-size) - size * _excess(size)) / 2)


def _finite(values: Array) -> Array:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)
