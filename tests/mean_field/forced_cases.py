"""Scenarios with time or pulses, for the tests of the equations and of what is built on them."""

from hawkdove import read_scenario


def events(initial, slow, fast=(), **keys):
    tables = {
        name: [{"event": event, "rate": rate} for event, rate in given]
        for name, given in (("slow", slow), ("fast", fast))
    }
    keys = {"duration": 10, **({"epsilon": 0.05} if fast else {}), **keys}
    return read_scenario({"kind": "ecosystem", "initial": initial, **tables, **keys})


PATCHES = events(
    {"n": {"a": 0.3, "b": 0.3}},
    [
        ("n.a -> 2 n.a", "1.5 + cos(2*pi*t/5)"),
        ("2 n.a -> n.a", 1),
        ("n.b -> 2 n.b", 0.5),
        ("2 n.b -> n.b", 0.5),
    ],
    [("n.a <-> n.b", ["1 + sin(2*pi*t/5)/2", 2])],
)
CULLED = PATCHES.replace(pulse=[{"at": [4, 8], "event": "n.b ->", "chance": 0.8}])
CONTEST = read_scenario("auger-coexistence").replace(duration=6, samples=13)

CASES = {
    "seasons in patches": CULLED,
    "a rate that jumps": PATCHES.replace({"fast.rate": ["if(3 <= t < 6.1, 5, 1)", 2]}),
    "a cull, and a new cost": CONTEST.replace(
        pulse=[
            {"every": 1.5, "event": "hawk ->", "chance": 0.5},
            {"at": 3, "set": {"C": 5}},
            {"at": 0, "event": "1.dove -> 2", "chance": 0.25},
        ]
    ),
    "a population that arrives": CONTEST.replace(
        initial=[[0.1, 0.1], [0, 0]],
        pulse=[{"at": 2, "event": "-> 2.hawk + 2.dove", "amount": 0.05}],
    ),
    "a new rule": CONTEST.replace(pulse=[{"at": 2, "set": {"imitation": "logit"}}]),
    "a closed season": events(
        {"fish": 0.5},
        [("fish -> 2 fish", 1), ("2 fish -> fish", 1), ("fish ->", "effort")],
        parameters={"effort": 0.0, "toll": "0.1 + effort / 4"},
        pulse=[
            {"at": 0.7, "every": 1, "set": {"effort": 1.2}},
            {"every": 1, "event": "fish ->", "chance": "toll", "set": {"effort": 0.0}},
        ],
    ),
    "a new formula": events(
        {"x": 0.0, "y": 0.0},
        [("x -> y", "k"), ("2 y + x -> 3 y", 0.7), ("y ->", 0.3)],
        parameters={"k": 1.0},
        pulse=[
            {"every": 0.1 * 3, "event": "-> x", "amount": 0.2},
            {
                "at": 5,
                "set": {"k": "abs(sin(t)) + tanh(y) * log10(2 + x) / e", "slow[3].rate": 0.9},
            },
        ],
    ),
}
