"""Engine `mesa`: its pace beside a bare Mesa loop and across sizes, and its memory."""

from collections.abc import Callable

import mesa
import numpy as np
import psutil

import abm
from abm.contest.model import ContestModel
from benchmarks.rows import Row, at_least, at_most
from benchmarks.timing import paces
from scenario import read_scenario

SIZES = (10**3, 10**4, 10**5)
EVENTS = 400_000
TURNS = 5

# Auger's Fig. 1 from near its equilibrium, where the densities add up to 0.56.
AUGER = read_scenario("auger-coexistence").replace(initial=[[0.24, 0.04], [0.2, 0.08]])


class BareAgent(mesa.Agent):
    """The least that pairwise imitation can do: one population, no clock, no births or deaths."""

    PAYOFFS = ((-1.0, 2.0), (0.0, 1.0))

    def __init__(self, model: mesa.Model, tactic: int) -> None:
        super().__init__(model)
        self.tactic = tactic

    def play(self) -> float:
        return self.PAYOFFS[self.tactic][self.random.choice(self.model.everyone).tactic]

    def imitate(self) -> None:
        peer = self.random.choice(self.model.everyone)
        if self.random.random() * 3 < peer.play() - self.play():
            self.tactic = peer.tactic


def measure() -> list[Row]:
    loops = [make(size) for size in SIZES for make in (_our_loop, _bare_loop)]
    best = np.reshape(paces(*loops, turns=TURNS), (len(SIZES), 2))
    rows = []
    for size, (ours, bare) in zip(SIZES, best.tolist(), strict=True):
        detail = f"{ours / 1e6:.2f} against {bare / 1e6:.2f} M events/s"
        name = f"`mesa` / bare `shuffle_do`, {size:,} agents"
        rows.append(at_least(name, ours / bare, "×", 0.5, detail))
    ours, bare = (best.max(axis=0) / best.min(axis=0)).tolist()
    spread = at_most("`mesa`, fastest / slowest of those", ours, "×", 2, f"bare loop: {bare:.2f} ×")
    return [*rows, spread, _memory()]


def _our_loop(size: int) -> Callable[[], int]:
    model = ContestModel(AUGER.replace(scale=round(size / 0.56)), rng=1)

    def loop() -> int:
        before = model.events
        model.advance(model.clock + EVENTS / (size * AUGER.revision_rate))
        return model.events - before

    return loop


def _bare_loop(size: int) -> Callable[[], int]:
    model = mesa.Model(rng=1)
    model.everyone = [BareAgent(model, index % 2) for index in range(size)]

    def loop() -> int:
        for _ in range(EVENTS // size):
            model.agents.shuffle_do("imitate")
        return EVENTS

    return loop


def _memory() -> Row:
    scenario, resident = AUGER.replace(scale=4000, duration=0.02), []
    for replicates in (range(20), range(20, 200)):
        abm.simulate(scenario, "mesa", 1, replicates)
        resident.append(psutil.Process().memory_info().rss / 1e6)
    early, late = resident
    detail = f"{late:.0f} against {early:.0f} MB"
    return at_most(
        "`mesa`, memory after 200 replicates / after 20", late / early, "×", 1.05, detail
    )
