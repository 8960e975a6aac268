"""The linear noise approximation at the equilibrium that the complete model reaches."""

import numpy as np
from scipy.linalg import null_space, solve_continuous_lyapunov

from mean_field.continuous.complete_attractor import complete_attractor
from mean_field.continuous.noise.expansion import Expansion
from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.long_run import EQUILIBRIUM
from mean_field.continuous.rates.kinds import process_of
from scenario import Array, ContinuousScenario


def stationary_covariance(scenario: ContinuousScenario) -> Array | None:
    """The Σ for which JΣ + ΣJᵀ + D = 0. It is 0 for whatever has died out."""
    process = process_of(scenario)
    covariance = np.zeros((len(scenario.variables),) * 2)
    if not process.names:
        return covariance
    process.diffusion(process.shares, process.totals)  # it may refuse, so it goes first
    end = complete_attractor(process)
    if end.kind != EQUILIBRIUM:
        return None
    expansion = Expansion(process, end.shares, end.totals)
    occupied = ((end.shares > 1e-9) & (end.totals[:, None] > 0))[process.exists]
    directions = _freedoms(expansion, occupied)
    if not directions.size:
        return covariance
    jacobian = directions.T @ expansion.jacobian() @ directions
    speed = min(process.speed(process.totals) / process.epsilon, process.slow_speed or np.inf)
    zero = max(1e-7 * process.blur * speed, 1e-14 * abs(jacobian).max())
    if np.linalg.eigvals(jacobian).real.max() > -zero:
        return None
    noise = directions.T @ expansion.diffusion() @ directions
    full = directions @ solve_continuous_lyapunov(jacobian, -noise) @ directions.T
    covariance[np.ix_(process.variables, process.variables)] = (full + full.T) / 2
    return covariance


def _freedoms(expansion: Expansion, occupied: Mask) -> Array:
    """Orthonormal columns: the changes of the occupied states that keep what no event changes."""
    process, identity = expansion.process, np.eye(len(occupied))[:, occupied]
    if not occupied.any():
        return identity
    summing = process.scenario.membership[np.ix_(process.present, process.variables)] * occupied
    summing = summing[summing.any(axis=1)]
    turnover = summing @ process.diffusion(expansion.shares, expansion.totals)[1] @ summing.T
    sizes = np.sqrt(summing @ expansion.densities * (process.slow_speed or 1.0))
    rates, sums = np.linalg.eigh(turnover / np.outer(sizes, sizes))
    conserved = (sums[:, rates < 1e-8].T / sizes) @ summing[:, occupied]
    return identity @ null_space(conserved) if len(conserved) else identity
