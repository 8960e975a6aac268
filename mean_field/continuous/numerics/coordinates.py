"""The unknowns in which the equations are solved, so that nothing turns negative or underflows."""

from collections.abc import Sequence

import numpy as np

from mean_field.continuous.numerics.calculus import Mask
from scenario import Array, HawkdoveError

LARGEST_DENSITY = 1e100


class ShareCoordinates:
    """The shares of the states in `support`: as logarithms where one of them can dwindle.

    A state can then fall to exp(−1/ε) and still come back on time.
    """

    def __init__(self, support: Mask, *, logarithmic: bool | Mask) -> None:
        """`logarithmic` holds for all, or has a row for each population."""
        self.support = support
        self._logged = np.broadcast_to(logarithmic, support.shape)
        self.flags = self._logged.ravel()
        self.logarithmic, self._mixed = bool(self.flags.any()), not self.flags.all()
        self._whole = bool(support.all())
        self._offset = np.where(support, 0.0, -np.inf)

    def encode(self, shares: Array) -> Array:
        if not self.logarithmic:
            return flat(shares)
        # A state that starts empty has no logarithm, so it starts too rare to matter.
        trace = 1e-16 * shares[shares > 0].min()
        logs = np.log(np.where(self.support, np.maximum(shares, trace), 1.0))
        return flat(np.where(self._logged, logs, shares))

    def decode(self, point: Array) -> Array:
        """The shares, as a smooth function of the unknowns."""
        weights = point.reshape(point.shape[:-1] + self.support.shape)
        if self.logarithmic:
            logs = weights if self._whole else weights + self._offset
            powers = np.exp(logs - logs.real.max(axis=-1, keepdims=True))
            weights = (
                np.where(self._logged, powers, weights * self.support) if self._mixed else powers
            )
        elif not self._whole:
            weights = weights * self.support
        return weights / weights.sum(axis=-1, keepdims=True)

    def logs(self, point: Array) -> Array:
        """The logarithms of the shares, where all the unknowns are logarithms."""
        logs = point.reshape(point.shape[:-1] + self.support.shape) + self._offset
        logs = logs - logs.real.max(axis=-1, keepdims=True)
        return logs - np.log(np.exp(logs).sum(axis=-1, keepdims=True))

    def shares(self, point: Array) -> Array:
        """The shares, free of the solver's small negative errors."""
        return normalised(self.decode(point))

    def rate(self, change: Array) -> Array:
        """The unknowns' rate, from the shares' `change`: per head if they are logarithms."""
        return flat(change if self._whole else change * self.support)


def totals_from(logs: Array) -> Array:
    """Totals that are safe to divide by and to multiply, whatever step a solver tries."""
    return np.exp(np.minimum(np.maximum(logs, -300.0), 250.0))


def refuse_explosion(names: Sequence[str], time: float, logs: Array) -> None:
    if logs.max() > np.log(LARGEST_DENSITY):
        raise HawkdoveError(
            f"population '{names[int(logs.argmax())]}' explodes: its density is above "
            f"{LARGEST_DENSITY:g} at t = {time:.3g}. Shorten duration, or add deaths that rise "
            "with density."
        )


def flat(values: Array) -> Array:
    """The last two axes as one."""
    *batch, rows, columns = values.shape
    return values.reshape(*batch, rows * columns)


def normalised(weights: Array) -> Array:
    """Shares in proportion to `weights`. A weight that rounding made negative counts as 0."""
    weights = np.maximum(weights, 0.0)
    return weights / weights.sum(axis=-1, keepdims=True)
