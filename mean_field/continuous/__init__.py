"""The mean field of the continuous kinds: jump processes with a fast and a slow part.

`model` derives the equations, `system` evaluates them, and `levels` solves them. Read them in that
order. Each function is loaded on first use, since a solution needs few of the modules.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "aggregated": "levels.aggregated",
    "complete": "levels.complete",
    "diagram": "continuation.diagram",
    "corrected": "levels.corrected",
    "diagnose": "diagnosis",
    "event_rates": "counting",
    "fast_equilibria": "fast_part",
    "fast_flow": "fast_part",
    "fast_rate": "fast_part",
    "fluctuations": "noise.linear_noise",
    "limit_sets": "long_run.limit_sets",
    "slow_variables": "fast_part",
    "stationary_covariance": "noise.stationary",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
