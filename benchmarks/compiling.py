"""What compiling costs, in a new process: with an empty cache, and then with a full one."""

import os
import subprocess
import sys
import tempfile

from benchmarks.rows import Row, reported
from benchmarks.timing import bytecode_kept

_FIRST_RUNS = {
    "the first `switching`": ("poggiale-patches-coexistence", "counts"),
    "another structure": ("auger-coexistence", "counts"),
    "`seasons`": ("chambon-holling", "counts"),
    "`leap`": ("auger-coexistence", "leap"),
}

_SCRIPT = f"""
import time, abm, scenario
for preset, engine in {list(_FIRST_RUNS.values())}:
    tiny = scenario.read_scenario(preset).replace(scale=10)
    start = time.process_time()
    abm.simulate(tiny, engine, 1, range(1))
    print(time.process_time() - start)
"""


@bytecode_kept()
def measure() -> list[Row]:
    subprocess.run([sys.executable, "-c", _SCRIPT], check=True, capture_output=True)  # the bytecode
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = _first_runs(cache), _first_runs(cache)
    return [
        reported(f"Compiling {name}", first, "s", f"{later:.2f} s from the cache")
        for name, first, later in zip(_FIRST_RUNS, cold, warm, strict=True)
    ]


def _first_runs(cache: str) -> list[float]:
    environment = {**os.environ, "HAWKDOVE_CACHE": cache}
    output = subprocess.check_output([sys.executable, "-c", _SCRIPT], env=environment)
    return [float(line) for line in output.split()]
