"""The linear noise approximation about the complete model, and the 1/Ω shift of the mean.

With the drift's Jacobian J and the diffusion D, the covariance Σ and shift m start at 0 and obey

    dΣ/dt = JΣ + ΣJᵀ + D        dm/dt = Jm + curvature(Σ) + self-exclusion.

Kinks add a term to dm/dt that depends on the scale, so it is solved for each of many scales.

Each step of a grid is solved exactly, half with the coefficients of either end. That is of second
order however small ε is, and two grids are extrapolated to fourth order. The covariance is then
right to about 5e-5 of its largest entry.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mean_field.continuous.levels.complete import complete, complete_solution
from mean_field.continuous.noise.expansion import Expansion
from mean_field.continuous.noise.propagation import CEILING, bounded, exact_steps
from mean_field.continuous.numerics.solver import output_times
from mean_field.continuous.system import System, system_of
from mean_field.continuous.system.critical_times import subdivided
from mean_field.deadline import check_deadline
from mean_field.results import Fluctuations, KinkShifts
from scenario import Array, ContinuousScenario

LEAST_STEPS = 200
_NUMBERS_AT_ONCE = 4_000_000


def fluctuations(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Fluctuations:
    system, times = system_of(scenario), output_times(scenario, times)
    mean = complete(scenario, times)
    size = mean.shape[1]
    return linear_noise(system, times, mean, np.zeros((size, size)), np.zeros(size))


def linear_noise(
    system: System,
    times: Array,
    mean: Array,
    first_covariance: Array,
    first_shift: Array,
    least_steps: int = LEAST_STEPS,
) -> Fluctuations:
    """The fluctuations about the solution `mean`, from a given covariance and shift at its start.

    The arguments and the result have all of the scenario's variables, active or not.
    """
    (count, size), active = mean.shape, system.active
    covariance, propagator = np.zeros((count, size, size)), np.zeros((count, size, size))
    shift, kinks = np.zeros((count, size)), None
    if system.size:
        expansion, grid = Expansion(system), _grid(system, times, least_steps)
        first = first_covariance[np.ix_(active, active)], first_shift[active]
        halved = np.union1d(grid, (grid[:-1] + grid[1:]) / 2)
        logs = complete_solution(system, halved).logs
        coarse = _moments(expansion, grid, logs[np.searchsorted(halved, grid)], times, *first)
        fine = _moments(expansion, halved, logs, times, *first)
        block = np.s_[:, active[:, None], active]
        covariance[block], shifts, propagator[block] = map(_extrapolate, coarse[:3], fine[:3])
        shift[:, active], by_kinks = shifts[..., 0], shifts[..., 1:]
        if by_kinks.any() or fine[3].any():
            kinks = KinkShifts(system.expand(by_kinks.mT).mT, fine[3])
        covariance[:, active, active] = covariance[:, active, active].clip(
            0.0
        )  # rounding, about a true 0
    return Fluctuations(mean, covariance, shift, propagator[1:], kinks=kinks)


def _extrapolate(coarse: Array, fine: Array) -> Array:
    """Richardson extrapolation, limited to 5% since a value near 0 may not have converged."""
    return fine + np.clip((fine - coarse) / 3, -0.05 * abs(fine), 0.05 * abs(fine))


def _grid(system: System, times: Array, least_steps: int) -> Array:
    """The times to solve at: the outputs, and every other step of the mean's own solver."""
    end, steps = float(times[-1]), complete_solution(system, times).steps[0]
    # The covariance has its own initial layer, even where the path has none.
    layer = system.scenario.epsilon / system.fast_speed * np.geomspace(0.01, 100, 40)
    even = np.linspace(system.since, end, least_steps + 1)
    # Rates may follow the time even where their effects on the path cancel.
    forced = subdivided(system.critical_times, system.since, end, 8)
    points = np.concatenate([steps[::2], system.since + layer, even, forced, times])
    return np.unique(points[points <= end])


def _moments(
    expansion: Expansion, grid: Array, logs: Array, times: Array, covariance: Array, shift: Array
) -> tuple[Array, Array, Array, NDArray[np.bool_]]:
    """Solve on one grid, along the log densities `logs`, from an initial covariance and shift.

    Returns, at each of `times`: the covariance, the shifts, the propagator from the time before,
    and a mask of the scales at which these are undetermined. The first column of the shifts is m,
    and any others are the shifts by kinks.
    """
    size = logs.shape[1]
    outputs = set(times.tolist())
    kinks, undetermined = expansion.kinks, np.zeros((len(grid), len(KinkShifts.SCALES)), bool)
    shift = np.c_[shift, np.zeros((size, len(KinkShifts.SCALES) if kinks.count else 0))]
    propagator = identity = np.eye(size)
    kept = {float(grid[0]): (covariance, shift, propagator)}
    length = max(2, _NUMBERS_AT_ONCE // (size * (10 * size + len(expansion.changes))))
    for start in range(0, len(grid) - 1, length):  # in pieces that share their ends
        check_deadline()
        nodes = grid[start : start + length + 1]
        densities, sizes = expansion.expansion_points(logs[start : start + length + 1])
        jacobians = expansion.jacobian(densities, nodes)
        diffusions = expansion.diffusion(densities, nodes)
        relative = jacobians * sizes[:, None, :] / sizes[:, :, None]
        rates = abs(relative).sum(axis=-1).max(axis=-1)
        # A step's first half uses the coefficients at its start, and its second those at its end.
        first, second = (
            exact_steps(jacobians[ends], diffusions[ends], np.diff(nodes) / 2, rates[ends])
            for ends in (slice(None, -1), slice(1, None))
        )
        propagators = second.propagator @ first.propagator
        added_covariances = (
            second.propagator @ first.covariance @ second.propagator.mT + second.covariance
        )

        ceiling = CEILING * max(sizes.max(), 1.0) ** 2
        covariances = [covariance]
        for matrix, added in zip(propagators, added_covariances, strict=True):
            covariance = bounded(matrix @ covariance @ matrix.T + added, ceiling)
            covariances.append(covariance)

        # The shifts follow, since the covariance drives them.
        forcing = expansion.curvature(densities, np.array(covariances), nodes)
        forcing = (forcing + expansion.self_exclusion(densities, nodes))[..., None]
        early, late, shifts = forcing[:-1], forcing[1:], []
        if kinks_here := kinks.count and kinks.on_path(densities, np.array(covariances), nodes):
            early, late = map(np.dstack, zip((early, late), kinks_here.added_drift(), strict=True))
        gains = second.propagator @ first.response @ early + second.response @ late
        for step, time in enumerate(nodes[1:].tolist()):
            shift = (propagators[step] @ shift + gains[step]).clip(-ceiling, ceiling)
            shifts.append(shift[:, 1:])
            propagator = bounded(propagators[step] @ propagator)
            if time in outputs:
                kept[time] = covariances[step + 1], shift, propagator
                propagator = identity
        if kinks_here:
            undetermined[start + 1 : start + len(nodes)] = kinks_here.undetermined(np.array(shifts))
    covariance, shift, propagator = map(np.array, zip(*map(kept.get, times.tolist()), strict=True))
    propagator[1:][np.diff(times) == 0] = identity
    undetermined = np.logical_or.accumulate(undetermined)[grid.searchsorted(times)]
    return (covariance + covariance.mT) / 2, shift, propagator, undetermined
