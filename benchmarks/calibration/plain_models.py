"""Mesa models as their users write them, in time steps and with nothing of ours.

Each has a twin that follows the same rules in compiled code or on counts. A twin's runs have the
same distribution, so hundreds of verdicts can be had for the time of a few.
"""

import math
from typing import Any

import mesa
import numba
import numpy as np

Table = dict[str, Any]


def _scenario(duration: float, initial: Table, events: dict[str, tuple[str, float]]) -> Table:
    """Each event has a rate of its own name."""
    return {
        "kind": "ecosystem",
        "duration": duration,
        "initial": initial,
        "parameters": {name: rate for name, (_, rate) in events.items()},
        "slow": [{"name": name, "event": x, "rate": name} for name, (x, _) in events.items()],
    }


SIS = _scenario(
    5, {"S": 0.9, "I": 0.1}, {"infection": ("S + I -> 2 I", 2.0), "recovery": ("I -> S", 1.0)}
)
SIR = _scenario(
    5,
    {"S": 0.9, "I": 0.1, "R": 0.0},
    {"infection": ("S + I -> 2 I", 3.0), "recovery": ("I -> R", 1.0)},
)
LOGISTIC = _scenario(
    5,
    {"cells": 0.2},
    {"division": ("cells -> 2 cells", 1.5), "crowding": ("2 cells -> cells", 1.5)},
)


class Patient(mesa.Agent):
    def __init__(self, model: Any, ill: bool) -> None:
        super().__init__(model)
        self.ill = ill

    def step(self) -> None:
        model = self.model
        if self.ill:
            self.ill = model.random.random() >= model.recovery * model.dt
        elif model.random.random() < model.infection * model.dt:
            self.ill = model.random.choice(model.patients).ill


class InTurnSIS(mesa.Model):
    """Agents act in a random order, with the chance rate × dt."""

    def __init__(
        self, scale: int, infection: float, recovery: float, dt: float = 0.05, rng: Any = None
    ) -> None:
        super().__init__(rng=rng)
        self.infection, self.recovery, self.dt = infection, recovery, dt
        self.patients = [Patient(self, i < round(scale / 10)) for i in range(scale)]
        self.datacollector = mesa.DataCollector(
            {"I": lambda m: sum(a.ill for a in m.patients), "S": lambda m: m.well()}
        )
        self.datacollector.collect(self)

    def well(self) -> int:
        return sum(not patient.ill for patient in self.patients)

    def step(self) -> None:
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)


def in_turn_sis(
    scale: int, infection: float, recovery: float, steps: int, rng: int, dt: float = 0.05
) -> Table:
    ill = _sis(scale, infection * dt, recovery * dt, steps, np.random.default_rng(rng))
    return {"S": scale - ill, "I": ill}


@numba.njit(cache=True)
def _sis(scale: int, infection: float, recovery: float, steps: int, random: Any) -> Any:
    """Only the agents whose draw succeeds do anything, so only they are put in a random order."""
    ill = np.full(steps + 1, round(scale / 10))
    for step in range(steps):
        now = ill[step]
        meeting, healing = random.binomial(scale - now, infection), random.binomial(now, recovery)
        while meeting + healing:
            if random.random() * (meeting + healing) < healing:
                healing, now = healing - 1, now - 1
            else:
                meeting, now = meeting - 1, now + (random.random() * scale < now)
        ill[step + 1] = now
    return ill


class Citizen(mesa.Agent):
    def __init__(self, model: Any, health: str) -> None:
        super().__init__(model)
        self.health = health

    def step(self, chances: dict[str, float]) -> None:
        if self.health != "R" and self.model.random.random() < chances[self.health]:
            self.health = "I" if self.health == "S" else "R"


class AtOnceSIR(mesa.Model):
    """All act on the counts at the step's start, with the chance 1 − exp(−rate × dt)."""

    def __init__(
        self, scale: int, infection: float, recovery: float, dt: float = 0.1, rng: Any = None
    ) -> None:
        super().__init__(rng=rng)
        self.infection, self.recovery, self.dt = infection / scale, recovery, dt
        self.citizens = [Citizen(self, "SI"[i < round(scale / 10)]) for i in range(scale)]
        self.datacollector = mesa.DataCollector({x: lambda m, x=x: m.count(x) for x in "SIR"})

    def count(self, health: str) -> int:
        return sum(citizen.health == health for citizen in self.citizens)

    def step(self) -> None:
        self.datacollector.collect(self)
        rates = {"S": self.infection * self.count("I"), "I": self.recovery}
        self.agents.do("step", {key: -math.expm1(-rate * self.dt) for key, rate in rates.items()})


def at_once_sir(
    scale: int, infection: float, recovery: float, steps: int, rng: int, dt: float = 0.1
) -> Table:
    well, ill = _sir(scale, infection * dt, recovery * dt, steps, np.random.default_rng(rng))
    return {"S": well, "I": ill, "R": scale - well - ill}


@numba.njit(cache=True)
def _sir(scale: int, infection: float, recovery: float, steps: int, random: Any) -> Any:
    ill = np.full(steps + 1, round(scale / 10))
    well = scale - ill
    for step in range(steps):
        caught = random.binomial(well[step], -math.expm1(-infection * ill[step] / scale))
        well[step + 1] = well[step] - caught
        ill[step + 1] = ill[step] + caught - random.binomial(ill[step], -math.expm1(-recovery))
    return well, ill


class Cell(mesa.Agent):
    def step(self) -> None:
        model, draw = self.model, self.model.random.random()
        if draw < model.division * model.dt:
            Cell(model)
        elif draw < (model.division + model.crowding * len(model.agents)) * model.dt:
            self.remove()


class InTurnLogistic(mesa.Model):
    """Cells divide and die in a random order. A new one first acts in the next step."""

    def __init__(
        self, scale: int, division: float, crowding: float, dt: float = 0.02, rng: Any = None
    ) -> None:
        super().__init__(rng=rng)
        self.division, self.crowding, self.dt = division, crowding / scale, dt
        Cell.create_agents(self, round(scale / 5))
        self.datacollector = mesa.DataCollector({"cells": lambda m: len(m.agents)})

    def step(self) -> None:
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)


def in_turn_logistic(
    scale: int, division: float, crowding: float, steps: int, rng: int, dt: float = 0.02
) -> Table:
    random = np.random.default_rng(rng)
    return {
        "cells": _logistic(round(scale / 5), division * dt, crowding * dt / scale, steps, random)
    }


@numba.njit(cache=True)
def _logistic(start: int, division: float, crowding: float, steps: int, random: Any) -> Any:
    """No cell's chance of acting exceeds `bound`, so only the cells that draw less are visited."""
    cells = np.full(steps + 1, start)
    for step in range(steps):
        now = cells[step]
        bound = min(division + 2 * crowding * now, 1.0)
        for _ in range(random.binomial(now, bound)):
            draw = random.random() * bound
            now += 1 if draw < division else -1 if draw < division + crowding * now else 0
        cells[step + 1] = now
    return cells


MODELS = {
    "SIS, in turn": (SIS, InTurnSIS, in_turn_sis),
    "SIR, all at once": (SIR, AtOnceSIR, at_once_sir),
    "logistic, in turn": (LOGISTIC, InTurnLogistic, in_turn_logistic),
}
"""Each one's scenario, Mesa model and twin."""
