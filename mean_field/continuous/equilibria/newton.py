"""Newton's method for equilibria, from many starting points at once.

Each rate of change is split into a gain and a loss, and the equation solved is log(gain/loss) = 0,
in the logarithms of the densities. For sums of powers that is nearly linear over any number of
orders of magnitude. A density that starts at 0 stays there.

An array of *sides* has the axes (gain or loss, point, equation). With derivatives, it has a last
axis too, which holds the value and then the gradient.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE, WIDTH_RATIO
from mean_field.deadline import check_deadline
from mean_field.symbolic.code import Code
from scenario import Array

# The levels: which equations are to be at rest.
FAST, AGGREGATED, COMPLETE = "fast", "aggregated", "complete"

Indices = NDArray[np.intp]

_LONGEST_STEP = 8.0  # in a logarithm
_MOST_STEPS = 70


class Root(NamedTuple):
    """A root, with a mask of the slow variables that were `held` fixed.

    `singular_value` is the Jacobian's smallest. It is near 0 at a multiple root, or on a continuum.
    """

    densities: Array
    held: Mask
    singular_value: float

    @property
    def isolated(self) -> bool:
        return self.singular_value > 1e-12


class EquilibriumSolver:
    """Finds the equilibria of a system at one level.

    In its methods, `held` has a row for each point: the value of each slow variable that is held
    fixed, and NaN for the others. At the level FAST all are held, and otherwise the absent ones.
    """

    def __init__(self, system: System, level: str) -> None:
        self.system, self.level = system, level

    def roots(self, starts: Array, held: Array) -> list[Root]:
        """The distinct roots that Newton's method finds from the rows of `starts`.

        A step in an imitation rule is first smoothed widely, and then narrowed.
        """
        points, guesses, widths = starts, starts, self.system.widths
        for width in widths:
            solver = EquilibriumSolver(self.system.smoothed(width), self.level)
            before = points
            points, kept, singular_values = solver._newton(
                guesses, held, width if width == widths[-1] else 50 * width
            )
            # A root on a rule's step moves in proportion to the width, so extrapolate it.
            held, moves = held[kept], (points + 1e-300) / (before[kept] + 1e-300)
            moves = np.where((abs(moves - 1) < 0.5) & (width < widths[0]), moves, 1)
            guesses = points * moves ** (1 / WIDTH_RATIO)
        # A slow variable that only an absent one sustains is absent too: that is another face.
        traces = np.isnan(held) & (points @ abs(self.system.weights).T < 1e10 * TRACE)
        valid = ~self.has_inflow(points, held) & ~traces.any(axis=1) & (singular_values >= 0)
        found: list[Root] = []
        for index in sorted(np.flatnonzero(valid), key=lambda index: -singular_values[index]):
            root = Root(points[index], ~np.isnan(held[index]), float(singular_values[index]))
            if not any(self._same(root, other) for other in found):
                found.append(root)
        return found

    def _same(self, one: Root, other: Root) -> bool:
        precision = 1e-6 if min(one.singular_value, other.singular_value) > 1e-6 else 1e-3
        slack = precision * other.densities + 1e-20 * self.system.sizes(other.densities)
        return bool((abs(one.densities - other.densities) <= slack).all())

    def has_inflow(self, points: Array, held: Array) -> Mask:
        """For each point, whether something flows into a variable or slow variable that is 0."""
        gains, losses = self._variable_sides(points, slopes=False)
        least = 1e-13 * gains + 1e-25 * self.system.sizes(points)
        inflow = ((points == 0) & (gains - losses > least)).any(axis=1)
        if self.level != FAST:
            gains, losses = self._sides(self.system.equations.aggregated_gain_loss, points, False)
            least = 1e-13 * gains + 1e-19
            inflow |= (~np.isnan(held) & (gains - losses > least)[:, :-1]).any(axis=1)
        return np.asarray(inflow)

    def _newton(self, starts: Array, held: Array, width: float) -> tuple[Array, Indices, Array]:
        """Damped Gauss-Newton iteration, with starts that converge together merged.

        Returns the last points, the index of each one's start, and each one's smallest singular
        value, which is −1 if the point is not a root.
        """
        precision = 1e-3 * width or 1e-9
        points, steps = starts.copy(), np.zeros_like(starts)
        residuals, singular_values = np.full(len(points), np.inf), np.full(len(points), -1.0)
        lengths = np.ones(len(points))
        pending: Indices = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            if not len(pending):
                break
            check_deadline()
            trials = points[pending] * np.exp(lengths[pending, None] * steps[pending])
            values, slopes = self.equations(trials, held[pending])
            sizes = np.linalg.norm(values, axis=1)
            better = (sizes <= residuals[pending] + 1e-15) & np.isfinite(slopes).all(axis=(1, 2))
            better &= np.isfinite(sizes) & (abs(np.log10(trials + (trials == 0))) < 250).all(axis=1)
            moved, retried = pending[better], pending[~better]
            points[moved], residuals[moved] = trials[better], sizes[better]
            steps[moved], least = _least_squares(
                slopes[better], -values[better], trials[better] > 0
            )
            longest = abs(steps[moved]).max(axis=1, initial=0.0)
            lengths[moved] = _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
            lengths[retried] /= 4
            # Rounding ends the approach to a multiple root before the steps are short.
            done = (longest < precision) | ((residuals[moved] < 2e-15) & (longest < 1e-4))
            exact = done & (residuals[moved] < (1e-5 if width else 1e-8))
            singular_values[moved[exact]] = least[exact]
            points[moved[exact]] *= np.exp(steps[moved[exact]] * (longest[exact, None] < precision))
            retried = retried[(lengths[retried] > 1e-4) & (residuals[retried] < np.inf)]
            pending = _distinct(np.concatenate([moved[~done], retried]), points)
        kept = _distinct(np.flatnonzero(residuals < np.inf), points, 1e9)
        kept = np.union1d(kept, np.flatnonzero(singular_values >= 0))
        return points[kept], kept, singular_values[kept]

    def equations(self, points: Array, held: Array) -> tuple[Array, Array]:
        """The residuals at each point, and their derivatives with respect to the logarithms.

        The equations are those of each variable, of the held slow variables, and beyond the level
        FAST, of the other slow variables and the conserved sums. Some are redundant.
        """
        system, free = self.system, np.isnan(held)
        rows = self._variable_sides(points)
        parts = [_constraint_sides(points, system.weights, np.where(free, 0.0, held))]
        used = [_is_active(rows, points), ~free]
        if self.level != FAST:
            totals = self._sides(system.equations.aggregated_gain_loss, points, True)
            if self.level == COMPLETE and not free.all():
                rows = rows + self._dilution(points, totals[..., :-1, :], ~free)
            conserved = system.equations.conserved
            parts += [totals, _constraint_sides(points, conserved, conserved @ system.start)]
            sizes = points @ abs(system.weights).T
            moving = _is_active(totals, np.column_stack([sizes, sizes.sum(axis=1)]))
            moving &= np.column_stack([free, free.all(axis=1)])
            used += [moving, np.ones((len(points), len(conserved)))]
        sides, needed = np.concatenate([rows, *parts], axis=2), np.hstack(used) > 0
        needed &= (sides[..., 0] != 0).any(axis=0)
        with np.errstate(all="ignore"):
            values = np.log(sides[0, ..., 0] / sides[1, ..., 0])
            gains, losses = sides[..., 1:] * points[:, None] / sides[..., :1]
            slopes = np.where((points > 0)[:, None] & needed[..., None], gains - losses, 0.0)
        return np.where(needed, values, 0.0), slopes

    def _variable_sides(self, points: Array, slopes: bool = True) -> Array:
        """The sides of each variable's own equation."""
        equations = self.system.equations
        sides = self._sides(equations.fast_gain_loss, points, slopes)
        if self.level != COMPLETE:
            return sides
        slow = self._sides(equations.slow_gain_loss, points, slopes)
        return sides / self.system.scenario.epsilon + slow

    def _sides(self, code: Code, points: Array, slopes: bool) -> Array:
        """Evaluate code for gains and losses as sides, with derivatives if `slopes` is true."""
        function = self.system.function(code)
        found = function(points)
        if slopes:
            found = np.concatenate([found[..., None], function.jacobian(points)], axis=-1)
        half = found.shape[1] // 2
        return np.array([found[:, :half], found[:, half:]])

    def _dilution(self, points: Array, totals: Array, absent: Mask) -> Array:
        """Terms that turn the equations within an absent slow variable into those of its shares.

        Those densities all grow or fall at the slow variable's rate, and only their shares are at
        rest.
        """
        system = self.system
        owners = absent[..., None] * system.slow_membership
        owners = owners * (owners.cumsum(axis=1) == 1)
        rates = np.einsum("pkv,spkd->spvd", owners, totals)[::-1]
        weights = np.einsum("pkv,kw->pvw", owners, system.weights)
        sums = (weights @ points[..., None])[..., 0] + (owners.sum(axis=1) == 0)
        shares = (points / sums)[..., None]
        terms = rates * shares
        terms[..., 1:] += (
            rates[..., :1] * (np.eye(system.size) - shares * weights) / sums[..., None]
        )
        return terms


