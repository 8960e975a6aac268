"""A limit on the processor time that solving may take, for callers that must answer quickly."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from scenario import HawkdoveError

_DEADLINE = ContextVar("deadline", default=math.inf)


class OutOfTime(HawkdoveError):
    """A solver has passed its deadline."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Make the solvers raise `OutOfTime` once this thread has used so much processor time.

    An earlier deadline of an enclosing block still holds.
    """
    token = _DEADLINE.set(min(time.thread_time() + seconds, _DEADLINE.get()))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_deadline() -> None:
    """Raise `OutOfTime` if the deadline has passed. Solvers call this between their steps."""
    if (end := _DEADLINE.get()) < math.inf and time.thread_time() > end:
        raise OutOfTime("These equations take too long to solve here. Try other values.")
