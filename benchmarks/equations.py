"""The equations beside libRoadRunner on our own SBML, and what is built on them."""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import roadrunner

import hawkdove
from benchmarks.rows import Row, at_most, reported
from benchmarks.timing import cpu_seconds, paces
from scenario import ContinuousScenario, presets, read_scenario

# A preset, a parameter as `set` and as SBML name it, and a value to vary it about.
SOLVED = (
    ("holling-handling", "K", "K", 4.0),
    ("auger-predators", "K", "K", 2.0),
    ("poggiale-allee", "epsilon", "epsilon", 0.05),
    ("auger-coexistence", "gain", "gain", 2.0),
)
ENRICHMENT = Path(__file__).parents[1] / "runs/enrichment.toml"
TARGETS = {"complete": 15, "aggregated": 25}

_factors = (1 + 1e-6 * step for step in itertools.count(1))
"""No two runs have the same numbers, so that nothing is answered from a cache."""


def measure() -> Iterator[Row]:
    for case in SOLVED:
        yield from _warm(*case)
    yield _first_solve()
    yield from _explained()
    yield _growth()
    seconds = cpu_seconds(lambda: hawkdove.advise(_patches(32), workers=1), tries=1)
    yield reported("`advise`, 2 populations in 32 patches", seconds, "s", "mostly replicates")
    seconds = cpu_seconds(lambda: hawkdove.sweep(ENRICHMENT, replicates=0, workers=1).figure(), 1)
    yield at_most("`runs/enrichment.toml` without replicates", seconds, "s", 10)


def _runner(text: str) -> Any:
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-9
    return runner


def _warm(name: str, key: str, identifier: str, value: float) -> Iterator[Row]:
    scenario = read_scenario(name, set={key: value})
    runner = _runner(hawkdove.export(scenario, format="sbml"))

    def rival() -> None:
        runner.resetAll()
        runner[identifier] = value * next(_factors)
        runner.simulate(0, scenario.times[-1], len(scenario.times))

    def ours(level: str) -> Callable[[], Any]:
        return lambda: hawkdove.solve(name, level=level, set={key: value * next(_factors)})

    theirs, *own = (1e3 / x for x in paces(*map(_repeated, [rival, *map(ours, TARGETS)]), turns=7))
    for (level, target), spent in zip(TARGETS.items(), own, strict=True):
        detail = f"{spent:.1f} against {theirs:.2f} ms"
        yield at_most(
            f"`solve` / libRoadRunner, `{name}`, {level}", spent / theirs, "×", target, detail
        )
    checked = cpu_seconds(lambda: list(ours("aggregated")().attrs["cautions"]))
    yield reported(f"`solve`, `{name}`, aggregated, with its cautions read", 1e3 * checked, "ms")


def _repeated(work: Callable[[], object], times: int = 10) -> Callable[[], float]:
    return lambda: len([work() for _ in range(times)])


def _first_solve() -> Row:
    """Food chains of several lengths, each of which both tools meet for the first time."""
    ours = theirs = 0.0
    for length in range(3, 9):
        scenario = read_scenario(_chain(length))
        text, start = hawkdove.export(scenario, format="sbml"), time.process_time()
        _runner(text).simulate(0, scenario.times[-1], len(scenario.times))
        theirs += time.process_time() - start
        ours += cpu_seconds(partial(hawkdove.solve, _chain(length)), tries=1)
    detail = f"{ours / 6e-3:.0f} against {theirs / 6e-3:.0f} ms"
    return at_most("First `solve` / libRoadRunner's load and run", ours / theirs, "×", 3, detail)


def _explained() -> Iterator[Row]:
    def seconds(name: str, **changes: float) -> float:
        epsilon = read_scenario(name).epsilon
        return cpu_seconds(
            lambda: hawkdove.explain(name, set=changes | {"epsilon": epsilon * next(_factors)})
        )

    names = (x for x in presets.FILES if isinstance(read_scenario(x), ContinuousScenario))
    slowest, name = max((seconds(name), name) for name in names)
    yield at_most("`explain`, the slowest preset", slowest, "s", 1, f"`{name}`")
    cycling = seconds("auger-predators", K=6, alpha=6, mu=0.15)
    yield at_most("`explain`, `auger-predators` on a cycle", cycling, "s", 5)


def _growth() -> Row:
    """The Jacobian of a ring of patches has entries in proportion to their number."""
    small, large = (
        cpu_seconds(lambda count=count: hawkdove.solve(_patches(count, next(_factors))), tries=4)
        for count in (3, 32)
    )
    detail = f"{1e3 * large:.0f} against {1e3 * small:.1f} ms"
    return at_most("`solve`, 64 variables / 6", large / small, "×", round(64 / 6, 1), detail)


def _chain(length: int) -> dict[str, Any]:
    names = [f"x{level}" for level in range(length)]
    events = [("x0 -> 2 x0", 1.0), ("2 x0 -> x0", 0.5)]
    for prey, predator in itertools.pairwise(names):
        events.append((f"{prey} + {predator} -> 2 {predator}", f"1.5 / (1 + 0.3 * {prey})"))
        events.append((f"{predator} ->", 0.2))
    slow = [{"event": event, "rate": rate} for event, rate in events]
    return {"kind": "ecosystem", "duration": 20, "initial": dict.fromkeys(names, 0.5), "slow": slow}


def _patches(count: int, growth: float = 1.0) -> dict[str, Any]:
    """Prey and predators on a ring."""
    patches = [f"p{place}" for place in range(count)]
    fast = [
        {"event": f"{who}.{here} <-> {who}.{patches[place - 1]}", "rate": [speed, speed]}
        for who, speed in (("prey", 2.0), ("predator", 1.0))
        for place, here in enumerate(patches)
    ]
    slow = []
    for patch, quality in zip(patches, np.linspace(0.5, 1.5, count).tolist(), strict=True):
        prey, predator = f"prey.{patch}", f"predator.{patch}"
        slow += [
            {"event": f"{prey} -> 2 {prey}", "rate": growth * quality},
            {"event": f"2 {prey} -> {prey}", "rate": 0.5 * count},
            {"event": f"{prey} + {predator} -> 2 {predator}", "rate": 1.0 * count},
            {"event": f"{predator} ->", "rate": 0.6},
        ]
    initial = {who: dict.fromkeys(patches, 0.5 / count) for who in ("prey", "predator")}
    keys = {"kind": "ecosystem", "epsilon": 0.05, "duration": 10, "initial": initial}
    return keys | {"fast": fast, "slow": slow}
