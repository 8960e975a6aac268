"""The benchmarks' clocks. Each takes the best of a few tries, since noise only adds time."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from unittest.mock import patch

import abm
from scenario import Scenario


def cpu_seconds(work: Callable[[], object], tries: int = 3) -> float:
    return _best(work, _cpu_clock, tries)


def wall_seconds(work: Callable[[], object], tries: int = 3) -> float:
    return _best(work, time.perf_counter, tries)


def replicate_cost(scenario: Scenario, engine: str, replicates: int) -> tuple[float, float]:
    """The CPU seconds and the events of one replicate in a batch, once all is compiled."""

    def run() -> abm.Batch:
        return abm.simulate(scenario, engine, 1, range(replicates))

    events = float(run().events.mean())
    return cpu_seconds(run) / replicates, events


def replicates(scenario: Scenario, engine: str, number: int) -> Callable[[], float]:
    """A loop for `paces`, which runs some replicates."""
    return lambda: float(abm.simulate(scenario, engine, 1, range(number)).events.sum())


def paces(*loops: Callable[[], float], turns: int = 4) -> list[float]:
    """The most work that each loop did in a CPU second, where a loop returns how much it did.

    Taking turns gives every loop the same share of the machine's slow spells.
    """
    best = [0.0] * len(loops)
    for _ in range(turns):
        for index, loop in enumerate(loops):
            start = _cpu_clock()
            best[index] = max(best[index], loop() / (_cpu_clock() - start))
    return best


@contextmanager
def bytecode_kept() -> Iterator[None]:
    """Child processes keep Python's bytecode, as after `pip install`, even where that is off."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ):
        if os.environ.pop("PYTHONDONTWRITEBYTECODE", ""):
            os.environ["PYTHONPYCACHEPREFIX"] = folder
        yield


def _cpu_clock() -> float:
    """With the time of any child process that has been waited for."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def _best(work: Callable[[], object], clock: Callable[[], float], tries: int) -> float:
    spans = []
    for _ in range(tries):
        start = clock()
        work()
        spans.append(clock() - start)
    return min(spans)
