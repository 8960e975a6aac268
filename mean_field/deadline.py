"""A limit on the time that solving may take, for callers with someone waiting."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from scenario import HawkdoveError

_DEADLINE = ContextVar("deadline", default=math.inf)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Make the solvers raise `HawkdoveError` once this thread has worked so long."""
    token = _DEADLINE.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_deadline() -> None:
    """For a solver to call between steps, where nothing is left half done."""
    if (end := _DEADLINE.get()) < math.inf and time.thread_time() > end:
        raise HawkdoveError("These equations take too long to solve here. Try other values.")
