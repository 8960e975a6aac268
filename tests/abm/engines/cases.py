"""Scenarios of about a dozen agents, which between them use every well-mixed option."""

from scenario import read_scenario
from scenario.imitation import Rule

AUGER = read_scenario("auger-coexistence")
PATCHES = read_scenario("poggiale-patches-coexistence")
CHAMBON = read_scenario("chambon-holling")

_GAME = AUGER.replace(
    growth=0, competition=0, scale=1, initial=[[3, 4], [3, 2]], epsilon=1, duration=0.5, samples=3
)
_TRIO = _GAME.replace(cost=4, tactics=["hawk", "dove", "bully"], initial=[[4, 4, 4]])
_YEAR = CHAMBON.replace(scale=1, initial=[4, 3, 3], rounds=2, duration=1, gain=2)
_FEW = {"scale": 4, "epsilon": 0.5, "duration": 0.4, "samples": 2}


def squared(advantage, payoff_range, selection):
    return (0.5 + 0.5 * advantage / payoff_range) ** 2


CONTINUOUS = {
    "proportional": _GAME,
    "fermi with mutation": _GAME.replace(imitation="fermi", selection=2, mutation=0.1),
    "better by density": _GAME.replace(imitation="better", encounters="density"),
    "logit": _GAME.replace(imitation="logit", selection=2, duration=0.15),
    "averaged": _GAME.replace(opponents="all", duration=1.5),
    "averaged best response": _TRIO.replace(
        imitation="best-response", opponents="all", duration=0.2
    ),
    "averaged logit by density": _GAME.replace(
        imitation="logit", opponents="all", encounters="density", duration=0.3
    ),
    "own payoffs": _TRIO.replace(
        tactics=["rock", "paper", "scissors"], payoffs=[[0, -1, 2], [1, 0, -1], [-1, 1, 0]]
    ),
    "own rule": _GAME.replace(imitation=Rule("squared", squared), duration=0.3),
    "own averaged rule": _TRIO.replace(imitation=Rule("squared", squared), opponents="all"),
    "a population dies out": _GAME.replace(
        initial=[[4, 4], [1, 1]], gain=[2, 3], competition=[0.02, 0.5]
    ),
    "the lone survivor reasons": _GAME.replace(
        initial=[[2, 2], [1, 1]], imitation="best-response", competition=0.4
    ),
    "even births": _GAME.replace(
        cost=4, initial=[[8, 1]], growth=1.5, competition=0.15, offspring="even"
    ),
    "three states": read_scenario("poggiale-allee").replace(
        initial=[[1.5, 0.25, 0.25]], birth=[[0, 0.2, 0]], **_FEW
    ),
    "crowded patches": PATCHES.replace(initial=[[1, 1], [0.25, 0.75]], birth=[[0, 0]] * 2, **_FEW),
    "local density": read_scenario("poggiale-local").replace(initial=[[1.5, 0.5]], **_FEW),
}


def ecosystem(initial, slow=(), fast=(), **keys):
    """Each event is a pair of its equation and its rate."""
    events = {
        speed: [{"event": event, "rate": rate} for event, rate in pairs]
        for speed, pairs in {"slow": slow, "fast": fast}.items()
    }
    usual = {"kind": "ecosystem", "epsilon": 0.5, "scale": 4, "duration": 0.4, "samples": 2}
    return read_scenario(usual | {"initial": initial, **events} | keys)


def _predators(**game):
    return ecosystem(
        {"prey": 1.0, "fox": {"hawk": 1.0, "dove": 1.0}},
        [("prey + fox -> fox", 0.3), ("fox ->", "0.1 + paid / 2")],
        game=[{"population": "fox", "gain": "1 + prey", "cost": 3, **game}],
    )


ECOSYSTEMS = {
    "pairs, immigrants and a gain by density": ecosystem(
        {"prey": 1.0, "fox": {"hawk": 1.0, "dove": 1.0}},
        [
            ("-> prey", "0.3 * exp(-fox)"),
            ("2 prey -> prey", 0.8),
            ("prey + fox -> fox", "0.3 / (1 + prey^2)"),
            ("fox + prey -> 2 fox", "0.1 * gained"),
            ("fox ->", "0.1 + paid / 2"),
        ],
        parameters={"a": 1.5, "G": "a * prey"},
        game=[{"population": "fox", "gain": "G", "cost": 3}],
    ),
    "patches and an empty population": ecosystem(
        {"well": {"a": 1.0, "b": 0.75}, "ill": 0.0, "gone": 0.25},
        [
            ("well.a -> ill", "0.6 + sqrt(ill)"),
            ("well + ill -> 2 ill", 1.0),
            ("2 ill ->", "min(2, gone + log(2 + well.b))"),
        ],
        [("well.a -> well.b", "max(0, 1 - well.b)"), ("2 well.b -> 2 well.a", "2 ^ -ill")],
    ),
    "three agents, and a choice of functions": ecosystem(
        {"x": 1.25, "y": 0.75, "z": 0.25},
        [
            ("2 x + y -> 3 x", 1.5),
            ("3 x -> 2 x + z", "tanh(y) + abs(cos(4 * z))"),
            ("x + y + z -> y", "if(z > 0.25, log2(8 * z - 2) + 1, 2 + sin(x))"),
            ("z + 2 y ->", "if(x == 1, 3, log10(10 + x))"),
            ("x -> y", "if(z >= 0.5, 0.3 / z, 0.1)"),
        ],
    ),
    "a game with mutation": _predators(imitation="fermi", selection=2, mutation=0.2),
    "an averaged game": _predators(opponents="all"),
    "a game of choice": _predators(imitation="logit", selection=2),
    "an averaged game of choice": _predators(imitation="best-response", opponents="all"),
    "two games, one with own payoffs": ecosystem(
        {"x": {"r": 0.5, "p": 0.5, "s": 0.5}, "y": {"hawk": 0.75, "dove": 0.5}},
        [("x ->", "0.5 * max(0, 0.5 - payoff)")],
        game=[
            {"population": "x", "payoffs": [[0, -1, "y.hawk"], [1, 0, -1], [-1, "2 * x.r", 0]]},
            {"population": "y", "gain": 1, "cost": "1 + x.p", "imitation": "better"},
        ],
    ),
}

YEARLY = {
    "holling": _YEAR,
    "threshold with crowding": _YEAR.replace(
        fecundity="threshold", threshold=0.4, crowding=0.3, recruits="inherit"
    ),
    "three tactics": _YEAR.replace(
        tactics=["hawk", "dove", "retaliator"], initial=[2, 2, 2, 1], recruits=[0.2, 0.3, 0.5]
    ),
    "lone and absent adults": _YEAR.replace(initial=[2, 0, 0], recruits="inherit", duration=2),
}
