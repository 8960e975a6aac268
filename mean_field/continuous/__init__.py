"""The equations of the kinds in continuous time: jump processes with a fast and a slow part.

Read these first, in this order:

* `model/` derives a scenario's reactions and their rates.
* `system/` generates code for them, and finds the slow variables.
* `levels/` solves the complete, aggregated and corrected models, with `numerics/`.

The rest builds on those: `equilibria/`, `long_run/`, `continuation/` for bifurcations, `noise/`,
and `forced/` for pulses and rates that depend on time. Each function is imported on first use,
since one solution needs few of the modules.
"""

from importlib import import_module
from typing import Any

_MODULES = {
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
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
