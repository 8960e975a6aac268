"""The right and the wrong models that the verdict is tried on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

import hawkdove
import mean_field
from benchmarks.calibration import faults
from benchmarks.calibration.kinked_models import KINKED
from benchmarks.calibration.life_cycles import chaos_in_two_patches, life_cycles
from benchmarks.calibration.plain_models import MODELS
from scenario import Contest, InputError, Scenario, presets, read_scenario

SEEDS, BRIEF_SEEDS, PLAIN_SEEDS = 8, 40, 40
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
_FAULTED = {
    "contest": ("auger-coexistence", "sanchez-coexistence", "auger-exclusion", "sanchez-exclusion"),
    "switching": (
        "poggiale-logistic",
        "poggiale-competition",
        "poggiale-allee",
        "poggiale-patches-coexistence",
    ),
    "seasons": ("marva-holling", "chambon-holling", "marva-threshold", "chambon-threshold"),
    "ecosystem": ("auger-predators", "poggiale-refuge", "epidemic-patches", "holling-handling"),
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
    planted: type | None = None
    """The class of the Mesa agents, in place of ours."""
    cause: str | None = None
    """What a `diverges` should blame."""
    brief: bool = False
    """Whether only events are counted, in a run so short that hundreds can be made."""
    at_resolution: bool = False
    """Whether the `cause` is to be planted at the size that a right model's verdict states."""
    model: Callable[..., Any] | None = None
    """One that is not built on ours, whose own time step is `step`."""
    step: float | None = None
    saved: bool = False
    """Whether only that model's output at its own step is judged."""
    factor: float = 0.98
    """By which the `cause` is off."""


def right_models() -> Iterator[Case]:
    """The presets, and scenarios with other rules, tactics or recruits, on `counts`."""
    named = {name: read_scenario(name) for name in presets.FILES}
    named |= {name: read_scenario(base, set=changes) for name, (base, changes) in OPTIONS.items()}
    for _, (name, scenario) in product(range(SEEDS), named.items()):
        yield Case("right", name, scenario, scenario)


def right_agents() -> Iterator[Case]:
    """The presets with Mesa agents, and agents that may meet themselves."""
    for name in presets.FILES:
        yield _mesa("right, by default", name)
        yield replace(_mesa("right, as the user's own model", name), engine="mesa")
    self_play = _mesa("right, but for self-play", "auger-coexistence", planted=faults.SelfPlay)
    yield from (self_play, replace(self_play, engine="mesa"))


def right_events() -> Iterator[Case]:
    """Only the check of the rates, on a short Mesa run of each preset."""
    for _, name in product(range(BRIEF_SEEDS), presets.FILES):
        yield _mesa("right, events alone", name, brief=True)


def faulty_agents() -> Iterator[Case]:
    """Mesa agents that skip 2% of one type of event, for every type in several presets."""
    for names in zip(*_FAULTED.values(), strict=True):
        for name in names:
            scenario = read_scenario(name)
            for rate in _sorts(scenario):
                agents = faults.with_fewer(scenario.kind, rate, 0.02)
                yield _mesa(
                    f"Mesa, 2% fewer events: `{scenario.kind}`", name, planted=agents, cause=rate
                )


def misbuilt_agents() -> Iterator[Case]:
    """Mesa agents with a structural bug, such as stale payoffs or newborns in the wrong state."""
    for name, agents, cause in [
        ("auger-coexistence", faults.StalePayoffs, "revisions"),
        ("auger-coexistence", faults.ForeignRoleModel, "revisions"),
        ("auger-coexistence", faults.newborn_astray(hawkdove.Contestant), "births"),
        ("auger-coexistence", faults.HardyHawks, "deaths"),
        ("auger-coexistence", faults.HardyWhenFew, "deaths"),
        ("poggiale-logistic", faults.newborn_astray(hawkdove.Switcher), "births"),
        ("poggiale-refuge", faults.newborn_astray(hawkdove.Organism), None),
        ("marva-holling", faults.LateBloomer, "recruits"),
        ("auger-coexistence", faults.Refractory, "memory"),
    ]:
        yield _mesa("Mesa, a fault of structure", name, planted=agents, cause=cause)


