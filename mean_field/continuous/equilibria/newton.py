"""Newton's method for densities at which gains and losses balance, from many starts at once.

Each equation is log(gain/loss) = 0, in the logarithms of the densities. For sums of powers that is
nearly linear, over any number of orders of magnitude. A density that starts at 0 stays there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from mean_field.deadline import check_deadline
from mean_field.symbolic.code import Code
from scenario import Array

FAST, AGGREGATED, COMPLETE = "fast", "aggregated", "complete"

Indices = NDArray[np.intp]

_LONGEST_STEP, _MOST_STEPS = 8.0, 70


class Root(NamedTuple):
    """`margin` is the least singular value of the equations: near 0 for a multiple root."""

    densities: Array
    held: Mask
    margin: float

    @property
    def isolated(self) -> bool:
        return self.margin > 1e-12


class EquilibriumSolver:
    """The equations of one level. `held` has a value for each slow variable to hold, else NaN.

    At the level FAST all are held, and at the others those that are absent.
    """

    def __init__(self, system: System, level: str) -> None:
        self.system, self.level = system, level

    def roots(self, starts: Array, held: Array) -> list[Root]:
        """The distinct roots that Newton's method finds, from a row of each for each start."""
        points, ahead, widths = starts, starts, self.system.widths
        for width in widths:
            stage = EquilibriumSolver(self.system.smoothed(width), self.level)
            before = points
            points, kept, margins = stage._newton(
                ahead, held, width if width == widths[-1] else 50 * width
            )
            # A root on a jump moves in proportion to the width, and the next is a third of this.
            held, moves = held[kept], (points + 1e-300) / (before[kept] + 1e-300)
            ahead = points * np.where((abs(moves - 1) < 0.5) & (width < widths[0]), moves, 1) ** (
                1 / 3
            )
        # A slow variable that lives on the trace of an absent one is absent too.
        traces = np.isnan(held) & (points @ abs(self.system.weights).T < 1e10 * TRACE)
        stays = ~self.fed(points, held) & ~traces.any(axis=1) & (margins >= 0)
        found: list[Root] = []
        for index in sorted(np.flatnonzero(stays), key=lambda index: -margins[index]):
            root = Root(points[index], ~np.isnan(held[index]), float(margins[index]))
            if not any(self._same(root, other) for other in found):
                found.append(root)
        return found

    def _same(self, one: Root, other: Root) -> bool:
        precision = 1e-6 if min(one.margin, other.margin) > 1e-6 else 1e-3
        slack = precision * other.densities + 1e-20 * self.system.sizes(other.densities)
        return bool((abs(one.densities - other.densities) <= slack).all())

    def fed(self, points: Array, held: Array) -> Mask:
        """Whether something flows into a variable or a slow variable that is meant to be 0."""
        gains, losses = self._of_variables(points, slopes=False)
        least = 1e-13 * gains + 1e-25 * self.system.sizes(points)
        fed = ((points == 0) & (gains - losses > least)).any(axis=1)
        if self.level != FAST:
            gains, losses = self._sides(self.system.equations.aggregated_gain_loss, points, False)
            least = 1e-13 * gains + 1e-19
            fed |= (~np.isnan(held) & (gains - losses > least)[:, :-1]).any(axis=1)
        return np.asarray(fed)

    def _newton(self, starts: Array, held: Array, width: float) -> tuple[Array, Indices, Array]:
        """The last points, which starts they come from, and their margins, or −1 for no root."""
        precision = 1e-3 * width or 1e-9
        points, steps = starts.copy(), np.zeros_like(starts)
        misses, margins = np.full(len(points), np.inf), np.full(len(points), -1.0)
        lengths = np.ones(len(points))
        pending: Indices = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            if not len(pending):
                break
            check_deadline()
            trials = points[pending] * np.exp(lengths[pending, None] * steps[pending])
            values, slopes = self.equations(trials, held[pending])
            sizes = np.linalg.norm(values, axis=1)
            better = (sizes <= misses[pending] + 1e-15) & np.isfinite(slopes).all(axis=(1, 2))
            better &= np.isfinite(sizes) & (abs(np.log10(trials + (trials == 0))) < 250).all(axis=1)
            moved, retried = pending[better], pending[~better]
            points[moved], misses[moved] = trials[better], sizes[better]
            steps[moved], least = _least_squares(
                slopes[better], -values[better], trials[better] > 0
            )
            longest = abs(steps[moved]).max(axis=1, initial=0.0)
            lengths[moved] = _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
            lengths[retried] /= 4
            # Rounding ends the approach to a multiple root before the steps are short.
            done = (longest < precision) | ((misses[moved] < 2e-15) & (longest < 1e-4))
            exact = done & (misses[moved] < (1e-5 if width else 1e-8))
            margins[moved[exact]] = least[exact]
            points[moved[exact]] *= np.exp(steps[moved[exact]] * (longest[exact, None] < precision))
            retried = retried[(lengths[retried] > 1e-4) & (misses[retried] < np.inf)]
            pending = _distinct(np.concatenate([moved[~done], retried]), points)
        kept = _distinct(np.flatnonzero(misses < np.inf), points, 1e9)
        kept = np.union1d(kept, np.flatnonzero(margins >= 0))
        return points[kept], kept, margins[kept]

    def equations(self, points: Array, held: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives by the logarithms. Some equations repeat others."""
        system, free = self.system, np.isnan(held)
        rows = self._of_variables(points)
        parts = [_compared(points, system.weights, np.nan_to_num(held))]
        used = [_in_motion(rows, points), ~free]
        if self.level != FAST:
            totals = self._sides(system.equations.aggregated_gain_loss, points, True)
            if self.level == COMPLETE and not free.all():
                rows = rows + self._dilution(points, totals[..., :-1, :], ~free)
            conserved = system.equations.conserved
            parts += [totals, _compared(points, conserved, conserved @ system.start)]
            sizes = points @ abs(system.weights).T
            moving = _in_motion(totals, np.c_[sizes, sizes.sum(axis=1)])
            used += [moving & np.c_[free, free.all(axis=1)], np.ones((len(points), len(conserved)))]
        sides, needed = np.concatenate([rows, *parts], axis=2), np.hstack(used) > 0
        needed &= (sides[..., 0] != 0).any(axis=0)
        with np.errstate(all="ignore"):
            values = np.log(sides[0, ..., 0] / sides[1, ..., 0])
            gains, losses = sides[..., 1:] * points[:, None] / sides[..., :1]
            slopes = np.where((points > 0)[:, None] & needed[..., None], gains - losses, 0.0)
        return np.where(needed, values, 0.0), slopes

    def _of_variables(self, points: Array, slopes: bool = True) -> Array:
        equations = self.system.equations
        sides = self._sides(equations.fast_gain_loss, points, slopes)
        if self.level != COMPLETE:
            return sides
        slow = self._sides(equations.slow_gain_loss, points, slopes)
        return sides / self.system.scenario.epsilon + slow

    def _sides(self, code: Code, points: Array, slopes: bool) -> Array:
        """By gain or loss, point and equation; with `slopes`, the value and then the gradient."""
        function = self.system.function(code)
        found = function(points)
        if slopes:
            found = np.concatenate([found[..., None], function.jacobian(points)], axis=-1)
        return np.array(np.split(found, 2, axis=1))

    def _dilution(self, points: Array, totals: Array, absent: Mask) -> Array:
        """In an absent slow variable it is the shares that rest, while all grow at its rate."""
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


def _in_motion(sides: Array, sizes: Array) -> Mask:
    """The equations with more than a trace on some side. The others hold by themselves."""
    return np.asarray((sizes > 0) & ~(sides[..., 0] < 1e-19 * sizes).all(axis=0))


def _compared(points: Array, weights: Array, targets: Array) -> Array:
    """The two sides of weights·x = targets, each with no negative term."""
    sides = np.empty((2, len(points), len(weights), 1 + points.shape[1]))
    for side, sign in zip(sides, (1, -1), strict=True):
        side[..., 1:] = own = np.maximum(sign * weights, 0.0)
        side[..., 0] = points @ own.T + np.maximum(-sign * targets, 0.0)
    return sides


def _least_squares(matrices: Array, targets: Array, free: Mask) -> tuple[Array, Array]:
    """The shortest best solutions, and each matrix's least singular value in its `free` columns."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    usable = values > 1e-13 * np.maximum(values[:, :1], 1.0)
    sizes = (targets[:, None] @ left)[:, 0] / np.where(usable, values, np.inf)
    ranks = np.c_[np.ones(len(values)), values]
    return (sizes[:, None] @ right)[:, 0] * free, ranks[np.arange(len(values)), free.sum(axis=1)]


def _distinct(indices: Indices, points: Array, resolution: float = 1e3) -> Indices:
    """Starts that have come together need only one of them to go on."""
    if len(indices) < 8:
        return indices
    cells = np.rint(resolution * np.log(points[indices] + 1e-300))
    return indices[np.unique(cells @ np.cos(np.arange(cells.shape[1]) + 0.5), return_index=True)[1]]
