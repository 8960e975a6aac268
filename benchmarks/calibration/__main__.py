"""Validate every case, keep each verdict in runs/out/calibration.jsonl, and print the tallies."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from loky import get_reusable_executor

import abm
import hawkdove
from analysis.progress import progress
from analysis.validation.design.ladder import plan
from analysis.validation.design.prediction import Prediction
from analysis.validation.study import validate_counts
from benchmarks.calibration.cases import Case, barely_wrong_models, right_models, wrong_models

OUT = Path("runs/out/calibration.jsonl")
VERDICTS = ("converges", "inconclusive", "diverges")

Result = dict[str, Any]


def judge(seed: int, case: Case) -> Result:
    if case.clumped:
        result = _judge_clumped(seed, case)
    else:
        result = hawkdove.validate(
            case.agents, against=case.theory, engine=case.engine, seed=seed, workers=1
        )
    return {"group": case.group, "name": case.name, **result.to_dict()}


def _judge_clumped(seed: int, case: Case) -> Any:
    """Half as many agents, each counted twice, have the right mean and twice the variance."""
    times, counts = case.agents.times, {}
    prediction = Prediction(case.theory, times)
    for step in plan(case.agents, prediction, "counts", with_mesa=False):
        scale = step.scenario.scale
        half, replicates = step.scenario.replace(scale=scale // 2), range(step.replicates)
        counts[scale] = 2 * abm.simulate(half, "counts", seed, replicates, stream=(scale,)).counts
    return validate_counts(case.agents, case.theory, times, counts, seed=seed, out=None)


def tally(results: list[Result]) -> None:
    print(f"| Models | Cases | {' | '.join(VERDICTS)} |\n|---|---|---|---|---|")
    for group in dict.fromkeys(result["group"] for result in results):
        counts = Counter(result["verdict"] for result in results if result["group"] == group)
        print(f"| {group} | {counts.total()} | {' | '.join(str(counts[v]) for v in VERDICTS)} |")

    right = [result for result in results if result["group"].startswith("right")]
    intervals = np.array([result["sampling"]["interval"] for result in right])
    covered = np.mean((intervals[:, 0] <= -0.5) & (intervals[:, 1] >= -0.5))
    print(f"\n95% intervals of the sampling slope that cover −0.5: {covered:.1%} of {len(right)}")
    tops = [result["sampling"]["rungs"][-1] for result in right]
    ratios = np.array([(top["error"] / top["predicted_error"]) ** 2 for top in tops])
    uncertainty = ratios.std(ddof=1) / np.sqrt(len(ratios))
    print(f"Observed over predicted variance, top rung: {ratios.mean():.4f} ± {uncertainty:.4f}")

    for result in results:
        expected = "converges" if result in right else "diverges"
        if result["verdict"] != expected and not result["group"].startswith("costs off"):
            print(f"\n{result['group']}: {result['name']}, seed {result['seed']}:")
            print(f"  {result['verdict']}: {result['reason']}")


def main() -> None:
    cases = [*right_models(), *wrong_models(), *barely_wrong_models()]
    pool = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    OUT.parent.mkdir(parents=True, exist_ok=True)
    results = []
    with OUT.open("w") as file, progress("Calibrating", len(cases)) as advance:
        # A case's seed is its place in the list, so none is chosen.
        for result in pool.map(judge, range(len(cases)), cases):
            results.append(result)
            print(json.dumps(result), file=file, flush=True)
            advance(1)
    tally(results)


if __name__ == "__main__":
    main()
