"""Trajectories from a user's own simulator, as counts to be judged. Read `ensembles.py` first."""

from analysis.validation.imported.doubts import Doubt
from analysis.validation.imported.ensembles import (
    FEWEST_REPLICATES,
    FEWEST_SCALES,
    Imported,
    read_trajectories,
)
from analysis.validation.imported.tables import Trajectories

__all__ = [
    "FEWEST_REPLICATES",
    "FEWEST_SCALES",
    "Doubt",
    "Imported",
    "Trajectories",
    "read_trajectories",
]
