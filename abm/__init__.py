"""The agents, and the engines that run them. Importing this loads neither Mesa nor numba."""

from abm.batch import Batch
from abm.engines import ENGINES, check_engine, default_engine, simulate
from abm.work import check_size, expected_events, expected_seconds

__all__ = [
    "ENGINES",
    "Batch",
    "check_engine",
    "check_size",
    "default_engine",
    "expected_events",
    "expected_seconds",
    "simulate",
]