def resolutions() -> Iterator[Case]:
    """Each is off by the resolution that is stated for it, and should be caught 9 times in 10."""
    group = "off by the resolution"
    for _, name in product(range(SEEDS), presets.FILES):
        yield _mesa(f"{group}, events alone", name, at_resolution=True, brief=True)
    for _, name in product(range(SEEDS // 4), next(zip(*_FAULTED.values(), strict=True))):
        case = _mesa(f"{group}, by default", name, at_resolution=True)
        yield case
        yield from [replace(case, group=f"{group}, `counts`", engine="counts")] * 4


def right_twins() -> Iterator[Case]:
    """Compiled equivalents of the plain Mesa models, at steps from 0.02 to 0.25."""
    for _, step, name in product(range(PLAIN_SEEDS), (0.02, 0.05, 0.1, 0.25), MODELS):
        yield _plain("plain twins, right", name, step=step)


def faulty_twins() -> Iterator[Case]:
    """The compiled equivalents, with one rate 3% too high or too low."""
    for _, step, factor, rate, name in product(
        range(SEEDS // 2), (0.05, 0.1), (1.03, 0.97), (0, 1), MODELS
    ):
        yield _plain(f"plain twins, 3% off: {name}", name, rate, factor, step=step)


def plain_agents() -> Iterator[Case]:
    """Each model is first off one way in one rate, then right, and then off in the other ways."""
    for rate, factor in ((0, 1.03), (0, 1.0), (1, 0.97), (0, 0.97), (1, 1.03)):
        for name, (_, model, _) in MODELS.items():
            group = "plain Mesa, right" if factor == 1 else "plain Mesa, 3% off"
            yield replace(_plain(group, name, rate, factor, step=0.05), model=model)


def saved_steps() -> Iterator[Case]:
    """Saved output that is right at dt = 0.25, or has a rate 20% too high at dt = 0.02."""
    for _, name in product(range(SEEDS), MODELS):
        case = _plain("saved output, a coarse step", name, step=0.25, saved=True)
        yield replace(case, cause="time step")
        yield _plain("saved output, 20% off", name, 1, 1.2, step=0.02, saved=True)


def kinks() -> Iterator[Case]:
    """The right ones are on the kink, or so near it that only some scales' noise reaches it."""
    for _ in range(SEEDS):
        for b, (name, data) in product((1.0, 1.002, 1.01, 1.03, 1.1, 0.99), KINKED.items()):
            scenario = read_scenario(data, set={"b": b})
            yield Case("on or near a kink, right", f"{name}, b = {b}", scenario, scenario)
        for name, data in KINKED.items():
            agents = read_scenario(data, set={"b": 1.05})
            yield Case("on a kink, 5% off", name, agents, read_scenario(data))


def right_life_cycles() -> Iterator[Case]:
    """`leslie` scenarios with patches, games, environments, cycles and chaos, on `counts`."""
    for _, (name, scenario) in product(range(BRIEF_SEEDS), life_cycles().items()):
        yield Case("life cycles, right", name, scenario, scenario)


def right_life_cycle_events() -> Iterator[Case]:
    """Only the check of the rates, on those `leslie` scenarios."""
    for _, (name, scenario) in product(range(BRIEF_SEEDS), life_cycles().items()):
        yield Case("life cycles, right, events alone", name, scenario, scenario, None, brief=True)


def right_chaos() -> Iterator[Case]:
    """A map in two patches whose chaos lasts or ends on a cycle, for 10 to 200 years."""
    for _, births, years in product(range(BRIEF_SEEDS // 2), (0.7, 1.0), (10, 20, 40, 200)):
        scenario = chaos_in_two_patches(years, births)
        yield Case(f"chaos in two patches, {years} years", f"births × {births}", scenario, scenario)


def faulty_life_cycles() -> Iterator[Case]:
    """Each sort of event comes once before any comes twice."""
    cases = [(x, name, rate) for name, x in life_cycles().items() for rate in _sorts(x)]
    for turn in range(len(cases)):
        for rate in dict.fromkeys(rate for *_, rate in cases):
            for scenario, name, _ in [case for case in cases if case[2] == rate][turn : turn + 1]:
                agents, group = (
                    faults.with_fewer("leslie", rate, 0.02),
                    "Mesa, 2% fewer events: `leslie`",
                )
                yield Case(group, name, scenario, scenario, None, planted=agents, cause=rate)


def _plain(group: str, name: str, rate: int = 0, factor: float = 1.0, **more: Any) -> Case:
    data, _, twin = MODELS[name]
    theory, (key, value) = read_scenario(data), list(data["parameters"].items())[rate]
    agents, cause = theory.replace({key: value * factor}), None if factor == 1 else key
    return Case(group, name, agents, theory, None, cause=cause, model=twin, factor=factor, **more)


def _mesa(group: str, name: str, **fault: Any) -> Case:
    return Case(group, name, read_scenario(name), read_scenario(name), engine=None, **fault)


def _sorts(scenario: Scenario) -> list[str]:
    kinds = mean_field.event_rates(scenario).kinds
    return list(dict.fromkeys(kind.name for kind in kinds if kind.has_a_rate))


def wrong_models() -> Iterator[Case]:
    """One key 5% off, or the other `offspring` rule; and agents counted twice, which converge."""
    for name in presets.FILES:
        theory = read_scenario(name)
        path = mean_field.complete(theory)
        keys = [key for key in _PARAMETERS if key in theory.to_dict()]
        keys += theory.to_dict().get("parameters", {})
        for key, factor in product(keys, (1.05, 0.95)):
            try:
                agents = _scaled(theory, key, factor)
            except InputError:  # a chance has left its range
                continue
            moved = np.linalg.norm(mean_field.complete(agents) - path) / np.linalg.norm(path)
            if moved >= MATTERS:
                yield Case("a parameter off by 5%", f"{name}, {key} × {factor}", agents, theory)
        if isinstance(theory, Contest):
            other = "even" if theory.offspring == "inherit" else "inherit"
            for _ in range(2):
                yield Case("wrong birth rule", name, theory.replace(offspring=other), theory)
        yield Case("right, with twice the variance", name, theory, theory, clumped=True)


def barely_wrong_models() -> Iterator[Case]:
    """`auger-coexistence` with every cost 0.05% to 0.5% too high."""
    theory = read_scenario("auger-coexistence")
    for percent, _ in product((0.5, 0.25, 0.1, 0.05), range(SEEDS)):
        agents = _scaled(theory, "cost", 1 + percent / 100)
        yield Case(f"costs off by {percent}%", "auger-coexistence", agents, theory)


def _scaled(scenario: Scenario, key: str, factor: float) -> Scenario:
    """A whole value times `factor`; of the switches, the first."""
    value = (scenario.to_dict().get("parameters") or scenario.to_dict())[key]
    if isinstance(value, str):
        return scenario.replace({key: f"{factor} * ({value})"})
    if key != "switch":
        return scenario.replace({key: np.multiply(value, factor).tolist()})
    value[0]["rate"] *= factor
    value[0]["per_density"] = {k: x * factor for k, x in value[0]["per_density"].items()}
    return scenario.replace(switch=value)


GROUPS = {
    "right": right_models,
    "right-agents": right_agents,
    "right-events": right_events,
    "faulty-agents": faulty_agents,
    "misbuilt-agents": misbuilt_agents,
    "resolutions": resolutions,
    "wrong": wrong_models,
    "barely-wrong": barely_wrong_models,
    "right-twins": right_twins,
    "faulty-twins": faulty_twins,
    "plain-agents": plain_agents,
    "saved-steps": saved_steps,
    "kinks": kinks,
    "right-life-cycles": right_life_cycles,
    "right-life-cycle-events": right_life_cycle_events,
    "right-chaos": right_chaos,
    "faulty-life-cycles": faulty_life_cycles,
}
