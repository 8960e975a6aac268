"""Where jobs run: in this process, on local cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from itertools import chain, islice
from multiprocessing import Pipe, resource_tracker
from pickle import PicklingError
from typing import Any, Protocol, Self, TypeVar

import loky

from scenario import HawkdoveError, InputError
from scenario.parsing.values import checked, whole

WORTH_WORKERS = 3.0
"""Seconds of work below which starting workers would take longer than it saves."""

MOST_WORKERS = 1024

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

Cluster = Any
"""A Dask scheduler's address, or a Dask cluster or client. Dask, an extra, is not imported here."""

Tag = TypeVar("Tag")
Result = TypeVar("Result")


class Workers(Protocol):
    def submit(self, job: Callable[[], Result]) -> Future[Result]: ...

    def count(self) -> int:
        """How many jobs can run at once just now."""

    def explain(self, error: BaseException) -> BaseException:
        """Turn a failure of the workers themselves into our error. Others pass unchanged."""

    def close(self) -> None:
        """Drop whatever is still running."""


class Pool:
    """Runs jobs where the user asked. Nothing starts until there is work that is worth it."""

    def __init__(self, workers: int | None = None, cluster: Cluster | None = None) -> None:
        if workers is not None and cluster is not None:
            raise InputError("workers: a cluster has its own. Give `workers` or `cluster`.")
        cores = min(loky.cpu_count(), MOST_WORKERS) if workers is None else workers
        self._cores = checked("workers", whole(1, MOST_WORKERS), cores)
        self._cluster = cluster
        self._workers: Workers | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        workers, self._workers = self._workers, None
        if workers is not None:
            workers.close()

    def width(self, seconds: float) -> int:
        """How many jobs will run at once, if together they take `seconds` of CPU time."""
        if self._runs_in_this_process(seconds):
            return 1
        return self._cores if self._cluster is None else max(self._started().count(), 1)

    def map(
        self, jobs: Iterable[tuple[Tag, Callable[[], Result]]], seconds: float
    ) -> Iterator[tuple[Tag, Result]]:
        """Each job's tag and result, as they finish. `seconds` is the expected CPU time of all.

        Jobs are drawn only as workers fall free, so that there may be any number of them.
        """
        waiting = iter(jobs)
        if self._runs_in_this_process(seconds):
            deadline = None
            for tag, job in waiting:
                yield tag, job()
                # The first job may have compiled a kernel, so it says little about the rest.
                deadline = deadline or time.monotonic() + 2 * WORTH_WORKERS
                if self._cores > 1 and time.monotonic() > deadline:
                    break
        if first := list(islice(waiting, 1)):
            yield from self._distribute(chain(first, waiting))

    def _runs_in_this_process(self, seconds: float) -> bool:
        if self._cluster is not None or self._workers is not None:
            return False
        return self._cores == 1 or seconds < WORTH_WORKERS

    def _started(self) -> Workers:
        if self._workers is None and self._cluster is not None:
            from analysis.execution.cluster import ClusterWorkers  # Dask is an extra

            self._workers = ClusterWorkers(self._cluster)
        elif self._workers is None:
            self._workers = LocalWorkers(self._cores)
        return self._workers

    def _distribute(
        self, waiting: Iterator[tuple[Tag, Callable[[], Result]]]
    ) -> Iterator[tuple[Tag, Result]]:
        workers = self._started()
        running: dict[Future[Result], Tag] = {}
        try:
            while True:
                room = 2 * max(workers.count(), 1) - len(running)
                for tag, job in islice(waiting, max(room, 0)):
                    running[workers.submit(job)] = tag
                if not running:
                    return
                done, _ = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                # Results go before failures, so that the caller can keep them.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield running.pop(future), future.result()
        except BaseException as error:
            try:
                explained = workers.explain(error)
            finally:
                self.close()
            if explained is error:
                raise
            raise explained from error


class LocalWorkers:
    """Processes on this machine. loky's do not import `__main__`, so scripts need no guard."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._lifeline = Pipe(duplex=False)
        self._executor = loky.ProcessPoolExecutor(
            cores, initializer=_serve, initargs=self._lifeline[:1], env=_ONE_THREAD
        )

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        with _interrupts_held():
            return self._executor.submit(job)

    def count(self) -> int:
        return self._cores

    def explain(self, error: BaseException) -> BaseException:
        if isinstance(error, PicklingError):
            return InputError(
                "your model or rule cannot be sent to a worker, since it holds something such as "
                "an open file. Remove that, or set workers=1."
            )
        if isinstance(error, BrokenExecutor):
            return HawkdoveError(
                "a worker was killed or could not start, often for lack of memory. "
                "Try again with fewer workers."
            )
        return error

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        for end in self._lifeline:
            end.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C. Workers started meanwhile inherit that, so their imports run undisturbed."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(lifeline: Any) -> None:
    """Set a worker up to ignore Ctrl-C, and to end with its parent even if that is killed."""

    def watch() -> None:
        try:
            lifeline.poll(None)  # nothing is ever sent, so this returns when the parent is gone
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
