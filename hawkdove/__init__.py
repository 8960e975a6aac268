"""Hawk-dove agents, their mean-field models, and a verdict on whether they converge.

The names in `__all__` are the public API, and keep working in later releases. The packages `abm`,
`mean_field`, `analysis` and `scenario`, and this package's modules, may change.
"""

from importlib import import_module
from typing import Any

from hawkdove.shadowing import refuse_shadows

refuse_shadows()

__version__ = "1.2.0"

# A name is imported on first use, since Mesa, numba and Matplotlib each take a while to load.
_HOMES = {
    "list": "hawkdove.api.scenarios",
    "show": "hawkdove.api.scenarios",
    "solve": "hawkdove.api.theory",
    "explain": "hawkdove.api.theory",
    "run": "hawkdove.api.runs",
    "sweep": "hawkdove.api.runs",
    "load": "hawkdove.api.runs",
    "validate": "hawkdove.api.validation",
    "advise": "hawkdove.api.validation",
    "reproduce": "hawkdove.api.papers",
    "export": "hawkdove.api.exchange",
    "fixation": "hawkdove.api.exchange",
    "classroom": "hawkdove.api.teaching",
    "animate": "hawkdove.api.teaching",
    "read_scenario": "scenario.reader",
    "imitation_rule": "scenario.imitation",
    "Scenario": "scenario.base",
    "Run": "analysis.runs.result",
    "Sweep": "analysis.sweeps.result",
    "Validation": "analysis.validation.result",
    "Advice": "analysis.advice.result",
    "Reproduction": "analysis.papers.result",
    "Explanation": "analysis.explanation.result",
    "Fixation": "analysis.explanation.fixation",
    "HawkdoveError": "scenario.errors",
    "InputError": "scenario.errors",
    "ScenarioWarning": "scenario.errors",
    "ContestModel": "abm.contest.model",
    "Contestant": "abm.contest.agents",
    "SwitchingModel": "abm.switching.model",
    "Switcher": "abm.switching.agents",
    "EcosystemModel": "abm.ecosystem.model",
    "Organism": "abm.ecosystem.agents",
    "SeasonsModel": "abm.seasons.model",
    "Animal": "abm.seasons.agents",
    "LeslieModel": "abm.leslie.model",
    "Creature": "abm.leslie.agents",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hawkdove' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> Any:
    return [*__all__, "__version__"]
