"""Workers on a Dask cluster. A job carries all its data, so they need no shared disk."""

import io
import logging
import platform
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from importlib.metadata import version
from types import CodeType
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError, parse_address

from analysis.progress import notice
from scenario import HawkdoveError, InputError
from scenario.errors import brief

PATIENCE = 10.0
"""Seconds to wait for the scheduler."""

PATIENCE_FOR_WORKERS = 600.0
"""Seconds to wait while there is no worker, and none is known to be in a batch queue."""

_RECOUNT = 2.0

Result = TypeVar("Result")


class ClusterWorkers:
    """A Dask cluster. Jobs are sent even with no workers, since an adaptive one waits for jobs."""

    def __init__(self, cluster: Any) -> None:
        self._manager = cluster.cluster if isinstance(cluster, Client) else cluster
        self._client = _connect(cluster)
        self._address = self._client.scheduler.address
        # Dask would run two equal jobs once, and the replicates' numbers must not rest on that.
        self._executor = self._client.get_executor(pure=False)
        self._version = version("hawkdove")
        self._python: str | None = None
        """The Python that workers need: ours once a job holds a user's code, and till then any."""
        self._checked: set[str] = set()
        self._threads: int | None = None
        self._counted, self._last_seen = -_RECOUNT, time.monotonic()

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        packer = _BytecodeDetector(payload := io.BytesIO())
        try:
            packer.dump(job)
        except (TypeError, cloudpickle.pickle.PicklingError) as error:
            raise InputError(f"your model or rule cannot be sent ({error}). Remove that.") from None
        if packer.holds_code and self._python is None:
            self._python, self._checked = _minor(platform.python_version()), set()
        return self._executor.submit(
            _run_if_compatible, payload.getvalue(), self._version, self._python
        )

    def count(self) -> int:
        """The number of worker threads, asked for every few seconds since workers come and go."""
        now = time.monotonic()
        if now - self._counted >= _RECOUNT:
            if self._client.status != "running":
                raise self._lost()
            threads = sum(self._checked_workers().values())
            if not threads and self._threads != 0:
                notice(f"{self._address} has no workers. Waiting for some. {self._how_to_start()}")
            self._threads, self._counted = threads, now
            if threads or getattr(self._manager, "plan", None):
                self._last_seen = now
        if now - self._last_seen > PATIENCE_FOR_WORKERS:
            raise HawkdoveError(
                f"cluster {self._address}: it has had no workers for {PATIENCE_FOR_WORKERS:g} s. "
                f"{self._how_to_start()}"
            )
        return self._threads or 0

    def explain(self, error: BaseException) -> BaseException:
        if isinstance(error, CancelledError | CommClosedError | ClosedClientError):
            return self._lost()
        if isinstance(error, _IncompatibleWorker | KilledWorker | ImportError | AttributeError):
            try:
                self._checked_workers()  # one that joined a moment ago may be the cause
            except HawkdoveError as cause:
                return cause
            except OSError:
                return self._lost()
        if isinstance(error, KilledWorker):
            return HawkdoveError(
                f"cluster {self._address}: one chunk of work was on several workers as they died. "
                "Their logs say why. If it was for lack of memory, give each more, and try again."
            )
        return error

    def close(self) -> None:
        """Close our own client, so that the scheduler drops our jobs. The user's stays open."""
        with suppress(TimeoutError):
            self._client.close(timeout=1)

    def _checked_workers(self) -> dict[str, int]:
        """Each worker's number of threads. A worker with incompatible versions is refused."""
        threads = self._client.nthreads()
        if new := [worker for worker in threads if worker not in self._checked]:
            versions = self._client.run(version, "hawkdove", workers=new, on_error="return")
            pythons = self._client.run(platform.python_version, workers=new, on_error="return")
            for worker in new:
                theirs, python = versions.get(worker), pythons.get(worker)
                if not isinstance(python, str) or isinstance(theirs, OSError):  # it has just left
                    continue
                if fault := _fault(theirs, python, self._version, self._python):
                    raise HawkdoveError(f"cluster {self._address}: the worker {worker} {fault}")
                self._checked.add(worker)
        return threads

    def _how_to_start(self) -> str:
        return (
            "Unless the cluster adapts or has some queued, start them with: "
            f"dask worker {self._address} --nworkers auto --nthreads 1"
        )

    def _lost(self) -> HawkdoveError:
        return HawkdoveError(f"cluster {self._address}: the scheduler is gone. Start it again.")


class _BytecodeDetector(cloudpickle.Pickler):
    """A pickler that notes whether it wrote bytecode, which crashes other versions of Python."""

    holds_code = False

    def reducer_override(self, thing: Any) -> Any:
        self.holds_code |= isinstance(thing, CodeType)
        return super().reducer_override(thing)


class _IncompatibleWorker(HawkdoveError):
    """A worker's refusal of a job that reached it before it was checked."""


def _connect(cluster: Any) -> Client:
    """A client of our own, to the scheduler of an address, a cluster or a user's client."""
    security = getattr(cluster, "security", None)
    if isinstance(cluster, Client):
        address = getattr(cluster.scheduler, "address", "")
    else:
        address = getattr(cluster, "scheduler_address", cluster)
    try:
        scheme, place = parse_address(address.strip())
        valid = scheme == "inproc" or place.rpartition(":")[2].isdecimal()
    except (AttributeError, TypeError, ValueError):
        valid = False
    if not valid or scheme in ("http", "https"):
        raise InputError(
            f"cluster: {brief(cluster)} is not a scheduler's address, nor a running Dask cluster "
            "or client. `dask scheduler` prints an address, as in tcp://HOST:8786."
        )
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain failures
    try:
        return Client(address.strip(), timeout=PATIENCE, set_as_default=False, security=security)
    except (OSError, ValueError):
        raise HawkdoveError(
            f"cluster {address}: no Dask scheduler answered within {PATIENCE:g} s. "
            "Check the address, or start one with: dask scheduler"
        ) from None


def _minor(python: str) -> str:
    return ".".join(python.split(".")[:2])


def _fault(hawkdove: Any, python: str, our_hawkdove: str, our_python: str | None) -> str | None:
    """What is wrong with a worker that has these versions, if anything."""
    if hawkdove != our_hawkdove:  # it could give other numbers
        found = f"hawkdove {hawkdove}" if isinstance(hawkdove, str) else "no hawkdove"
        return f"has {found}. Install hawkdove {our_hawkdove} for the scheduler and every worker."
    if our_python not in (None, _minor(python)):
        return (
            f"has Python {_minor(python)}, which cannot run a rule or model of yours that is sent "
            f"from Python {our_python}. Give every worker Python {our_python}."
        )
    return None


def _run_if_compatible(payload: bytes, hawkdove: str, python: str | None) -> Any:
    """Unpack a job only on the worker, so that the scheduler needs none of the user's code."""
    if fault := _fault(version("hawkdove"), platform.python_version(), hawkdove, python):
        raise _IncompatibleWorker(f"cluster: a worker {fault}")
    try:
        job = cloudpickle.loads(payload)
    except ImportError as error:
        raise HawkdoveError(
            f"a worker cannot import '{error.name}'. Install it there, or define your model or "
            "rule in the script itself."
        ) from None
    return job()
