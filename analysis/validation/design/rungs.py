"""One rung of a ladder: replicates of agents at one scale."""

from dataclasses import dataclass

import numpy as np

from scenario import Array, Counts, Scenario

BLOCKS = 4


@dataclass(frozen=True)
class Rung:
    """`counts` is (replicate, time, variable). Only a `fitted` rung enters the slope."""

    scenario: Scenario
    engine: str
    counts: Counts
    fitted: bool = True

    @property
    def scale(self) -> int:
        return self.scenario.scale

    @property
    def replicates(self) -> int:
        return len(self.counts)

    @property
    def densities(self) -> Array:
        return self.counts / self.scale


def time_blocks(times: int) -> Array:
    """Rows that each average one stretch of the times after the start.

    A replicate's values are correlated in time, but replicates are independent. So every test
    first reduces a replicate to a few averages, and takes standard errors across replicates.
    """
    stretches = np.array_split(np.arange(1, times), min(BLOCKS, times - 1))
    return np.array([np.isin(np.arange(times), stretch) / len(stretch) for stretch in stretches])
