"""A limit on the time that equations may take, since a whole class waits for them."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from scipy.integrate import OdeSolver

from scenario import HawkdoveError

_DEADLINE = ContextVar("deadline", default=math.inf)
_STEP = OdeSolver.step


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """Raise `HawkdoveError` once this thread has worked so long.

    A thread cannot be stopped from outside, and SciPy's solvers take no deadline. So meanwhile
    they look at the clock before each step, where nothing is left half done.
    """
    token = _DEADLINE.set(time.thread_time() + seconds)
    OdeSolver.step = _timely_step
    try:
        yield
    finally:
        OdeSolver.step = _STEP
        _DEADLINE.reset(token)


def _timely_step(solver: OdeSolver) -> Any:
    if time.thread_time() > _DEADLINE.get():
        raise HawkdoveError("These equations take too long to solve here. Try other values.")
    return _STEP(solver)
