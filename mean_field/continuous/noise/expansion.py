"""The terms of the system-size expansion, in densities: drift, diffusion and their derivatives."""

import numpy as np

from mean_field.continuous.numerics.calculus import STEP, linearise
from mean_field.continuous.rates.process import Process
from scenario import Array, limits

RAREST = 1 / limits.SCALE
"""The density of one agent at the largest scale. A rarer population is expanded about this."""


class Expansion:
    """The expansion about `shares` (..., P, S) and `totals` (..., P), over the variables."""

    def __init__(self, process: Process, shares: Array, totals: Array) -> None:
        self.process = process
        self.shares = shares
        self.totals = np.maximum(totals, RAREST)
        self.densities = process.by_variable(shares * self.totals[..., None])
        self.sizes = np.repeat(self.totals, process.exists.sum(axis=1), axis=-1)
        self.drift = process.drift

    def jacobian(self) -> Array:
        """Zero in the rows and columns of the states that nobody can ever be in."""
        possible = self.process.support[self.process.exists]
        return linearise(self.drift, self.densities)[1] * np.outer(possible, possible)

    def diffusion(self) -> Array:
        """Ω times the covariance that events add per unit of time."""
        fast, slow = self.process.diffusion(self.shares, self.totals)
        return fast / self.process.epsilon + slow

    def self_exclusion(self) -> Array:
        """Ω times the change of the drift that comes of never meeting oneself."""
        return self.drift(self.densities, 1j * STEP).imag / STEP

    def curvature(self, covariance: Array) -> Array:
        """½ Σ_jk ∂²drift/∂n_j∂n_k · covariance_jk: how fluctuations move the mean.

        Row j of the covariance is a direction, along which the derivative by n_j is differenced.
        A fast part that jumps has no second derivative, and is left out.
        """
        lengths = (abs(covariance) / self.sizes[..., None, :]).max(axis=-1, keepdims=True)
        steps = 1e-5 * covariance / np.where(lengths > 0, lengths, 1.0)
        centre = self.densities[..., None, :] + 1j * STEP * np.eye(covariance.shape[-1])
        slopes = self.drift(np.array([centre + steps, centre - steps]), fast=not self.process.jumps)
        return ((slopes[0] - slopes[1]).imag / STEP * lengths).sum(axis=-2) / 4e-5
