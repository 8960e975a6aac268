"""An equilibrium's stability, from the exact Jacobian in the densities."""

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

Rates = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """In `point`, each absent slow variable has a trace, which gives it shares."""

    point: Array
    densities: Array
    absent: Mask
    """By slow variable."""
    rates: Rates
    """The eigenvalues, among changes that keep the conserved sums; NaN without a Jacobian."""
    signs: Array
    """Of their real parts, where the root's own error cannot change them, and otherwise 0."""
    stability: str
    isolated: bool
    scales: Array
    """What a difference in each density is measured against."""

    @property
    def attracts(self) -> bool:
        """Whether nothing is known to leave it exponentially."""
        return self.stability not in (UNSTABLE, SADDLE)

    @property
    def rate(self) -> complex:
        """The eigenvalue with the largest real part."""
        return complex(self.rates[self.rates.real.argmax()]) if len(self.rates) else -np.inf

    def is_at(self, other: "Equilibrium", precision: float = 1e-5) -> bool:
        if NEUTRAL in (self.stability, other.stability):
            precision = max(precision, 1e-3)
        slack = precision * other.point + 1e-12 * other.scales
        return bool((abs(self.point - other.point) <= slack).all())


def examine(system: System, level: str, root: Root) -> Equilibrium:
    point, absent = root.densities, root.held & (level != FAST)
    lost = absent @ system.slow_membership > 0
    # An eigenvalue is 0 if the root's own error could change its sign. Where that error changes
    # the Jacobian by much, or the way in which the absent vanish does, there is none.
    pattern = np.cos(2.4 * np.arange(1, system.size + 1))
    error = (1e-11 if system.model.is_discontinuous else 2e-7) * pattern
    blocks = np.cos(2.4 * np.arange(1, len(absent) + 1)) * absent @ system.slow_membership
    points = point * np.exp([0 * error, error + blocks, -error - blocks])
    found = [np.sort_complex(_eigenvalues(system, level, x, absent)) for x in points]
    rates, *others = found
    floor = 1e-14 * max(abs(rates).max(initial=0.0), _turnover(system, level, point))
    if (
        not all(np.isfinite(x).all() for x in found)
        or any(
            abs(np.sort(abs(x)) - np.sort(abs(rates))).max(initial=0.0)
            > 1e-2 * abs(rates).max(initial=0.0) + 1e9 * floor
            for x in others
        )
        or _vanishes_at_once(system, point, absent)
    ):
        rates, signs, kind = rates * np.nan, np.zeros(len(rates)), UNDETERMINED
    else:
        parts = np.real(found)
        signs = 1.0 * (parts.min(axis=0) > floor) - (parts.max(axis=0) < -floor)
        kind = _classified(signs > 0, signs < 0)
    return Equilibrium(
        point, point * ~lost, absent, rates, signs, kind, root.isolated, system.sizes(point)
    )


def _classified(growing: Mask, shrinking: Mask) -> str:
    if shrinking.all():
        return STABLE
    if not growing.any():
        return NEUTRAL
    return SADDLE if shrinking.any() else UNSTABLE


def _vanishes_at_once(system: System, point: Array, absent: Mask) -> bool:
    """Whether an absent slow variable's rate per head has no limit."""
    return bool(absent.any() and (abs(system.aggregated(point)[absent]) > 1e15 * TRACE).any())


def _turnover(system: System, level: str, point: Array) -> float:
    """The size of the terms that may cancel in an eigenvalue."""
    if level == FAST:
        return system.fast_speed
    gains, losses = np.split(system.function(system.equations.aggregated_gain_loss)(point), 2)
    sizes = abs(system.weights) @ point
    slow = ((gains + losses)[:-1] / np.where(sizes > 0, sizes, np.inf)).max(initial=0.0)
    fast = system.fast_speed / system.scenario.epsilon * system.has_fast_part
    return float(max(slow, fast * (level == COMPLETE)))


