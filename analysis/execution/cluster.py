"""Workers on a Dask cluster. A job travels whole, so they need no shared disk."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from importlib.metadata import version
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError, parse_address

from analysis.progress import notice
from scenario import HawkdoveError, InputError
from scenario.errors import brief

PATIENCE = 10.0
"""Seconds to wait for the scheduler, and then for its first worker."""

PATIENCE_MIDWAY = 600.0
"""Seconds to wait for new workers after the last one has gone, as when a batch job ends."""

_RECOUNT = 2.0

Result = TypeVar("Result")


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        try:
            self._wait_for_workers()
            self._check_versions()
        except BaseException:
            self.close()
            raise
        # Dask would run two equal jobs once, and the replicates' numbers must not rest on that.
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted, self._last_seen = 0, -_RECOUNT, time.monotonic()

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        try:
            payload = cloudpickle.dumps(job)
        except (TypeError, cloudpickle.pickle.PicklingError) as error:
            raise InputError(f"your model or rule cannot be sent ({error}). Remove that.") from None
        return self._executor.submit(_run_job, payload)

    def count(self) -> int:
        """Workers come and go, so this asks again every few seconds."""
        now = time.monotonic()
        if now - self._counted >= _RECOUNT:
            if self._client.status != "running":
                raise self._lost()
            threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                notice(f"{self._address} has no workers left. Waiting for new ones.")
            self._threads, self._counted = threads, now
            self._last_seen = now if threads else self._last_seen
        if now - self._last_seen > PATIENCE_MIDWAY:
            raise self._no_workers(PATIENCE_MIDWAY)
        return self._threads

    def explain(self, error: BaseException) -> BaseException:
        if isinstance(error, KilledWorker):
            return HawkdoveError(
                f"cluster {self._address}: one chunk of work was on several workers as they died, "
                "perhaps for lack of memory. Give each more, and try again."
            )
        if isinstance(error, CancelledError | CommClosedError | ClosedClientError):
            return self._lost()
        return error

    def close(self) -> None:
        """The scheduler drops the jobs of a client that has left."""
        with suppress(TimeoutError):
            self._client.close(timeout=1)

    def _wait_for_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise self._no_workers(PATIENCE) from None

    def _check_versions(self) -> None:
        """Another version could give other numbers."""
        ours = version("hawkdove")
        for worker, theirs in self._client.run(version, "hawkdove", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):  # OSError: it has just left
                found = f"hawkdove {theirs}" if isinstance(theirs, str) else "no hawkdove"
                raise HawkdoveError(
                    f"cluster {self._address}: the worker {worker} has {found}. "
                    f"Install hawkdove {ours} for the scheduler and every worker."
                )

    def _no_workers(self, seconds: float) -> HawkdoveError:
        return HawkdoveError(
            f"cluster {self._address}: it has had no workers for {seconds:g} s. Start some, "
            f"as in: dask worker {self._address} --nworkers auto --nthreads 1"
        )

    def _lost(self) -> HawkdoveError:
        return HawkdoveError(f"cluster {self._address}: the scheduler is gone. Start it again.")


def _connect(address: Any) -> Client:
    try:
        scheme, place = parse_address(address.strip())
        valid = scheme == "inproc" or place.rpartition(":")[2].isdecimal()
    except (AttributeError, TypeError, ValueError):
        valid = False
    if not valid or scheme in ("http", "https"):
        raise InputError(
            f"cluster: {brief(address)} is not a scheduler's address. "
            "Give the one that `dask scheduler` prints, as in tcp://HOST:8786."
        )
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain failures
    try:
        return Client(address.strip(), timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise HawkdoveError(
            f"cluster {address}: no Dask scheduler answered within {PATIENCE:g} s. "
            "Check the address, or start one with: dask scheduler"
        ) from None


def _run_job(payload: bytes) -> Any:
    """Unpack a job only on the worker, so that the scheduler needs none of the user's code."""
    try:
        job = cloudpickle.loads(payload)
    except ImportError as error:
        raise HawkdoveError(
            f"a worker cannot import '{error.name}'. Install it there, or define your model or "
            "rule in the script itself."
        ) from None
    return job()
