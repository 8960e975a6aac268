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


def _squared(advantage, payoff_range, selection):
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
    "own rule": _GAME.replace(imitation=Rule("squared", _squared), duration=0.3),
    "own averaged rule": _TRIO.replace(imitation=Rule("squared", _squared), opponents="all"),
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
