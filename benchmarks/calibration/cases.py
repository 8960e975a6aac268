"""The right and the wrong models that the verdict is tried on."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

import mean_field
from scenario import Contest, Scenario, presets, read_scenario

SEEDS = 8
MATTERS = 0.005
"""A change matters if it moves the trajectory by this share of its RMS size."""

_ONE = {"cost": 4.0, "initial": [[0.1, 0.1]]}
# Both tactics must stay in the fast equilibrium as the totals move, or aggregation does not apply.
_MIXED = {"gain": [1.5, 1.6], "competition": [1.0, 1.1], "cost": [[4.0, 2.0], [2.5, 4.0]]}
OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "fermi": ("auger-coexistence", {"imitation": "fermi", "selection": 0.5}),
    "better": ("auger-coexistence", {**_ONE, "imitation": "better", "gain": 1.0, "mutation": 0.1}),
    "logit": ("auger-coexistence", {"imitation": "logit", "opponents": "all"}),
    "best response": ("auger-coexistence", {**_ONE, "imitation": "best-response"}),
    "mutation": ("auger-exclusion", {"mutation": 0.02, "duration": 8.0}),
    "averaged payoffs": ("auger-coexistence", {"opponents": "all"}),
    "density": ("auger-coexistence", {**_MIXED, "encounters": "density"}),
    "three tactics": (
        "auger-coexistence",
        {"tactics": ["hawk", "dove", "bully"], "cost": 4.0, "initial": [[0.1, 0.1, 0.1]]},
    ),
    "inherited recruits": ("chambon-holling", {"recruits": "inherit"}),
    "rare inherited hawks": ("marva-holling", {"recruits": "inherit"}),
    "dying out": ("marva-holling", {"gain": 2.0, "cost": 1.0}),
}
_PARAMETERS = (
    *("gain", "cost", "growth", "competition", "birth", "death", "crowding", "switch"),
    *("adult_survival", "juvenile_survival", "injury", "half_saturation", "threshold"),
    "max_fecundity",
)


@dataclass(frozen=True)
class Case:
    """Agents that follow `agents`, judged against `theory`. `clumped` ones move in pairs."""

    group: str
    name: str
    agents: Scenario
    theory: Scenario
    engine: str | None = "counts"
    clumped: bool = False


def right_models() -> Iterator[Case]:
    named = {name: read_scenario(name) for name in presets.FILES}
    for name, scenario in named.items():
        yield Case("right, with Mesa", name, scenario, scenario, engine=None)
    named |= {name: read_scenario(base, set=changes) for name, (base, changes) in OPTIONS.items()}
    for (name, scenario), _ in product(named.items(), range(SEEDS)):
        yield Case("right", name, scenario, scenario)


def wrong_models() -> Iterator[Case]:
    for name in presets.FILES:
        theory = read_scenario(name)
        path = mean_field.complete(theory)
        keys = [key for key in _PARAMETERS if key in theory.to_dict()]
        for key, factor in product(keys, (1.05, 0.95)):
            agents = _scaled(theory, key, factor)
            moved = np.linalg.norm(mean_field.complete(agents) - path) / np.linalg.norm(path)
            if moved >= MATTERS:
                yield Case("a parameter off by 5%", f"{name}, {key} × {factor}", agents, theory)
        if isinstance(theory, Contest):
            other = "even" if theory.offspring == "inherit" else "inherit"
            for _ in range(2):
                yield Case("wrong birth rule", name, theory.replace(offspring=other), theory)
        yield Case("twice the variance", name, theory, theory, clumped=True)


def barely_wrong_models() -> Iterator[Case]:
    theory = read_scenario("auger-coexistence")
    for percent, _ in product((0.5, 0.25, 0.1, 0.05), range(SEEDS)):
        agents = _scaled(theory, "cost", 1 + percent / 100)
        yield Case(f"costs off by {percent}%", "auger-coexistence", agents, theory)


def _scaled(scenario: Scenario, key: str, factor: float) -> Scenario:
    """A whole value times `factor`; of the switches, the first."""
    value = scenario.to_dict()[key]
    if key != "switch":
        return scenario.replace({key: np.multiply(value, factor).tolist()})
    value[0]["rate"] *= factor
    value[0]["per_density"] = {k: x * factor for k, x in value[0]["per_density"].items()}
    return scenario.replace(switch=value)
