"""Validate models whose right verdict is known, and print the tallies.

Each verdict is kept in runs/out/calibration.jsonl, and the same command resumes.
"""

import argparse
import json
import zlib
from concurrent.futures import as_completed
from itertools import islice, zip_longest
from pathlib import Path

from loky import get_reusable_executor

from analysis.progress import progress
from benchmarks.calibration.cases import GROUPS
from benchmarks.calibration.judging import judge
from benchmarks.calibration.tallies import summary

OUT = Path("runs/out/calibration.jsonl")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of: {', '.join(GROUPS)}")
    parser.add_argument("--first", type=int, help="only this many cases of each group")
    parser.add_argument("--round", type=int, default=1, help="each round has seeds of its own")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := [name for name in options.groups if name not in GROUPS]:
        parser.error(f"there is no group '{unknown[0]}'. Choose from: {', '.join(GROUPS)}.")

    # A case's seed follows from its group and its place in it, so none is chosen.
    groups = [
        list(
            enumerate(
                islice(GROUPS[name](), options.first),
                zlib.crc32(f"{name} {options.round}".encode()),
            )
        )
        for name in options.groups or GROUPS
    ]
    cases = dict(case for cases in zip_longest(*groups) for case in cases if case)
    OUT.parent.mkdir(parents=True, exist_ok=True)
    OUT.touch()
    kept = map(json.loads, OUT.read_text().splitlines())
    results = {result["seed"]: result for result in kept if result["seed"] in cases}
    pool = get_reusable_executor(
        options.workers, env={"OPENBLAS_NUM_THREADS": "1", "HAWKDOVE_PROGRESS": "0"}
    )
    jobs = [pool.submit(judge, seed, case) for seed, case in cases.items() if seed not in results]
    with OUT.open("a") as file, progress("Calibrating", len(jobs)) as advance:
        for job in as_completed(jobs):
            results[job.result()["seed"]] = job.result()
            print(json.dumps(job.result()), file=file, flush=True)
            advance(1)
    print(summary(list(results.values())))


if __name__ == "__main__":
    main()
