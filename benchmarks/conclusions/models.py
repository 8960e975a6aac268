"""Random models of textbook families, as the keys of a scenario.

Each family is written with numbers near 1. Time and each population then get a unit of their own,
so that the constants run from about 1e-8 to 1e6.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

Keys = dict[str, Any]
Terms = dict[str, tuple[list[str], list[str]]]
"""By population: its rates of birth and of death, per head."""


class _Draw:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def __call__(self, low: float, high: float) -> float:
        """Evenly in the logarithm, to three digits."""
        return _rounded(float(np.exp(self.random.uniform(np.log(low), np.log(high)))))

    def coin(self) -> bool:
        return bool(self.random.random() < 0.5)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _from_terms(draw: _Draw, terms: Terms) -> Keys:
    """Births and deaths apart, so that each population can have its own unit."""
    units = {
        name: 10.0 ** int(draw.random.integers(-3, 6)) if draw.coin() else 1.0 for name in terms
    }

    def scaled(rate: str) -> str:
        return re.sub(r"\b[A-Z]\b", lambda x: f"({x[0]} / {units[x[0]]:g})", rate)

    slow = [
        (event, scaled(rate))
        for name, rates in terms.items()
        for event, each in zip((f"{name} -> 2 {name}", f"{name} ->"), rates, strict=True)
        for rate in each
    ]
    return {"initial": {name: draw(0.1, 3) * units[name] for name in terms}, "slow": slow}


def competitors(draw: _Draw) -> Keys:
    names = "ABCD"[: draw.random.integers(2, 5)]
    harm = {
        x: [f"{draw(0.7, 1.4) if x == y else draw(0.2, 2)} * {y}" for y in names] for x in names
    }
    return _from_terms(draw, {x: ([f"{draw(0.5, 2)}"], harm[x]) for x in names})


def budworm(draw: _Draw) -> Keys:
    rate, power = draw(0.2, 0.8), draw.random.integers(2, 5)
    deaths = [f"{rate} * N / {draw(4, 20)}", f"N^{power - 1} / (1 + N^{power})"]
    return _from_terms(draw, {"N": ([f"{rate}"], deaths)})


def predators(draw: _Draw) -> Keys:
    """Holling's types II and III, perhaps with an Allee effect and crowded predators."""
    half, attack = draw(0.2, 2), draw(0.5, 3)
    eaten = f"{attack} / ({half} + N)" if draw.coin() else f"{attack} * N / ({half} + N^2)"
    allee = draw.coin()
    births = [f"2 * N / ({draw(0.05, 0.5)} + N)" if allee else "1"]
    deaths = [f"N / {draw(1, 8)}", f"P * {eaten}", *[f"{draw(0.1, 0.6)}"] * allee]
    own = [f"{draw(0.1, 1)}", *[f"{draw(0.01, 0.3)} * P"] * draw.coin()]
    return _from_terms(draw, {"N": (births, deaths), "P": ([f"{draw(0.3, 1)} * N * {eaten}"], own)})


def food_chain(draw: _Draw) -> Keys:
    first, second = f"{draw(1, 4)} / (1 + {draw(0.1, 2)} * X)", f"{draw(0.2, 2)}"
    terms: Terms = {
        "X": (["1"], [f"X / {draw(0.5, 2)}", f"Y * {first}"]),
        "Y": ([f"X * {first}"], [f"{draw(0.1, 0.8)}", f"Z * {second}"]),
        "Z": ([f"Y * {second}"], [f"{draw(0.02, 0.5)}"]),
    }
    return _from_terms(draw, terms)


def toggle(draw: _Draw) -> Keys:
    unit, slow = draw(1e-3, 1e4), []
    for own, other in ("UV", "VU"):
        repressed = f"{draw(1, 8)} * {unit} / (1 + ({other} / {unit})^{draw.random.integers(1, 4)})"
        slow += [(f"-> {own}", repressed), (f"{own} ->", f"{draw(0.5, 2)}")]
    return {"initial": {x: draw(0.1, 5) * unit for x in "UV"}, "slow": slow}


def chemostat(draw: _Draw) -> Keys:
    """One or two species, whose growth may fall again at high substrate, as Haldane has it."""
    names, flow = "AB"[: 1 + draw.coin()], draw(0.1, 1)
    slow = [("-> S", f"{flow} * {draw(1, 20)}"), *((f"{x} ->", f"{flow}") for x in f"S{names}")]
    for name in names:
        inhibition = f" + S^2 / {draw(0.5, 10)}" * draw.coin()
        slow.append(
            (f"S + {name} -> 2 {name}", f"{draw(0.5, 3)} / ({draw(0.1, 2)} + S{inhibition})")
        )
    return {"initial": {x: draw(0.05, 5) for x in f"S{names}"}, "slow": slow}


