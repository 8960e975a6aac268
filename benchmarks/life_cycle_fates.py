"""What `explain` says of random life cycles, against plain iteration that shares no code with it.

`python -m benchmarks.life_cycle_fates 1000 5000` judges 1,000 models from the seed 5,000 on. It
prints each false statement, and the tallies.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import hawkdove
from scenario import Array

YEARS, PERIODS = 40_000, 2048
_CROWDING: dict[str, Callable[[float], float]] = {
    "1": lambda n: 1.0,
    "exp(-N)": lambda n: math.exp(-n),
    "1 / (1 + N)": lambda n: 1 / (1 + n),
    "1 / (1 + N^4)": lambda n: 1 / (1 + n**4),
    "4 * N / (1 + N)^3": lambda n: 4 * n / (1 + n) ** 3,
}


class Model(NamedTuple):
    """Its births are `fecundities` times `crowding`, at the total density in some unit."""

    data: dict[str, Any]
    transitions: Array
    fecundities: Array
    crowding: Callable[[float], float]
    start: Array


def generated(seed: int) -> Model:
    """One to four stages in one or two patches, with zeros that make it periodic or reducible."""
    random = np.random.default_rng(seed)
    size, patches, rounds = random.integers(1, 5), random.integers(1, 3), int(random.integers(1, 6))
    unit, form = 10.0 ** random.integers(-3, 4), str(random.choice(list(_CROWDING)))
    survival = random.uniform(0.2, 0.95, (patches, size)).round(2)
    staying = random.uniform(0, 0.7, size).round(2) * (random.random(size) < 0.4)
    young = np.exp(random.uniform(-1, 1.5 if form == "1" else 4.5, (patches, size))).round(2)
    young *= (random.random(size) < 0.5) | (np.arange(size) == random.integers(size))
    leaving = random.uniform(0.05, 0.9, 2).round(2)
    names, states = [f"s{stage}" for stage in range(size)], ["a", "b"][:patches]
    crowding = form.replace("N", f"(({' + '.join(names)}) / {unit})")
    start = unit * random.uniform(0.05, 1, (size, patches)).round(2)
    transitions, fecundities = np.zeros((2, size, patches, size, patches))
    slow = []
    for (patch, stage), chance in np.ndenumerate(survival):
        here = f"{names[stage]}.{states[patch]}"
        for target, share in ((stage, staying[stage]), (stage + 1, 1 - staying[stage])):
            if target < size and share:
                transitions[target, patch, stage, patch] = chance * share
                slow.append({"event": f"{here} -> {names[target]}", "chance": chance * share})
        fecundities[0, patch, stage, patch] = young[patch, stage]
        slow.append({"event": f"{here} -> s0", "offspring": f"{young[patch, stage]} * {crowding}"})
    initial = {x: dict(zip(states, row, strict=True)) for x, row in zip(names, start, strict=True)}
    data = {"kind": "leslie", "duration": 10, "initial": initial, "slow": slow}
    moves = np.eye(1)
    if patches == 2:
        fast = [{"event": f"{x}.a <-> {x}.b", "chance": list(leaving)} for x in names]
        data |= {"rounds": rounds, "fast": fast}
        moves = np.array([[1 - leaving[0], leaving[1]], [leaving[0], 1 - leaving[1]]])
    moves = np.kron(np.eye(size), np.linalg.matrix_power(moves, rounds))
    matrices = (x.reshape(moves.shape) @ moves for x in (transitions, fecundities))
    return Model(data, *matrices, lambda total: _CROWDING[form](total / unit), start.ravel())


def _totals(model: Model, densities: Array, years: int) -> tuple[Array, Array]:
    totals = []
    for _ in range(years):
        totals.append(total := float(densities.sum()))
        if not 1e-280 < total < 1e60:
            break
        densities = (model.transitions + model.crowding(total) * model.fecundities) @ densities
    return np.array(totals), densities


def _period(totals: Array) -> int | None:
    gaps = (abs(totals[x:] - totals[:-x]).max() / totals.max() for x in range(1, PERIODS))
    return next((x for x, gap in enumerate(gaps, start=1) if gap < 1e-7), None)


def _exponent(model: Model, one: Array) -> float:
    """From two nearby solutions, whose distance is set back every year."""
    other, logs = one * (1 + 1e-8 * np.sin(1 + np.arange(len(one)))), []
    for _ in range(6000):
        before = np.linalg.norm(other - one)
        one, other = (_totals(model, x, 1)[1] for x in (one, other))
        after = np.linalg.norm(other - one) + 1e-300
        logs.append(math.log(after / before))
        other = abs(one + (other - one) * 1e-8 * np.linalg.norm(one) / after)
    return float(np.mean(logs[500:]))


def judged(seed: int) -> tuple[str, str | None]:
    """The kind of long run that `explain` gives, and what is false in it, if anything."""
    model = generated(seed)
    data = hawkdove.explain(model.data).data["complete"]
    said, (totals, last) = data["long_run"], _totals(model, model.start, YEARS)
    kind, tail = said["kind"], totals[-2 * PERIODS :]
    rare = model.transitions + model.crowding(0.0) * model.fecundities
    rate = abs(np.linalg.eigvals(rare)).max()
    if not math.isclose(data["growth_rate"], rate, rel_tol=1e-7, abs_tol=1e-4 * (rate < 1e-3)):
        return kind, f"λ is {rate}, not {data['growth_rate']}"
    if kind == "not determined":
        return kind, None
    if kind in ("extinction", "unbounded growth"):
        change = totals[-1] / totals[0]
        is_right = change < 1e-6 if kind == "extinction" else change > 1e6
        return kind, None if is_right else f"the total changes by {change:.3g}"
    if len(totals) < YEARS:
        return kind, f"the total ends at {totals[-1]:.3g}"
    period = _period(tail)
    if said["period"] and period != said["period"]:  # near a bifurcation, iteration is slow
        tail = _totals(model, last, 10 * YEARS)[0][-2 * PERIODS :]
        period = _period(tail)
    if said["period"]:
        is_right = period == said["period"] and np.allclose(
            said["total"], [tail.min(), tail.max()], 1e-5, 1e-9 * tail.max()
        )
        return kind, None if is_right else f"the period is {period}, not {said['period']}"
    exponent, error = _exponent(model, last), said["lyapunov_error"]
    is_right = abs(exponent - said["lyapunov_exponent"]) < 6 * error + 0.01 and (
        exponent > 0 if kind == "chaos" else abs(exponent) < 2e-3
    )
    return kind, None if is_right and not period else f"exponent {exponent:.3g}, period {period}"


def main(count: int = 1000, first: int = 0) -> None:
    kinds, false = Counter[str](), 0
    for seed in range(first, first + count):
        kind, fault = judged(seed)
        kinds[kind] += 1
        if fault:
            false += 1
            print(f"Model {seed}: '{kind}' is false: {fault}.", flush=True)
    print(f"{false} false of {count}: {dict(kinds)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
