"""The linear noise approximation at the equilibrium that the complete model reaches."""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from mean_field.continuous.complete_model import CompleteModel
from mean_field.continuous.fast.fixed_points import transfers
from mean_field.continuous.noise.expansion import Expansion
from mean_field.continuous.numerics.calculus import Indices, Mask
from mean_field.continuous.numerics.coordinates import LARGEST_DENSITY
from mean_field.continuous.numerics.solver import follow_to_equilibrium
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import Array, ContinuousScenario


def stationary_covariance(scenario: ContinuousScenario) -> Array | None:
    """The Σ for which JΣ + ΣJᵀ + D = 0. It is 0 for whatever has died out."""
    process = process_of(scenario)
    covariance = np.zeros((len(scenario.variables),) * 2)
    if not process.names:
        return covariance
    model, count = CompleteModel(process), len(process.totals)
    speed = min(process.speed(process.totals) / process.epsilon, process.slow_speed or np.inf)
    orbit = follow_to_equilibrium(
        model.equations, speed, lambda _, point: point[:count].max() > np.log(LARGEST_DENSITY)
    )
    if not orbit.converged:
        return None
    shares, totals = model.state(orbit.points[-1])
    expansion = Expansion(process, shares, totals)
    directions, free = _freedoms(process, (shares > 1e-9) & (totals[:, None] > 1e-9))
    if not len(free):
        return covariance
    jacobian = (expansion.jacobian() @ directions)[free]
    if np.linalg.eigvals(jacobian).real.max() > -max(
        1e-7 * process.blur * speed, 1e-14 * abs(jacobian).max()
    ):
        return None
    reduced = solve_continuous_lyapunov(jacobian, -expansion.diffusion()[np.ix_(free, free)])
    full = directions @ reduced @ directions.T
    covariance[np.ix_(process.variables, process.variables)] = (full + full.T) / 2
    return covariance


def _freedoms(process: Process, occupied: Mask) -> tuple[Array, Indices]:
    """The ways in which the densities can fluctuate, as `transfers` gives them.

    A population with neither births nor deaths keeps its total.
    """
    turnover = process.births.sum(axis=1) + process.deaths
    turnover = turnover + process.crowding.sum(axis=1).reshape(process.shape)
    closed = ~(turnover * occupied).any(axis=1, keepdims=True)
    directions, free = transfers(occupied & closed)
    others = np.flatnonzero(occupied & ~closed)
    return np.hstack([directions, np.eye(occupied.size)[:, others]]), np.append(free, others)
