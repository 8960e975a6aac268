"""The comparison of each statement in an explanation with an independent result."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import hawkdove
from benchmarks.conclusions.models import model
from benchmarks.conclusions.truth import Array, Truth, followed

FALSE, OPEN, UNTESTED = "false", "not determined", "beyond the oracle"

Data = dict[str, Any]


class Finding(NamedTuple):
    """A statement that is not simply true."""

    status: str
    about: str


def judged(seed: int) -> tuple[Data, list[Finding]]:
    keys = model(seed)[1]
    explained = hawkdove.explain(keys)
    return explained.data, findings(Truth(keys), explained.data, explained.summary)


def findings(truth: Truth, data: Data, summary: str) -> list[Finding]:
    found = [Finding(OPEN, part) for part in data["not_determined"]]
    if data["equilibria"] is None:
        return [*found, Finding(FALSE, "that aggregation does not apply")]
    start = truth.members @ truth.start
    found += _equilibria(truth, data)
    found += _growth(truth, data)
    found += _ending(truth, data["attractor"], truth.aggregated, start, np.eye(len(start)))
    if len(truth.start) > len(start):
        own = _ending(truth, data["complete_attractor"], truth.complete, truth.start, truth.members)
        found += (Finding(status, f"{about}, in the complete model") for status, about in own)
    return [*found, *_summary(truth, data, summary), *_border(truth, data)]


def _same(one: Any, other: Any, precision: float = 1e-6) -> bool:
    return bool(np.allclose(one, other, rtol=precision, atol=0.0))


def _equilibria(truth: Truth, data: Data) -> Iterator[Finding]:
    unmatched = list(truth.equilibria)
    for one in data["equilibria"]:
        places = [n for n, x in enumerate(unmatched) if _same(x.totals, one["totals"])]
        if not places:
            yield Finding(FALSE, f"an equilibrium at {one['totals']}")
        elif one["stability"] != (stability := unmatched.pop(places[0]).stability):
            status = OPEN if one["stability"] == OPEN else FALSE
            yield Finding(status, f"{one['stability']} for {stability} at {one['totals']}")
    if data["equilibria_complete"] == "unknown":
        yield Finding(OPEN, "whether the list is complete")
    elif unmatched:
        yield Finding(FALSE, f"a complete list, without {unmatched[0].totals}")


def _growth(truth: Truth, data: Data) -> Iterator[Finding]:
    """Check each population's growth when rare, carrying capacity and Allee threshold."""
    sizes = np.maximum(truth.members @ truth.start, 1e-3 * truth.start.max() * truth.conserves)
    for place, alone in enumerate(np.eye(len(sizes))):

        def per_head(total: float, place: int = place, alone: Array = alone) -> float:
            return float(truth.aggregated((total * alone).tolist())[place] / total)

        rare = (data["intrinsic_growth"] or [None] * len(sizes))[place]
        if rare is not None and not np.isclose(rare, per_head(1e-25), rtol=1e-6, atol=1e-15):
            yield Finding(FALSE, f"the growth {rare} when rare")
        if (size := data["carrying_capacity"][place]) and not (
            per_head(size * (1 - 1e-5)) > 0 > per_head(size * (1 + 1e-5))
        ):
            yield Finding(FALSE, f"the carrying capacity {size}")
        if (size := data["allee_threshold"][place]) and not (
            per_head(size * (1 + 1e-5))
            > 0
            > max(map(per_head, size * np.geomspace(1e-9, 0.9999, 200)))
        ):
            yield Finding(FALSE, f"the threshold {size}")


