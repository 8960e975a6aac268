"""Reading and handling a large network: the cost of an edge must not grow with their number."""

import pickle
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import hawkdove
from benchmarks.rows import Row, at_most, reported
from benchmarks.timing import cpu_seconds

SIZES = (10_000, 100_000, 1_000_000)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        costs = [_costs(Path(folder), edges) for edges in SIZES]
    for name, unit in (("read", "s"), ("peak memory of reading", "MB")):
        figures = [cost[name] for cost in costs]
        growth = figures[2] / figures[1] * SIZES[1] / SIZES[2]
        yield at_most(
            f"network, {name}: an edge of 1e6 ÷ of 1e5", growth, "×", 2, _each(figures, unit)
        )
    for name in ("replace and hash", "pickle and unpickle", "show and read back"):
        figures = [cost[name] for cost in costs]
        yield reported(f"network of 1e6 edges, {name}", figures[2], "s", _each(figures, "s"))


def _each(figures: list[float], unit: str) -> str:
    return f"{', '.join(f'{figure:.3g}' for figure in figures)} {unit} at 1e4, 1e5 and 1e6 edges"


def _costs(folder: Path, edges: int) -> dict[str, float]:
    """A random graph of mean degree 10. Each reading has its own file, so none is remembered."""
    pairs = np.random.default_rng(1).integers(edges // 5, size=(edges, 2))
    timed, traced, shown = (folder / f"{edges}-{name}" for name in ("a.txt", "b.txt", "c.toml"))
    for path in (timed, traced):
        np.savetxt(path, pairs, fmt="%d")
    preset = hawkdove.read_scenario("auger-coexistence")
    reading = cpu_seconds(lambda: preset.replace(network=timed), tries=1)
    tracemalloc.start()
    scenario = preset.replace(network=traced)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    def show_and_read() -> None:
        shown.write_text(hawkdove.show(scenario), encoding="utf-8")
        assert hawkdove.read_scenario(shown) == scenario

    return {
        "read": reading,
        "peak memory of reading": peak / 1e6,
        "replace and hash": cpu_seconds(lambda: hash(scenario.replace(gain=3))),
        "pickle and unpickle": cpu_seconds(lambda: pickle.loads(pickle.dumps(scenario))),
        "show and read back": cpu_seconds(show_and_read, tries=1),
    }
