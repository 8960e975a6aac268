"""Scenarios that several test modules use."""

import numpy as np

from scenario import presets, read_scenario

AUGER = read_scenario("auger-coexistence")
LOGISTIC = read_scenario("poggiale-logistic")
ALLEE = read_scenario("poggiale-allee")
ALONE = AUGER.replace(gain=1, cost=4, initial=[[0.3, 0.2]])
BISTABLE = AUGER.replace(gain=1, C12=6, C21=6)
ROCK_PAPER_SCISSORS = AUGER.replace(
    payoffs=[[0, -1, 1], [1, 0, -1], [-1, 1, 0]],
    tactics=["rock", "paper", "scissors"],
    initial=[[0.2, 0.1, 0.1]],
)
MIXED_SURVIVOR = AUGER.replace(
    cost=[[1, 5], [3.5, 1]], offspring="even", initial=[[0.099, 0.001], [0.4, 0.4]], duration=30
)
CONTINUOUS_PRESETS = [name for name in presets.FILES if read_scenario(name).speed_key == "epsilon"]
RULES = ("proportional", "fermi", "better", "logit", "best-response")


def switch(source, target, rate=0.0, per_density=None, population="1"):
    return {
        "population": population,
        "from": source,
        "to": target,
        "rate": rate,
        "per_density": per_density or {},
    }


# Each camp recruits the undecided and unsettles the other, so a crowd keeps whichever leads.
CAMPS = LOGISTIC.replace(
    states=["left", "undecided", "right"],
    initial=[[0.5, 0.5, 4.0]],
    birth=[[0, 0, 0]],
    death=[[0.5, 0.2, 0.2]],
    switch=[
        switch("left", "undecided", 0.1, {"1.right": 1}),
        switch("right", "undecided", 0.1, {"1.left": 1}),
        switch("undecided", "left", 0.3, {"1.left": 1}),
        switch("undecided", "right", 0.1, {"1.right": 1}),
    ],
    duration=1,
)


def birth_and_death(birth, death, **more):
    return read_scenario(
        {"kind": "switching", "states": ["alive"], "initial": [[2.0]], "epsilon": 1, "duration": 3}
        | {"birth": [[birth]], "death": [[death]], **more}
    )


def totals(scenario, densities):
    return densities @ scenario.summing.T


def slope(ladder, errors):
    return np.polyfit(np.log(ladder), np.log(errors), 1)[0]
