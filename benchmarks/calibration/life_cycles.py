"""Life cycles that are hard on a verdict: cycles, chaos, environments and crowded moves."""

from typing import Any

from scenario import Scenario, read_scenario

_WEATHER = [
    {"name": "dry", "chance": 0.25, "set": {"factors": {"births": 0.2}}},
    {"name": "wet", "chance": 0.75},
]
_RICKER: dict[str, Any] = {
    "kind": "leslie",
    "rounds": 3,
    "duration": 60,
    "initial": {"fish": {"reef": 0.3, "bay": 0.2}},
    "fast": [{"event": "fish.reef <-> fish.bay", "chance": ["0.2 + 0.3 * tanh(fish.reef)", 0.3]}],
    "slow": [
        {"event": "fish.reef -> fish.reef", "offspring": "30 * exp(-4 * fish)"},
        {"event": "fish.bay -> fish.bay", "offspring": "20 * exp(-4 * fish)"},
        {"event": "fish -> fish", "chance": 0.02},
    ],
}
_PLANTS = {
    "kind": "leslie",
    "duration": 25,
    "matrix": [[0.1, 0.5, 3.0], [0.2, 0.5, 0.15], [0.02, 0.3, 0.7]],
}


def chaos_in_two_patches(duration: int, births: float = 0.7) -> Scenario:
    """Both its levels are chaotic. With `births` at 1, the chaos ends on a cycle of period 3."""
    changes = {"slow[3].chance": 0.002, "factors.births": births, "duration": duration}
    return read_scenario(_RICKER, set=changes)


def life_cycles() -> dict[str, Scenario]:
    return {
        **{name: read_scenario(name) for name in ("three-ages", "deer-ages", "flour-beetles")},
        "dry years": read_scenario("three-ages", set={"environment": _WEATHER}).in_one_sequence(),
        "plants that grow and shrink": read_scenario(_PLANTS),
        "beetles, period 8": read_scenario("flour-beetles", set={"c": 0.05}),
        "beetles, period 3": read_scenario("flour-beetles", set={"c": 1.0}),
        "beetles, long chaos": read_scenario("flour-beetles", set={"duration": 150}),
        "period 4 in two patches": read_scenario(_RICKER),
        "period 4 in two patches, briefly": read_scenario(_RICKER, set={"duration": 12}),
    }
