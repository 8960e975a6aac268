"""What every engine returns."""

from typing import NamedTuple

from scenario import Counts


class Batch(NamedTuple):
    """Some replicates of one scenario."""

    counts: Counts
    """By replicate, output time and variable."""

    events: Counts
    """The work done in each replicate: events, leaps, or for `seasons` random draws."""