def _eigenvalues(system: System, level: str, point: Array, absent: Mask) -> Rates:
    """The matrices are in units of each variable's size, in which a trace is like any density."""
    with np.errstate(all="ignore"):
        if level == AGGREGATED:
            sizes = abs(system.weights) @ system.sizes(point)
            matrix = aggregated_jacobian(system, point) * sizes / sizes[:, None]
            kept = system.equations.conserved @ np.linalg.pinv(system.weights)
        else:
            sizes, part = system.sizes(point), system.fast if level == FAST else system.drift
            matrix = part.jacobian(point) * sizes / sizes[:, None]
            kept = system.weights if level == FAST else system.equations.conserved
    if level == COMPLETE and system.scenario.rules:
        # In a game, the shares of an absent population matter, and relax apart from its decline.
        for row in system.slow_membership[absent]:
            growth = row @ system.drift(point) / (row @ point)
            matrix -= growth * (np.diag(row) - np.outer(row * point / sizes, row))
    if not np.isfinite(matrix).all():
        return np.full(len(matrix) - len(kept), np.nan, dtype=complex)
    if len(kept):
        basis = directions(kept * sizes)
        matrix = basis.T @ matrix @ basis
    return np.linalg.eigvals(matrix).astype(complex)


def directions(sums: Array) -> Array:
    """Orthonormal columns: the changes that keep these independent sums."""
    rows = sums / abs(sums).max(axis=1, keepdims=True, initial=1e-300)
    return np.linalg.qr(rows.T, mode="complete")[0][:, len(sums) :]


def response(system: System, point: Array, time: float = 0.0) -> Array:
    """∂x/∂y: how the fast equilibrium `point` follows the slow variables."""
    if system.has_constant_shares:
        return (system.weights * point / system.sizes(point)).T
    return fast_solve(system, point, np.zeros((system.size, 1)), np.eye(len(system.weights)), time)


def fast_solve(system: System, point: Array, fast: Array, slow: Array, time: float = 0.0) -> Array:
    """The changes of the densities that change the fast rates and the slow variables by so much."""
    sizes = system.sizes(point)
    units = (abs(system.weights) @ sizes)[:, None]
    basis = directions(system.weights * sizes).T
    rows = basis @ (system.fast.jacobian(point, time) * sizes / sizes[:, None])
    speeds = abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    matrix = np.vstack([rows / speeds, system.weights * sizes / units])
    if not np.isfinite(matrix).all():
        return np.full((system.size, slow.shape[1]), np.nan)
    targets = np.broadcast_to(basis @ (fast / sizes[:, None]) / speeds, (len(rows), slow.shape[1]))
    return sizes[:, None] * np.linalg.lstsq(matrix, np.vstack([targets, slow / units]), 1e-14)[0]


def aggregated_jacobian(system: System, point: Array) -> Array:
    """NaN where the fast equilibrium is singular, and so has no derivative."""
    slopes = system.aggregated.jacobian(point)
    if not system.has_fast_part:
        return slopes
    following, absent = response(system, point), abs(system.weights) @ point < 1e10 * TRACE
    everyone = np.ones(system.size, dtype=bool)
    if not system.has_constant_shares and _zero_rates(system, point, everyone) > len(absent):
        lost = absent @ system.slow_membership > 0
        if _zero_rates(system, point, ~lost) > np.count_nonzero(~absent):
            return slopes @ following * np.nan
        # The growth of the absent depends on their shares, but not on how those change.
        following[lost] = (system.slow_membership * point / system.sizes(point)).T[lost] * absent
    return slopes @ following


def _zero_rates(system: System, point: Array, among: Mask) -> int:
    """How many of the fast part's eigenvalues are 0. Each slow variable accounts for one."""
    sizes = system.sizes(point)
    block = (system.fast.jacobian(point) * sizes / sizes[:, None])[np.ix_(among, among)]
    rates = np.linalg.eigvals(np.nan_to_num(block, posinf=0.0, neginf=0.0))
    return int(np.count_nonzero(abs(rates) < 1e-9 * system.fast_speed))


def equilibrium_near(system: System, level: str, point: Array, gone: Mask) -> Equilibrium | None:
    """The one that Newton's method finds from these densities, with those that are `gone` at 0."""
    totals = system.weights @ point
    absent = ~system.signed & (system.slow_membership @ ~gone == 0) & (level != FAST)
    lost, shares = absent @ system.slow_membership > 0, point / system.sizes(point)
    # An absent slow variable with no shares yet gets some.
    shares = np.where(lost & (absent * (totals == 0) @ system.slow_membership > 0), 1.0, shares)
    start = np.where(lost, TRACE * shares * (shares > 1e-12), point * ~gone)
    held = totals if level == FAST else np.where(absent, TRACE, np.nan)
    roots = EquilibriumSolver(system, level).roots(start[None], held[None])
    return examine(system, level, roots[0]) if roots else None
