"""Validate models whose right verdict is known, and print the tallies.

Each verdict is kept in runs/out/calibration.jsonl, and the same command resumes.
"""

import argparse
import json
import zlib
from collections import Counter
from concurrent.futures import as_completed
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
from loky import get_reusable_executor

from analysis.progress import progress
from benchmarks.calibration.cases import GROUPS
from benchmarks.calibration.judging import Result, judge

OUT = Path("runs/out/calibration.jsonl")
VERDICTS = ("converges", "inconclusive", "diverges")


def tally(results: list[Result]) -> None:
    print(f"| Models | Cases | {' | '.join(VERDICTS)} | right cause |\n|---|{'---:|' * 5}")
    for group in sorted({result["group"] for result in results}):
        own = [result for result in results if result["group"] == group]
        counts = Counter(result["verdict"] for result in own)
        known = [result for result in own if result["planted"] and result["verdict"] == "diverges"]
        named = sum((result["cause"] or {}).get("what") == result["planted"] for result in known)
        cells = [
            len(own),
            *(counts[verdict] for verdict in VERDICTS),
            f"{named} of {len(known)}" * bool(known),
        ]
        print(f"| {group} | {' | '.join(map(str, cells))} |")

    right = [result for result in results if result["group"].startswith("right")]
    if len(right) > 1:
        intervals = np.array([result["sampling"]["interval"] for result in right])
        covered = np.mean((intervals[:, 0] <= -0.5) & (intervals[:, 1] >= -0.5))
        print(
            f"\n95% intervals of the sampling slope that cover −0.5: {covered:.1%} of {len(right)}"
        )
        tops = [result["sampling"]["rungs"][-1] for result in right]
        ratios = np.array([(top["error"] / top["predicted_error"]) ** 2 for top in tops])
        uncertainty = ratios.std(ddof=1) / np.sqrt(len(ratios))
        print(
            f"Observed over predicted variance, top rung: {ratios.mean():.4f} ± {uncertainty:.4f}"
        )

    for result in results:
        expected = "converges" if result in right else "diverges"
        if result["verdict"] != expected and not result["group"].startswith("costs off"):
            print("\n{group}: {name}, {planted}, seed {seed}:".format(**result))
            print(f"  {result['verdict']}: {result['reason']}")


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
    tally(list(results.values()))


if __name__ == "__main__":
    main()
