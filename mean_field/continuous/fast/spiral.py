"""The end of a spiral under a rule that jumps, such as best response in rock-paper-scissors.

The turns get quicker without limit as they shrink, so no solver can follow them all. Within
`RADIUS` of the centre the shares are drawn straight into it. The true ones stay within that
distance, and close in exponentially.
"""

import numpy as np

from mean_field.continuous.fast.settling import reached
from mean_field.continuous.rates.process import Process
from scenario import Array
from scenario.imitation import SMOOTHING

RADIUS = 5e-3


def endless_spiral(process: Process) -> Array | None:
    """The centre of such a spiral, if the initial shares lead into one."""
    fixed = reached(process) if process.jumps and not process.feels_totals else None
    if fixed is None or fixed.stability != "stable":
        return None
    turning = abs(fixed.rates.imag)
    endless = (turning > 1e3 * process.speed(process.totals)) & (turning > 10 * -fixed.rates.real)
    return fixed.shares if endless.any() else None


def pull(process: Process, centre: Array, shares: Array) -> Array:
    """What to add to the fast part: a steady approach to the centre, and nothing further out."""
    gap = centre - shares
    squared = (gap**2).sum(axis=(-2, -1), keepdims=True)
    within = np.exp(-((squared / RADIUS**2) ** 4))
    return process.speed(process.totals) * within * gap / np.sqrt(squared + SMOOTHING**2)
