"""The stability of an equilibrium, from the eigenvalues of the exact Jacobian."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.equilibria.newton import (
    AGGREGATED,
    COMPLETE,
    FAST,
    EquilibriumSolver,
    Root,
)
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.orbits import NEUTRAL, STABLE, UNDETERMINED
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from scenario import Array

UNSTABLE, SADDLE = "unstable", "saddle"

Eigenvalues = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """An equilibrium with its eigenvalues and stability.

    In `densities`, whatever is absent is 0. In `point`, each absent slow variable is `TRACE`, so
    that its states have shares.
    """

    point: Array
    densities: Array
    absent: Mask
    """Marks the slow variables that are 0."""
    rates: Eigenvalues
    """The eigenvalues, on the subspace that keeps the conserved sums; NaN if undefined."""
    signs: Array
    """The signs of their real parts, with 0 where the error in the root could change one."""
    stability: str
    isolated: bool
    scales: Array
    """The size against which a difference in each density is measured."""

    @property
    def attracts(self) -> bool:
        """Whether no eigenvalue is known to have a positive real part."""
        return self.stability not in (UNSTABLE, SADDLE)

    @property
    def rate(self) -> complex:
        """The eigenvalue with the largest real part."""
        return complex(self.rates[self.rates.real.argmax()]) if len(self.rates) else -np.inf

    def is_at(self, other: "Equilibrium", precision: float = 1e-5) -> bool:
        """Whether the two are the same point, to a relative precision."""
        if NEUTRAL in (self.stability, other.stability):
            precision = max(precision, 1e-3)
        slack = precision * other.point + 1e-12 * other.scales
        return bool((abs(self.point - other.point) <= slack).all())


def analyse_root(system: System, level: str, root: Root) -> Equilibrium:
    """Find the eigenvalues and the stability of a root.

    They are found at the root and at two points beside it, as far away as its numerical error. A
    real part whose sign differs among the three counts as 0. If the eigenvalues differ by much, or
    depend on the ratios in which the absent vanish, there is no Jacobian and the stability is
    UNDETERMINED.
    """
    point, absent = root.densities, root.held & (level != FAST)
    in_absent = absent @ system.slow_membership > 0
    # The cosines only serve as numbers of both signs with no pattern.
    pattern = np.cos(2.4 * np.arange(1, system.size + 1))
    error = (1e-11 if system.model.is_discontinuous else 2e-7) * pattern
    blocks = np.cos(2.4 * np.arange(1, len(absent) + 1)) * absent @ system.slow_membership
    points = point * np.exp([0 * error, error + blocks, -error - blocks])
    found = [np.sort_complex(_eigenvalues(system, level, x, absent)) for x in points]
    rates, *others = found
    floor = 1e-14 * max(abs(rates).max(initial=0.0), _gross_rate(system, level, point))
    if (
        not all(np.isfinite(x).all() for x in found)
        or any(
            abs(np.sort(abs(x)) - np.sort(abs(rates))).max(initial=0.0)
            > 1e-2 * abs(rates).max(initial=0.0) + 1e9 * floor
            for x in others
        )
        or _has_infinite_rate(system, point, absent)
    ):
        rates, signs, kind = rates * np.nan, np.zeros(len(rates)), UNDETERMINED
    else:
        parts = np.real(found)
        signs = 1.0 * (parts.min(axis=0) > floor) - (parts.max(axis=0) < -floor)
        kind = _stability(signs > 0, signs < 0)
    return Equilibrium(
        point, point * ~in_absent, absent, rates, signs, kind, root.isolated, system.sizes(point)
    )


def _stability(growing: Mask, shrinking: Mask) -> str:
    if shrinking.all():
        return STABLE
    if not growing.any():
        return NEUTRAL
    return SADDLE if shrinking.any() else UNSTABLE


def _has_infinite_rate(system: System, point: Array, absent: Mask) -> bool:
    """Whether the growth rate per head of an absent slow variable diverges as it tends to 0."""
    return bool(absent.any() and (abs(system.aggregated(point)[absent]) > 1e15 * TRACE).any())


def _gross_rate(system: System, level: str, point: Array) -> float:
    """The size of the terms that may cancel in an eigenvalue, which sets its rounding error."""
    if level == FAST:
        return system.fast_speed
    gains, losses = np.split(system.function(system.equations.aggregated_gain_loss)(point), 2)
    sizes = abs(system.weights) @ point
    slow = ((gains + losses)[:-1] / np.where(sizes > 0, sizes, np.inf)).max(initial=0.0)
    fast = system.fast_speed / system.scenario.epsilon * system.has_fast_part
    return float(max(slow, fast * (level == COMPLETE)))


def _eigenvalues(system: System, level: str, point: Array, absent: Mask) -> Eigenvalues:
    """The Jacobian's eigenvalues. It is scaled by the variables' sizes, so `TRACE` does no harm."""
    with np.errstate(all="ignore"):
        if level == AGGREGATED:
            sizes = abs(system.weights) @ system.sizes(point)
            matrix = aggregated_jacobian(system, point) * sizes / sizes[:, None]
            conserved = system.equations.conserved @ np.linalg.pinv(system.weights)
        else:
            sizes, part = system.sizes(point), system.fast if level == FAST else system.drift
            matrix = part.jacobian(point) * sizes / sizes[:, None]
            conserved = system.weights if level == FAST else system.equations.conserved
    if level == COMPLETE and system.scenario.rules:
        # In a game, the shares of an absent population matter, and relax apart from its decline.
        for row in system.slow_membership[absent]:
            growth = row @ system.drift(point) / (row @ point)
            matrix -= growth * (np.diag(row) - np.outer(row * point / sizes, row))
    if not np.isfinite(matrix).all():
        return np.full(len(matrix) - len(conserved), np.nan, dtype=complex)
    if len(conserved):
        basis = null_space(conserved * sizes)
        matrix = basis.T @ matrix @ basis
    return np.linalg.eigvals(matrix).astype(complex)


def null_space(sums: Array) -> Array:
    """An orthonormal basis, in columns, of the changes that keep these independent sums."""
    rows = sums / abs(sums).max(axis=1, keepdims=True, initial=1e-300)
    return np.linalg.qr(rows.T, mode="complete")[0][:, len(sums) :]


def fast_sensitivity(system: System, point: Array, time: float = 0.0) -> Array:
    """∂x/∂y: the derivative of the fast equilibrium x with respect to the slow variables y."""
    if system.has_constant_shares:
        return (system.weights * point / system.sizes(point)).T
    return solve_fast_linearised(
        system, point, np.zeros((system.size, 1)), np.eye(len(system.weights)), time
    )


def solve_fast_linearised(
    system: System, point: Array, fast: Array, slow: Array, time: float = 0.0
) -> Array:
    """Solve J·dx = `fast` and L·dx = `slow` for dx, a column at a time.

    J is the fast part's Jacobian at `point`, and L holds the weights of the slow variables.
    """
    sizes = system.sizes(point)
    units = (abs(system.weights) @ sizes)[:, None]
    basis = null_space(system.weights * sizes).T
    rows = basis @ (system.fast.jacobian(point, time) * sizes / sizes[:, None])
    speeds = abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    matrix = np.vstack([rows / speeds, system.weights * sizes / units])
    if not np.isfinite(matrix).all():
        return np.full((system.size, slow.shape[1]), np.nan)
    targets = np.broadcast_to(basis @ (fast / sizes[:, None]) / speeds, (len(rows), slow.shape[1]))
    return sizes[:, None] * np.linalg.lstsq(matrix, np.vstack([targets, slow / units]), 1e-14)[0]


def aggregated_jacobian(system: System, point: Array) -> Array:
    """The aggregated model's Jacobian; NaN where the fast equilibrium has no derivative."""
    slopes = system.aggregated.jacobian(point)
    if not system.has_fast_part:
        return slopes
    sensitivity, absent = (
        fast_sensitivity(system, point),
        abs(system.weights) @ point < 1e10 * TRACE,
    )
    everyone = np.ones(system.size, dtype=bool)
    if not system.has_constant_shares and _count_zero_eigenvalues(system, point, everyone) > len(
        absent
    ):
        in_absent = absent @ system.slow_membership > 0
        if _count_zero_eigenvalues(system, point, ~in_absent) > np.count_nonzero(~absent):
            return slopes @ sensitivity * np.nan
        # The growth of the absent depends on their shares, but not on how those change.
        sensitivity[in_absent] = (system.slow_membership * point / system.sizes(point)).T[
            in_absent
        ] * absent
    return slopes @ sensitivity


