"""Scenarios whose solutions run along a kink, end on one or cross a jump, when `b` is 1."""

from typing import Any


def _scenario(duration: float, initial: dict[str, Any], slow: dict[str, str], **more: Any) -> Any:
    events = [{"event": event, "rate": rate} for event, rate in slow.items()]
    table = {"kind": "ecosystem", "duration": duration, "initial": initial, "slow": events}
    return table | {"parameters": {"b": 1.0}} | more


_SEXES = {
    "-> M": "2 * b * min(M, F)",
    "-> F": "2 * min(M, F)",
    "M ->": "M + F",
    "F ->": "M + F",
}
_RESOURCES = {event: "1" for name in "ABC" for event in (f"-> {name}", f"{name} ->")}

KINKED = {
    "two sexes": _scenario(4, {"M": 0.5, "F": 0.5}, _SEXES),
    "two sexes, uneven at first": _scenario(10, {"M": 0.8, "F": 0.2}, _SEXES),
    "the scarcest of three resources": _scenario(
        4,
        {"A": 1, "B": 1, "C": 1, "N": 0.2},
        _RESOURCES | {"-> A": "b", "N -> 2 N": "2 * min(A, B, C)", "2 N -> N": "2"},
    ),
    "a queue at its capacity": _scenario(12, {"X": 0.2}, {"-> X": "b", "X ->": "min(1, 1 / X)"}),
    "culling above a quota": _scenario(
        4, {"X": 1.3}, {"-> X": "b", "X ->": "(1 + 20 * max(X - 1, 0)) / X"}
    ),
    "two sexes, by `if`": _scenario(
        4, {"M": 0.5, "F": 0.5}, _SEXES | {"-> F": "2 * if(M >= F, F, M)"}
    ),
    "two sexes, halved every year": _scenario(
        4,
        {"M": 0.5, "F": 0.5},
        _SEXES,
        pulse=[{"every": 1.0, "event": f"{sex} ->", "chance": 0.5} for sex in "MF"],
    ),
    "arrivals that drop at a threshold": _scenario(
        2, {"X": 0.2}, {"-> X": "b * if(X < 1, 4, 1.5)", "X ->": "1"}
    ),
    "fast escape from the fuller patch": _scenario(
        4,
        {"n": {"near": 0.1, "far": 0.1}},
        {"n -> 2 n": "2 * min(n.near, n.far) / n", "2 n -> n": "1"},
        epsilon=0.05,
        fast=[
            {"event": "n.near -> n.far", "rate": "1 + 10 * max(n.near - n.far, 0)"},
            {"event": "n.far -> n.near", "rate": "b"},
        ],
    ),
}
