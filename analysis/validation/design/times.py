"""When to sample. Evenly spaced outputs can miss the transients, which show the rates' size."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import mean_field
from scenario import Array, ContinuousScenario, Scenario

_EVEN, _MOST_NUMBERS = 40, 16_000
_QUARTERS, _EARLY_BLOCKS = 4, 7


@dataclass(frozen=True)
class Sampling:
    """A finer grid of outputs: every `stride`-th is the scenario's own, and `chosen` are tested."""

    stride: int
    chosen: NDArray[np.intp]

    def refined(self, scenario: Scenario) -> Scenario:
        if self.stride == 1:
            return scenario
        return scenario.replace(samples=(len(scenario.times) - 1) * self.stride + 1)


def choose_times(scenario: Scenario, theory: Scenario) -> Sampling:
    """Evenly spaced times, and before them a geometric series back to the first change."""
    own = len(scenario.times) - 1
    if not isinstance(scenario, ContinuousScenario):
        return Sampling(1, np.arange(own + 1))
    wanted = max(_EVEN, 2 * scenario.duration / (onset(theory, scenario.duration) or math.inf))
    stride = max(min(math.ceil(wanted / own), _MOST_NUMBERS // (own * len(scenario.variables))), 1)
    last = own * stride
    early = np.geomspace(
        max(last / wanted, 1), max(2 * last / _EVEN, 1), 1 + round(2 * math.log(wanted / _EVEN + 1))
    )
    return Sampling(
        stride, np.unique(np.rint([*early, *np.linspace(0, last, _EVEN + 1)])).astype(int)
    )


def onset(theory: Scenario, end: float) -> float | None:
    """When the first share or total has gone a third of its way. None if nothing moves."""
    times = np.append(0.0, np.geomspace(1e-7, 1, 200) * end)
    path = mean_field.complete(theory, times)
    totals = path @ theory.summing.T
    shares = path / (totals @ theory.summing).clip(1e-300)
    moved = abs(
        np.hstack([shares - shares[0], (totals - totals[0]) / totals.max(axis=0).clip(1e-300)])
    )
    far = moved.max(axis=0)
    # A population that starts empty has no shares to leave.
    far[: shares.shape[1]] *= totals[0] @ theory.summing > 0
    return min((times[(x > x.max() / 3).argmax()] for x in moved.T[far > 0.01]), default=None)


def time_blocks(times: Array) -> Array:
    """A matrix whose rows each average over an interval of the times.

    The intervals are quarters, and the first is divided further by factors of 3. A replicate's
    values are correlated in time, but replicates are independent. So the tests first reduce a
    replicate to a few averages, and take standard errors across replicates.
    """
    edges = (
        np.concatenate([3.0 ** np.arange(-_EARLY_BLOCKS, 0), np.arange(1, _QUARTERS)]) / _QUARTERS
    )
    stretches = np.where(times > 0, np.searchsorted(edges, times / times[-1] * (1 - 1e-9)), -1)
    blocks = stretches == np.unique(stretches[1:])[:, None]
    return blocks / blocks.sum(axis=1, keepdims=True)
