"""The agents, and the engines that run them. Importing this loads neither Mesa nor numba.

Read `contest/agents.py` first. Each kind has such a folder, registered in `kinds.py`, and `base/`
holds what they share. `engines/` runs replicates of them.
"""

from abm.engines.cost import check_size, expected_events, expected_seconds
from abm.engines.engine import Batch
from abm.engines.registry import ENGINES, check_engine, default_engine, simulate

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
