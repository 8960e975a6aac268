"""What a sweep spends on each point besides its replicates."""

import hawkdove
from benchmarks.rows import Row, at_most
from benchmarks.timing import paces, replicates
from scenario import read_scenario

SMALL = read_scenario("auger-coexistence").replace(scale=50)
STEPS, REPLICATES = 7, 4


def measure() -> list[Row]:
    vary = {
        "gain": {"from": 1.5, "to": 2.5, "steps": STEPS},
        "C12": {"from": 0.5, "to": 1.5, "steps": STEPS},
    }
    simulate = replicates(SMALL, "counts", REPLICATES)

    def sweep() -> int:
        hawkdove.sweep({"scenario": SMALL, "vary": vary}, replicates=REPLICATES, seed=1, workers=1)
        return STEPS**2

    def bare() -> int:
        return len([simulate() for _ in range(STEPS**2)])

    whole, agents = (1e3 / pace for pace in paces(sweep, bare, turns=7))
    detail = f"{whole:.1f} ms in all, {agents:.1f} ms of it for {REPLICATES} replicates"
    return [at_most("A sweep's overhead for each point", whole - agents, "ms", 10, detail)]
