"""The linear noise approximation at the equilibrium that the complete model reaches."""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from mean_field.continuous.equilibria.stability import null_space
from mean_field.continuous.long_run.attractors import complete_attractor
from mean_field.continuous.noise.expansion import Expansion
from mean_field.continuous.system import system_of
from mean_field.continuous.system.stoichiometry import invariants
from scenario import Array, ContinuousScenario


def stationary_covariance(scenario: ContinuousScenario) -> Array | None:
    """The solution Σ of Lyapunov's equation JΣ + ΣJᵀ + D = 0; None with no stable equilibrium.

    It is solved on the subspace in which events move the densities, and is 0 for whatever has died
    out.
    """
    system = system_of(scenario)
    covariance = np.zeros((len(scenario.variables),) * 2)
    if not system.size:
        return covariance
    expansion = Expansion(system)  # first, since it may raise `TooManyOutcomes`
    end = complete_attractor(system).equilibrium
    if end is None or (end.densities.any() and np.isnan(end.rates).any()):
        return None
    occupied = end.densities > 0
    happen = expansion.flows(end.point) > 1e-30 * end.point.max()
    happen &= ~expansion.changes[:, ~occupied].any(axis=1)
    if not happen.any():
        return covariance
    # In units of each variable's size, since densities may differ by many orders of magnitude.
    block, sizes = np.ix_(occupied, occupied), end.scales[occupied]
    changes = expansion.changes[happen][:, occupied].astype(int)
    basis = null_space(invariants(map(tuple, changes.tolist()), len(sizes)) * sizes)
    to_basis, from_basis = basis.T / sizes, basis * sizes[:, None]
    jacobian = to_basis @ expansion.jacobian(end.point)[block] @ from_basis
    slowest = min(system.fast_speed / scenario.epsilon, system.slow_speed)
    zero = max(1e-7 * slowest * (end.stability != "stable"), 1e-14 * abs(jacobian).max())
    if np.linalg.eigvals(jacobian).real.max() >= -zero:
        return None
    noise = to_basis @ expansion.diffusion(end.point)[block] @ to_basis.T
    full = from_basis @ solve_continuous_lyapunov(jacobian, -noise) @ from_basis.T
    covariance[np.ix_(system.active[occupied], system.active[occupied])] = (full + full.T) / 2
    return covariance
