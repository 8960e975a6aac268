"""Engine `mesa`: its pace beside a bare Mesa loop and across sizes, and its memory."""

import time

import mesa
import psutil

import abm
from abm.contest.model import ContestModel
from benchmarks.rows import Row, at_least, at_most
from benchmarks.timing import cpu_seconds
from scenario import read_scenario

SIZES = (10**3, 10**4, 10**5)
EVENTS = 400_000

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
    ours = {size: _our_pace(size) for size in SIZES}
    rows = []
    for size, pace in ours.items():
        bare = _bare_pace(size)
        detail = f"{pace / 1e6:.2f} against {bare / 1e6:.2f} M events/s"
        name = f"`mesa` / bare `shuffle_do`, {size:,} agents"
        rows.append(at_least(name, pace / bare, "×", 0.5, detail))
    spread = max(ours.values()) / min(ours.values())
    return [*rows, at_most("`mesa`, fastest / slowest of those sizes", spread, "×", 2), _memory()]


def _our_pace(size: int) -> float:
    model = ContestModel(AUGER.replace(scale=round(size / 0.56)), rng=1)
    paces = []
    for _ in range(3):
        events, start = model.events, time.process_time()
        model.advance(model.clock + EVENTS / (size * AUGER.revision_rate))
        paces.append((model.events - events) / (time.process_time() - start))
    return max(paces)


def _bare_pace(size: int) -> float:
    model = mesa.Model(rng=1)
    model.everyone = [BareAgent(model, index % 2) for index in range(size)]

    def sweeps() -> None:
        for _ in range(EVENTS // size):
            model.agents.shuffle_do("imitate")

    return EVENTS / cpu_seconds(sweeps)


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
