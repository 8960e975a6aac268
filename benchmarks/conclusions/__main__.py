"""Explain many random models, and count what is false or not determined. Exits 1 on a falsehood."""

import argparse
import os
import time
from collections import Counter
from statistics import fmean

import hawkdove
from benchmarks.conclusions.claims import FALSE, OPEN, UNTESTED, findings
from benchmarks.conclusions.models import model
from benchmarks.conclusions.truth import Truth


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.conclusions", description=__doc__)
    parser.add_argument("--models", type=int, default=1000, help="how many")
    parser.add_argument("--first", type=int, default=2000, help="the first one's seed")
    options, counts, seconds = parser.parse_args(), Counter[str](), []
    os.environ["HAWKDOVE_PROGRESS"] = "0"
    for seed in range(options.first, options.first + options.models):
        (family, keys), start = model(seed), time.process_time()
        explained = hawkdove.explain(keys)
        seconds.append(time.process_time() - start)
        found = findings(Truth(keys), explained.data, explained.summary)
        for status, about in found:
            print(f"{seed} ({family}): {status}: {about}", flush=True)
        counts.update({explained.data["equilibria_complete"], *(x.status for x in found)})
    print(f"\nOf {options.models:,} models:")
    for status in (FALSE, OPEN, UNTESTED):
        print(f"  {counts[status]} with a statement that is {status}")
    print(f"  {counts['proved']} lists of equilibria proved, and {counts['checked']} checked")
    print(f"  `explain` took {fmean(seconds):.2f} s on average, and at most {max(seconds):.1f} s")
    return int(counts[FALSE] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
