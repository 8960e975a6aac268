"""Engine `individuals` beside `mesa` and a minimal compiled loop, and on large, sparse networks."""

import subprocess
import sys
from collections.abc import Callable, Iterator

import networkx as nx
import numba
import numpy as np

import abm
from benchmarks.rows import Row, at_least, at_most, reported
from benchmarks.timing import paces, replicate_cost, replicates
from scenario import Array, Scenario, read_scenario

AUGER = read_scenario("auger-coexistence")

# 10,000 agents, who revise 10 times each.
GAME = AUGER.replace(cost=4, initial=[[0.8, 0.2]], growth=0, competition=0, network="lattice")
GAME = GAME.replace(scale=10_000, duration=1 / 3)

_AGAINST_MESA = {
    "lattice": (GAME, 100),
    "small world": (GAME.replace(network="small-world"), 100),
    # Auger's Fig. 1 from near its equilibrium, where the densities add up to 0.56.
    "births and deaths": (
        AUGER.replace(initial=[[0.24, 0.04], [0.2, 0.08]], network="lattice", scale=17_857).replace(
            duration=0.15
        ),
        50,
    ),
    "`seasons` by experience": (
        read_scenario("chambon-holling").replace(vital_rates="experience", scale=10**4, duration=3),
        50,
    ),
}

_MEMORY = """
import resource, sys, psutil, abm
from scenario import read_scenario
game = read_scenario({game}).replace(network="small-world")
abm.simulate(game, "individuals", 1, range(1))
before = psutil.Process().memory_info().rss
abm.simulate(game.replace(scale=10**6, duration=0.03), "individuals", 1, range(1))
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit - before)
"""


def measure() -> Iterator[Row]:
    yield from (_against_mesa(name, *case) for name, case in _AGAINST_MESA.items())
    yield from (row() for row in (_against_minimal_loop, _million, _memory))
    yield from _sparse()
    yield _mesas_estimate()


def _against_mesa(name: str, scenario: Scenario, target: int) -> Row:
    ours, mesa = paces(
        replicates(scenario, "individuals", 8), replicates(scenario, "mesa", 1), turns=3
    )
    detail = f"{ours / 1e6:.1f} against {mesa / 1e6:.3f} M events/s"
    return at_least(f"`individuals` / `mesa`, {name}", ours / mesa, "×", target, detail)


def _mesas_estimate() -> Row:
    """The work of `validate` is planned from such estimates."""
    auger = read_scenario("auger-coexistence").replace(scale=600, duration=2)
    networks = "none", "lattice", "scale-free", nx.grid_2d_graph(4, 4), nx.grid_2d_graph(70, 70)
    errors = []
    for scenario in (auger.replace(network=network) for network in networks):
        path = abm.simulate(scenario, "mesa", 1, range(1)).counts[0] / scenario.scale
        seconds = replicate_cost(scenario, "mesa", 1)[0]
        errors.append(seconds / abm.expected_seconds(scenario, "mesa", path))
    ratios = [error / errors[0] for error in errors[1:]]
    name = "`mesa`, cost over its estimate: the worst of four networks / well mixed"
    return at_most(name, max(ratios), "×", 1.5, f"the least is {min(ratios):.2f} ×")


@numba.njit
def _imitate(random: np.random.Generator, tactics: Array, starts: Array, ends: Array) -> int:
    """The least that imitation on a graph can do: no clock, and anybody may take two parts."""
    payoffs, events = ((-1.0, 2.0), (0.0, 1.0)), 10 * len(tactics)

    def neighbour(agent: int) -> int:
        return ends[starts[agent] + int(random.random() * (starts[agent + 1] - starts[agent]))]

    for _ in range(events):
        agent = int(random.random() * len(tactics))
        model = neighbour(agent)
        own, other = tactics[agent], tactics[model]
        if own != other:
            theirs = payoffs[other][tactics[neighbour(model)]]
            if random.random() * 3 < theirs - payoffs[own][tactics[neighbour(agent)]]:
                tactics[agent] = other
    return events


def _minimal_loop() -> Callable[[], float]:
    graph = nx.to_scipy_sparse_array(nx.grid_2d_graph(100, 100, periodic=True))
    random = np.random.default_rng(1)
    doves = (random.random(10_000) < 0.2).astype(np.uint8)
    return lambda: sum(
        _imitate(random, doves.copy(), graph.indptr, graph.indices) for _ in range(8)
    )


def _against_minimal_loop() -> Row:
    ours, least = paces(replicates(GAME, "individuals", 8), _minimal_loop(), turns=9)
    detail = f"{ours / 1e6:.1f} against {least / 1e6:.1f} M events/s"
    return reported("`individuals` / a minimal compiled loop", ours / least, "×", detail)


def _million() -> Row:
    few, many = paces(
        replicates(GAME, "individuals", 30),
        replicates(GAME.replace(scale=10**6), "individuals", 1),
        turns=2,
    )
    detail = f"{many / 1e6:.1f} against {few / 1e6:.1f} M events/s"
    return at_least("`individuals`, 1,000,000 agents / 10,000", many / few, "×", 0.25, detail)


def _memory() -> Row:
    # A child's peak starts from its parent's size, so a small process stands between.
    between = "import subprocess, sys; subprocess.run(sys.argv[1:], check=True)"
    script = _MEMORY.format(game=GAME.to_dict())
    grown = subprocess.check_output([sys.executable, "-c", between, sys.executable, "-c", script])
    return at_most("`individuals`, peak memory of 1,000,000", int(grown) / 1e6, "bytes each", 200)


def _sparse() -> list[Row]:
    """Ten times the places for each agent may cost ten times the search, and no more."""
    small, large = (
        GAME.replace(scale=400, duration=1 / 3, network=nx.grid_2d_graph(side, side))
        for side in (70, 223)
    )
    rows = []
    for engine in ("individuals", "mesa"):
        quick, slow = paces(replicates(small, engine, 1), replicates(large, engine, 1), turns=2)
        detail = f"{1e6 / slow:.3g} against {1e6 / quick:.3g} µs an event"
        name = f"`{engine}`, cost of 400 agents on 99,012 edges / on 9,660"
        rows.append(at_most(name, quick / slow, "×", 15, detail))
    return rows
