"""What every engine returns."""

from typing import NamedTuple

import numpy as np

from scenario import Counts, Scenario


class Batch(NamedTuple):
    """Some replicates of one scenario."""

    counts: Counts
    """By replicate, output time and variable."""

    events: Counts
    """The work done in each replicate: events, leaps, or for `seasons` random draws."""

    @classmethod
    def empty(cls, scenario: Scenario, replicates: int) -> "Batch":
        """Zeros, for an engine to fill."""
        shape = replicates, len(scenario.times), len(scenario.variables)
        return cls(np.zeros(shape, dtype=np.int64), np.zeros(replicates, dtype=np.int64))
