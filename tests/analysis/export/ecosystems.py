"""Ecosystems that use what the presets do not."""

import itertools

from scenario.imitation import RULES


def events(*pairs):
    return [{"event": event, "rate": rate} for event, rate in pairs]


def ecosystem(**keys):
    return {"kind": "ecosystem", "epsilon": 0.1, "duration": 4, **keys}


def with_game(**game):
    return ecosystem(
        parameters={"a": 1.5, "s": 2.0, "G": "a * prey / (1 + prey)"},
        initial={"prey": 1.0, "P": {"hawk": 0.1, "dove": 0.2}},
        game=[{"population": "P", "gain": "G", "cost": "s", **game}],
        slow=events(
            ("-> prey", 1), ("P + prey -> P", "a"), ("P -> 2 P", "gained"), ("P ->", "0.2 + paid")
        ),
    )


def patches(count, links, populations="xy"):
    """Each link is (from, to, rate)."""
    return ecosystem(
        parameters={name: 1.0 + i / 7 for i, name in enumerate({k: 0 for *_, k in links})},
        initial={p: {f"p{i}": 0.1 + i / 50 for i in range(count)} for p in populations},
        fast=events(*((f"{p}.p{i} -> {p}.p{j}", k) for p in populations for i, j, k in links)),
        slow=events(
            *((f"{p} -> 2 {p}", 1) for p in populations),
            *((f"x.p{i} + {p}.p{i} -> x.p{i}", 1 + i) for i in range(count) for p in populations),
        ),
    )


def chain(count):
    return [x for i in range(count - 1) for x in ((i, i + 1, f"u{i}"), (i + 1, i, "v"))]


def everywhere(count, rate):
    return [(i, j, rate(i, j)) for i, j in itertools.permutations(range(count), 2)]


ODD_NAMES = ecosystem(
    parameters={"time": 1.0, "β_max": 2.0, "n_x_all": 0.5, "beta_max": "β_max * exp(-x)", "Pi": 3},
    initial={"x": 1.0, "larvé": {"a_1": 0.0, "b": 0.0}, "虫": 0.1},
    fast=events(("larvé.a_1 -> larvé.b", "beta_max"), ("larvé.b -> larvé.a_1", "sqrt(1 + x^2)")),
    slow=events(
        ("x -> x + 3 larvé.a_1", "time * max(0, 1 - x / Pi)"),
        ("larvé.b -> x", "n_x_all * log(2 + larvé)"),
        ("2 x -> 虫", "min(x, 0.7)^1.5"),
    ),
)
TWO_GAMES = ecosystem(
    parameters={"c": 3.0},
    initial={"A": {"hawk": 0.2, "dove": 0.3}, "B": {"stag": 0.4, "hare": 0.1}},
    game=[
        {"population": "A", "gain": "1 + B.stag", "cost": "c"},
        {"population": "B", "payoffs": [["c", -1], [1, "1 / (1 + A)"]]},
    ],
    slow=events(
        ("A -> 2 A", "gained"), ("B -> 2 B", "1 + payoff / 9"), ("2 A -> A", 1), ("2 B ->", 1)
    ),
)
CASES = {
    "odd names": ODD_NAMES,
    "two games": TWO_GAMES,
    "three patches": patches(3, everywhere(3, "k{}{}".format)),
    "a chain": patches(12, chain(12), "x"),
    "equal rates": patches(7, everywhere(7, lambda i, j: "m")),
    "unequal rates": patches(6, everywhere(6, "k{}{}".format), "x"),
    "mutation": with_game(mutation="s / 100"),
    "selection": with_game(imitation="fermi", selection="s"),
    **{rule: with_game(imitation=rule) for rule in RULES},
    **{
        f"{rule} on means": with_game(imitation=rule, opponents="all")
        for rule in ("fermi", "logit")
    },
}
