"""Print a Markdown table of measurements, each beside its target. Exits 1 if one is missed."""

import argparse
import platform
from importlib import import_module

from benchmarks.rows import HEADER, markdown

NAMES = (
    "equations",
    "counts",
    "life_cycles",
    "compiling",
    "leap",
    "agents",
    "individuals",
    "sweeps",
    "networks",
    "commands",
    "classroom",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"there is no benchmark '{unknown[0]}'. Choose from: {', '.join(NAMES)}.")
    print(f"Python {platform.python_version()} on {platform.machine()}\n\n{HEADER}", flush=True)
    missed = False
    for name in names:
        for row in import_module(f"benchmarks.{name}").measure():
            print(markdown(row), flush=True)
            missed |= row.met is not None and not row.met
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