def _count_zero_eigenvalues(system: System, point: Array, among: Mask) -> int:
    """How many eigenvalues of the fast part are 0. Each slow variable accounts for one."""
    sizes = system.sizes(point)
    block = (system.fast.jacobian(point) * sizes / sizes[:, None])[np.ix_(among, among)]
    rates = np.linalg.eigvals(np.nan_to_num(block, posinf=0.0, neginf=0.0))
    return int(np.count_nonzero(abs(rates) < 1e-9 * system.fast_speed))


def equilibrium_near(system: System, level: str, point: Array, gone: Mask) -> Equilibrium | None:
    """The equilibrium that Newton's method finds from `point`, with the `gone` variables at 0."""
    totals = system.weights @ point
    absent = ~system.signed & (system.slow_membership @ ~gone == 0) & (level != FAST)
    in_absent, shares = absent @ system.slow_membership > 0, point / system.sizes(point)
    # An absent slow variable with no shares yet gets some.
    shares = np.where(
        in_absent & (absent * (totals == 0) @ system.slow_membership > 0), 1.0, shares
    )
    start = np.where(in_absent, TRACE * shares * (shares > 1e-12), point * ~gone)
    held = totals if level == FAST else np.where(absent, TRACE, np.nan)
    roots = EquilibriumSolver(system, level).roots(start[None], held[None])
    return analyse_root(system, level, roots[0]) if roots else None