def _ending(truth: Truth, end: Data, rates: Any, start: Array, sums: Array) -> Iterator[Finding]:
    """Check the long run against ever longer solutions. One that settles elsewhere refutes it."""
    if end["kind"] == OPEN:
        yield Finding(OPEN, "the long run")
        return
    span, before = max(truth.keys["duration"], 40 * (end["period"] or 0)), None
    for _ in range(8):
        times = (
            np.r_[np.linspace(0, 0.9, 2_000, endpoint=False), np.linspace(0.9, 1, 40_000)] * span
        )
        if (logs := followed(rates, start, times)) is None:
            break
        late = np.exp(logs[2_000:].clip(None, 200)) @ sums.T
        if _agrees(
            end, times[2_000:], late, logs, np.exp(logs.max(axis=0).clip(None, 200)) @ sums.T
        ):
            return
        bounds = np.r_[late.min(axis=0), late.max(axis=0)]
        if before is not None and np.allclose(bounds, before, rtol=1e-3, atol=1e-200):
            yield Finding(FALSE, f"{end}, where a solution stays within {bounds}")
            return
        span, before = 4 * span, bounds
    yield Finding(UNTESTED, f"the long run: {end['kind']}")


def _agrees(end: Data, times: Array, late: Array, logs: Array, peaks: Array) -> bool:
    low, high = late.min(axis=0), late.max(axis=0)
    if end["kind"] == "equilibrium":
        slack = np.where(end["totals"], 1e-4 * np.array(end["totals"]), 1e-12 * peaks)
        return bool((abs(np.array([low, high]) - end["totals"]) <= slack).all())
    if end["kind"] == "unbounded growth":
        return bool(logs.max() > logs[0].max() + 40)
    if end["kind"] == "heteroclinic cycle":
        return bool(logs[1_000:].min() < min(1.5 * logs[:1_000].min(), -300))
    if not (
        abs(np.array([low, high]) - [end["low"], end["high"]]) <= 0.01 * high + 1e-12 * peaks
    ).all():
        return False
    # After its period the solution is where it was, as far as straight lines between times show.
    inside = times + end["period"] <= times[-1]
    later = [np.interp(times[inside] + end["period"], times, column) for column in late.T]
    return bool(
        (abs(later - late[inside].T).mean(axis=1) <= 0.01 * (high - low) + 1e-6 * peaks).all()
    )


def _summary(truth: Truth, data: Data, summary: str) -> Iterator[Finding]:
    """The first sentence has the attractor's numbers and names, which were tested above."""
    end, sentence = data["attractor"], re.split(r"\. (?=[A-Z])", summary)[0]
    if end["kind"] != "equilibrium":
        if (end["kind"] if end["kind"] != "unbounded growth" else "without bound") not in sentence:
            yield Finding(FALSE, summary)
        return
    totals = np.array(end["totals"])
    told = re.search(r"densit(?:y|ies) of (.*?)(?:, with|, but|\.?$)", sentence)
    numbers = re.findall(r"\d[\d.]*(?:e[-+]?\d+)?", told[1].replace("−", "-") if told else "")
    lost = re.search(
        r"populations? ([A-Z, and]+) dies? out|excludes? populations? ([A-Z, and]+) and",
        sentence,
        re.IGNORECASE,
    )
    names = (
        re.findall("[A-Z]", lost[1] or lost[2]) if lost else truth.names * ("dies out" in sentence)
    )
    stable = any(x.stability == "stable" and _same(x.totals, totals) for x in truth.equilibria)
    if not (
        names == [name for name, total in zip(truth.names, totals, strict=True) if not total]
        and len(numbers) == np.count_nonzero(totals)
        and _same(np.array(numbers, dtype=float), totals[totals > 0], 1e-3)
        and not (stable and "disturbance" in sentence)
    ):
        yield Finding(FALSE, summary)


def _border(truth: Truth, data: Data) -> Iterator[Finding]:
    """Check the claim that a change of 5% in one total leads to another attractor."""
    if not any(one["code"] == "slow-separatrix" for one in data["diagnoses"]):
        return
    start = truth.members @ truth.start
    for change in 0.05 * np.r_[np.eye(len(start)), -np.eye(len(start))]:
        other = start * (1 + change)
        other *= start.sum() / other.sum() if truth.conserves else 1.0
        if any(_ending(truth, data["attractor"], truth.aggregated, other, np.eye(len(start)))):
            return
    yield Finding(FALSE, "that the start is near a border between basins")
