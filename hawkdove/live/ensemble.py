"""A hundred more runs on the `counts` engine, made in another process while the page plays on."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial

import abm
from analysis.execution.workers import Workers
from analysis.statistics.losses import lost
from hawkdove.live import limits
from hawkdove.live.drawing.charts import Paths
from hawkdove.live.simulation.forecast import lasting
from hawkdove.live.simulation.run import Run
from scenario import HawkdoveError

SIZE = 100
_SAMPLES = 61


class EnsembleOrder:
    """The runs start where the latest forecast does. Each `batch` number gives new ones."""

    def __init__(self, run: Run, batch: int, workers: Workers) -> None:
        self.forecast = run.forecasts[-1]
        scenario = run.prediction.scenario
        self._unplaced = not scenario.well_mixed
        if self._unplaced:
            scenario = scenario.replace(network="none")
        seconds = SIZE * abm.expected_seconds(scenario, "counts", run.prediction.complete)
        if seconds > limits.ENSEMBLE_SECONDS:
            raise HawkdoveError(
                f"{SIZE} such runs would keep the class waiting. Lower Ω, or raise ε."
            )
        self.scenario = lasting(scenario, scenario.times[-1], _SAMPLES)
        replicates = range(batch * SIZE, (batch + 1) * SIZE)
        job = partial(abm.simulate, self.scenario, "counts", run.seed, replicates)
        with _worker_alive():
            self.future = workers.submit(job)

    def result(self) -> tuple[Paths, str]:
        """The runs, and a sentence on how they ended."""
        with _worker_alive():
            scenario, counts = self.scenario, self.future.result().counts
        tactics, populations = lost(scenario, counts)
        fate = "died out" if scenario.shape[0] == 1 else "lost a population"
        fates = [f"{populations.any(axis=1).sum()} {fate}"]
        if scenario.losable.any():
            fates.insert(0, f"{tactics.any(axis=(1, 2)).sum()} lost a tactic")
        runs = "runs without the lattice" if self._unplaced else "more runs"
        paths = Paths(self.forecast.start + scenario.times, counts / scenario.scale)
        return paths, f"Of {SIZE} {runs}, {' and '.join(fates)}."


@contextmanager
def _worker_alive() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise HawkdoveError(
            "The process that makes these runs was killed. Start the classroom again."
        ) from None