def _is_active(sides: Array, sizes: Array) -> Mask:
    """Marks the equations whose gain or loss is not negligible. The others already hold."""
    return np.asarray((sizes > 0) & ~(sides[..., 0] < 1e-19 * sizes).all(axis=0))


def _constraint_sides(points: Array, weights: Array, targets: Array) -> Array:
    """The sides of the equations weights·x = targets, arranged so that no term is negative."""
    sides = np.empty((2, len(points), len(weights), 1 + points.shape[1]))
    for side, sign in zip(sides, (1, -1), strict=True):
        side[..., 1:] = own = np.maximum(sign * weights, 0.0)
        side[..., 0] = points @ own.T + np.maximum(-sign * targets, 0.0)
    return sides


def _least_squares(matrices: Array, targets: Array, free: Mask) -> tuple[Array, Array]:
    """The minimum-norm solutions, and each matrix's least singular value in its `free` columns."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    usable = values > 1e-13 * np.maximum(values[:, :1], 1.0)
    sizes = (targets[:, None] @ left)[:, 0] / np.where(usable, values, np.inf)
    ranks = np.column_stack([np.ones(len(values)), values])
    return (sizes[:, None] @ right)[:, 0] * free, ranks[np.arange(len(values)), free.sum(axis=1)]


def _distinct(indices: Indices, points: Array, resolution: float = 1e3) -> Indices:
    """The indices, with just one kept of those whose points agree to 1/`resolution` in the logs."""
    if len(indices) < 8:
        return indices
    cells = np.rint(resolution * np.log(points[indices] + 1e-300))
    return indices[np.unique(cells @ np.cos(np.arange(cells.shape[1]) + 0.5), return_index=True)[1]]
