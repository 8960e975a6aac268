"""The command as a user waits for it, from start to exit: wall time and peak memory."""

import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.rows import Row, at_least, at_most
from benchmarks.timing import bytecode_kept, wall_seconds

_HAWKDOVE = (sys.executable, "-m", "hawkdove")

# A child's peak starts from its parent's size, so a small process stands between.
_WITH_PEAK = (
    sys.executable,
    "-c",
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)",
)


@bytecode_kept()
def measure() -> list[Row]:
    helping = wall_seconds(partial(_output, *_HAWKDOVE, "--help"), tries=5)
    small = wall_seconds(partial(_run, "auger-coexistence", "--replicates=16"), tries=4)
    return [
        at_most("`hawkdove --help`", helping, "s", 0.5),
        at_most("A small warm `hawkdove run`", small, "s", 3, "16 replicates of a preset"),
        _two_workers(),
        _memory(),
    ]


def _two_workers() -> Row:
    job = "poggiale-patches-coexistence", "--set=scale=10000", "--set=epsilon=0.01"
    _run(*job, "--replicates=1")
    one, two = (
        wall_seconds(partial(_run, *job, "--replicates=2048", f"--workers={workers}"), tries=1)
        for workers in (1, 2)
    )
    return at_least("Two workers / one", one / two, "×", 1.7, f"{two:.1f} against {one:.1f} s")


def _memory() -> Row:
    job = "auger-coexistence", "--set=scale=200", "--set=samples=201", "--workers=1"
    unit = 1e6 if sys.platform == "darwin" else 1e3
    few, many = (
        int(_run(*job, f"--replicates={replicates}", prefix=_WITH_PEAK).split()[-1]) / unit
        for replicates in (5000, 50_000)
    )
    name = "Peak memory of `run`, 50,000 replicates / 5,000"
    return at_most(name, many / few, "×", 1.5, f"{many:.0f} against {few:.0f} MB")


def _run(*arguments: str, prefix: tuple[str, ...] = ()) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return _output(*prefix, *_HAWKDOVE, "run", *arguments, "--seed=1", f"--out={folder}/run")


def _output(*command: str) -> str:
    finished = subprocess.run(command, capture_output=True, encoding="utf-8")
    if finished.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{finished.stderr}")
    return finished.stdout
