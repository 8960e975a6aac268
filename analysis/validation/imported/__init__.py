"""Trajectories from a user's own simulator, as counts to be judged. Read `ensembles.py` first."""

from analysis.validation.imported.ensembles import FEWEST_REPLICATES, Imported, read_trajectories
from analysis.validation.imported.sources import Trajectories

__all__ = ["FEWEST_REPLICATES", "Imported", "Trajectories", "read_trajectories"]