def epidemic(draw: _Draw) -> Keys:
    """An epidemic with a latent class, births or waning immunity, and perhaps limited treatment."""
    size, recovery = 10.0 ** int(draw.random.integers(0, 7)), draw(0.1, 1)
    treated = f" + {draw(0.1, 3)} / (1 + {draw(5, 200)} * I / {size:g})" * draw.coin()
    slow = [
        ("S + I -> E + I", f"{recovery} * {draw(0.5, 8)} / {size:g}"),
        ("E -> I", f"{draw(0.1, 2)}"),
        ("I -> R", f"{recovery}{treated}"),
    ]
    if draw.coin():
        turnover = draw(1e-4, 0.05)
        slow += [("-> S", f"{turnover} * {size:g}"), *((f"{x} ->", f"{turnover}") for x in "SEIR")]
    else:
        slow.append(("R -> S", f"{draw(1e-3, 0.3)}"))
    return {"initial": {"S": size, "E": 0.0, "I": draw(1e-3, 0.2) * size, "R": 0.0}, "slow": slow}


def crowded_game(draw: _Draw) -> Keys:
    gain = (
        f"{draw(1, 8)} / (1 + N)" if draw.coin() else f"{draw(1, 6)} * N / ({draw(0.1, 1)} + N^2)"
    )
    return {
        "initial": {"N": {"hawk": draw(0.05, 3), "dove": draw(0.05, 3)}},
        "game": [{"population": "N", "gain": gain, "cost": draw(0.5, 5)}],
        "slow": [("N -> 2 N", "gained"), ("N ->", f"paid + {draw(0.03, 0.6)}")],
    }


def playing_predators(draw: _Draw) -> Keys:
    attack = draw(0.5, 2)
    slow = [("N -> 2 N", "1"), ("2 N -> N", f"1 / {draw(1, 6)}"), ("N + P -> P", f"{attack}")]
    efficiency = draw(0.5, 4)
    slow += [
        ("P -> 2 P", f"{efficiency} * gained"),
        ("P ->", f"{efficiency} * paid + {draw(0.1, 0.6)}"),
    ]
    return {
        "initial": {"N": draw(0.3, 3), "P": {"hawk": draw(0.05, 0.5), "dove": draw(0.05, 0.5)}},
        "game": [{"population": "P", "gain": f"{attack} * N", "cost": draw(0.5, 5)}],
        "slow": slow,
    }


def migrants(draw: _Draw) -> Keys:
    """Two species, who compete or prey on each other in patches, and move between them quickly."""
    patches, prey, fast, slow = "abc"[: 2 + draw.coin()], draw.coin(), [], []
    for here, there in zip(patches, patches[1:] + patches[0], strict=True):
        x, y = f"X.{here}", f"Y.{here}"
        fast += [(f"{who}.{here} -> {who}.{there}", f"{draw(0.3, 3)}") for who in "XY"]
        slow += [(f"{x} -> 2 {x}", f"{draw(0.3, 3)}"), (f"2 {x} -> {x}", f"{draw(0.2, 2)}")]
        if prey:
            caught = f"{draw(0.5, 4)} / (1 + {draw(0.1, 2)} * {x})"
            slow += [(f"{x} + {y} -> 2 {y}", caught), (f"{y} ->", f"{draw(0.1, 1)}")]
        else:
            slow += [(f"{y} -> 2 {y}", f"{draw(0.3, 3)}"), (f"2 {y} -> {y}", f"{draw(0.2, 2)}")]
            slow += [(f"{x} + {y} -> {who}", f"{draw(0.1, 3)}") for who in (x, y)]
    initial = {who: {patch: draw(0.05, 1) for patch in patches} for who in "XY"}
    return {"initial": initial, "fast": fast, "slow": slow}


FAMILIES: tuple[Callable[[_Draw], Keys], ...] = (
    *(competitors, budworm, predators, food_chain, toggle),
    *(chemostat, epidemic, crowded_game, playing_predators, migrants),
)


def model(seed: int) -> tuple[str, Keys]:
    """A family's name and a scenario, whose duration is 20 of its own units of time."""
    draw, family = _Draw(seed), FAMILIES[seed % len(FAMILIES)]
    keys = family(draw)
    speed = 10.0 ** int(draw.random.integers(-4, 4)) if draw.coin() and "game" not in keys else 1.0
    for part in {"fast", "slow"} & keys.keys():
        keys[part] = [{"event": x, "rate": f"{speed:g} * ({rate})"} for x, rate in keys[part]]
    rest = {"kind": "ecosystem", "epsilon": draw(0.002, 0.05), "duration": 20 / speed}
    return family.__name__, rest | {"scale": 10**6} | keys
