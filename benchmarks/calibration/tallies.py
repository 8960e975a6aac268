"""What the verdicts add up to."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy import stats

from benchmarks.calibration.judging import Result

VERDICTS = ("converges", "inconclusive", "diverges")


def summary(results: list[Result]) -> str:
    return "\n".join([*_table(results), "", *_shares(results), *_surprises(results)])


def _table(results: list[Result]) -> Iterator[str]:
    yield f"| Models | Cases | {' | '.join(VERDICTS)} | Right cause | CPU seconds |"
    yield f"|---|{'---:|' * 6}"
    for group in sorted({result["group"] for result in results}):
        own = [result for result in results if result["group"] == group]
        counts = Counter(result["verdict"] for result in own)
        named = _named(own)
        seconds = [result["seconds"] for result in own]
        cells = [
            len(own),
            *(counts[verdict] for verdict in VERDICTS),
            sum(named) if named else "",
            f"{min(seconds):.3g} to {max(seconds):.3g}",
        ]
        yield f"| {group} | {' | '.join(map(str, cells))} |"


def _shares(results: list[Result]) -> Iterator[str]:
    whole = [result for result in _among(results, "right") if "sampling" in result]
    quiet = [result for result in whole if result["sampling"]["rungs"][-1]["engine"] != "mesa"]
    faulty = _among(results, "Mesa, 2%")
    shares = {
        "False alarms of whole validations": _diverged(whole),
        "False alarms of events alone": _diverged(_among(results, "right, events")),
        "Faults of 2% caught": _diverged(faulty),
        "Of those, rightly named": _named(faulty),
        "Of those, with the factor in its interval": _factor_covered(faulty),
        "Errors of the stated resolution caught": _diverged(_among(results, "off by the")),
        "Sampling slopes whose interval covers -0.5": _covered(quiet, "sampling"),
        "The same on Mesa alone": _covered([x for x in whole if x not in quiet], "sampling"),
        "Aggregation slopes whose interval covers theirs": _covered(
            list({result["name"]: result for result in whole}.values()), "aggregation"
        ),
    }
    for kind in ("plain twins", "plain Mesa"):
        off = _among(results, f"{kind}, 3%")
        shares |= {
            f"False alarms of {kind}": _diverged(_among(results, f"{kind}, right")),
            f"Faults of 3% caught in {kind}": _diverged(off),
            f"Of those in {kind}, named first": _named(off),
            f"Of those in {kind}, named alone": [
                named and not result["cause"]["alternatives"]
                for result in off
                for named in _named([result])
            ],
            f"Of those in {kind}, with the factor in its interval": _factor_covered(off),
        }
    for name, flags in shares.items():
        if flags:
            low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci()
            share = f"{np.mean(flags):.1%} ({low:.1%} to {high:.1%})"
            yield f"{name}: {sum(flags)} of {len(flags)}, {share}"


def _surprises(results: list[Result]) -> Iterator[str]:
    """Each wrong verdict or cause, in the groups that should have none."""
    for result in results:
        expected = "converges" if "right" in result["group"] else "diverges"
        wrong = result["verdict"] != expected or _named([result]) == [False]
        if wrong and not result["group"].startswith(("costs off", "off by the")):
            yield "\n{group}: {name}, {planted}, seed {seed}:\n  {verdict}: {reason}".format(
                **result
            )


def _among(results: list[Result], start: str) -> list[Result]:
    return [result for result in results if result["group"].startswith(start)]


def _diverged(results: list[Result]) -> list[bool]:
    return [result["verdict"] == "diverges" for result in results]


def _named(results: list[Result]) -> list[bool]:
    """For each caught fault with a known cause, whether the verdict names that first."""
    caught = [result for result in results if result["planted"] and result["verdict"] == "diverges"]
    return [(result["cause"] or {}).get("what") == result["planted"] for result in caught]


def _factor_covered(results: list[Result]) -> list[bool]:
    return [
        result["cause"]["interval"][0]
        <= result.get("factor", 0.98)
        <= result["cause"]["interval"][1]
        for result in results
        if _named([result]) == [True]
    ]


def _covered(results: list[Result], ladder: str) -> list[bool]:
    slopes = [result[ladder] for result in results]
    return [
        slope["interval"][0] <= slope["expected_slope"] <= slope["interval"][1]
        for slope in slopes
        if slope["interval"] and slope["expected_slope"] is not None
    ]
