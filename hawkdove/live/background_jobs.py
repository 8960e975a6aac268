"""Work that another process does while the page plays on: more runs, and a theory after a loss."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

import abm
from analysis.execution.workers import Workers
from hawkdove.live import limits
from hawkdove.live.drawing_data import Paths
from hawkdove.live.simulation.forecast import Prediction, lasting, predict
from hawkdove.live.simulation.losses import lost_populations, lost_tactics
from hawkdove.live.simulation.run import Loss, Run
from scenario import Array, Counts, HawkdoveError

SIZE = 100
_SAMPLES = 61


class BackgroundJobs:
    """One visitor's. A job for a run that has since changed is dropped."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.ensemble: EnsembleJob | None = None
        self.theory: TheoryJob | None = None

    def follow_losses(self, run: Run) -> None:
        """Start solving from the latest loss, and give the run the result when it is ready."""
        with _worker_alive():
            while loss := run.notice_loss():
                job = partial(predict, loss.ahead, run.most_agents)
                self.theory = TheoryJob(loss, self._workers.submit(job))
            if self.theory is None:
                return
            loss, future = self.theory
            if loss.origin is not run.origin:
                self.theory = None
                future.cancel()
            elif future.done():
                self.theory = None
                run.follow(loss, future.result())

    def start_ensemble(self, run: Run, batch: int) -> None:
        self.ensemble = EnsembleJob(run, batch, self._workers)

    def finished_ensemble(self, run: Run) -> tuple[Paths, str] | None:
        job = self.ensemble
        if job is None:
            return None
        wanted = job.forecast is run.origin
        if not wanted:
            job.future.cancel()
        if not job.future.done():
            return None
        self.ensemble = None
        return job.result() if wanted else None

    def cancel(self) -> None:
        for job in (self.ensemble, self.theory):
            if job:
                job.future.cancel()


class TheoryJob(NamedTuple):
    loss: Loss
    future: Future[Prediction]


class EnsembleJob:
    """A hundred runs on the `counts` engine.

    They start at the run's `origin`, before any loss. Each `batch` gives new ones."""

    def __init__(self, run: Run, batch: int, workers: Workers) -> None:
        self.forecast, prediction = run.origin, run.origin.prediction
        self._since = f"{run.time_name} {run.origin.start:.3g}" if run.origin.start else "the start"
        scenario = prediction.scenario
        self._unplaced = not scenario.well_mixed
        if self._unplaced:
            scenario = scenario.replace(network="none")
        seconds = SIZE * abm.expected_seconds(scenario, "counts", prediction.complete)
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
        before, ends = scenario.initial_densities, counts[:, -1]
        fates = []
        if lost_tactics(scenario, before, _with_one_gone(before)).any():
            fates.append(f"{lost_tactics(scenario, before, ends).any(axis=1).sum()} lost a tactic")
        deaths = lost_populations(scenario, before, ends).any(axis=1).sum()
        if deaths or (not fates and np.ptp(counts.sum(axis=2))):
            fate = "died out" if len(scenario.spans) == 1 else "lost a population"
            fates.append(f"{deaths or 'none'} {fate}")
        runs = "runs without the lattice" if self._unplaced else "more runs"
        paths = Paths(self.forecast.start + scenario.times, counts / scenario.scale)
        if not fates:
            return paths, f"The thin lines are {SIZE} {runs} from {self._since}."
        return paths, f"Of {SIZE} {runs} from {self._since}, {' and '.join(fates)}."


def _with_one_gone(densities: Array) -> Counts:
    """A row for each variable, in which only that one is lost: what could happen."""
    return (1 - np.eye(len(densities), dtype=np.int64)) * (densities > 0)


@contextmanager
def _worker_alive() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise HawkdoveError(
            "The classroom's second process was killed. Start the classroom again."
        ) from None
