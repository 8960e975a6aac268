"""Engine `leap`: its cost from scale 1e5 to 1e9, and its bias."""

import numpy as np

import abm
import mean_field
from benchmarks.rows import Row, at_most, reported
from benchmarks.timing import replicate_cost
from scenario import Scenario, read_scenario

REPLICATES = 4000

SCENARIOS = {
    "`contest`": read_scenario("auger-coexistence"),
    "`switching`": read_scenario("poggiale-patches-coexistence"),
}


def measure() -> list[Row]:
    rows = []
    for kind, scenario in SCENARIOS.items():
        short = scenario.replace(duration=2, samples=2)
        rows += [_cost(kind, scenario), *_bias(kind, short), _drift(kind, short)]
    return rows


def _cost(kind: str, scenario: Scenario) -> Row:
    small, large = (
        replicate_cost(scenario.replace(scale=scale), "leap", 32)[0] for scale in (10**5, 10**9)
    )
    detail = f"{large * 1e3:.1f} against {small * 1e3:.1f} ms a replicate"
    # The allowance is for the timer's noise.
    return at_most(f"`leap`, {kind}: cost at scale 1e9 / at 1e5", large / small, "×", 1.1, detail)


def _bias(kind: str, scenario: Scenario) -> list[Row]:
    """The worst variable's mean and spread at the last time, against the exact engine's."""
    ours, exact = (
        abm.simulate(scenario.replace(scale=10**5), engine, seed, range(REPLICATES)).counts[:, -1]
        for seed, engine in enumerate(("leap", "counts"))
    )
    shifts = np.abs(ours.mean(axis=0) / exact.mean(axis=0) - 1)
    errors = exact.std(axis=0) / exact.mean(axis=0) * (2 / REPLICATES) ** 0.5
    spread = np.abs(ours.std(axis=0) / exact.std(axis=0) - 1).max()
    name, worst = f"`leap`, {kind}: bias against `counts` in the", shifts.argmax()
    return [
        reported(f"{name} mean", 100 * shifts[worst], "%", f"standard error {errors[worst]:.3%}"),
        reported(f"{name} spread", 100 * spread, "%", f"standard error {REPLICATES**-0.5:.1%}"),
    ]


def _drift(kind: str, scenario: Scenario) -> Row:
    """At a scale of 1e12 there is next to no noise, and the exact mean is the complete model."""
    huge = scenario.replace(scale=10**12, samples=11)
    densities = abm.simulate(huge, "leap", 1, range(400)).counts.mean(axis=0) / huge.scale
    error = np.abs(densities / mean_field.complete(huge) - 1).max()
    return reported(f"`leap`, {kind}: error of the mean at scale 1e12", 1e6 * error, "ppm")
