"""A run's data and its scenario, as files."""

import numpy as np

from analysis.storage.tables import labels, to_csv
from hawkdove.live.simulation.run import Run
from scenario.writer import to_toml


def data(run: Run) -> str:
    """CSV with `time`, `population`, `state`, `count` and `density`."""
    table = labels(run.scenario, run.times)
    return to_csv(table.assign(count=np.ravel(run.records), density=run.densities.ravel()))


def scenario(run: Run) -> str:
    """TOML with the sliders' present values."""
    notes = f"From the hawkdove classroom. The Mesa model ran with rng = {run.seed}."
    if run.history:
        notes += f"\nThat run was changed on its way: {'; '.join(run.history)}."
    return to_toml(run.scenario, notes)
