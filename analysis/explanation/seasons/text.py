"""What the theory predicts for a `seasons` scenario, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.explanation.layout import decimals, equilibria_table, mixture, page, paragraph, table
from analysis.explanation.result import Explanation
from analysis.explanation.seasons.findings import findings
from scenario import Seasons

Data = dict[str, Any]

_OUTCOMES = {
    "unbounded growth": "the population grows without bound (λ = {rate:.4f})",
    "extinction": "the population dies out (λ = {rate:.4f})",
    "oscillation": "the broods of odd and even years never even out (λ = {rate:.4f})",
    "persistence": "the densities settle at {0:.4g} juveniles and {1:.4g} adults",
}
_ENTRIES = {"mean fecundity": (0, 1), "juvenile survival": (1, 0), "mean adult survival": (1, 1)}


def explain(scenario: Seasons) -> Explanation:
    data = findings(scenario)
    summary = _summary(scenario, data)
    sections = {
        f"Fast part: the game among adults (k = {scenario.rounds})": _game(scenario, data),
        "Aggregated model: a Leslie matrix over juveniles and adults": _demography(scenario, data),
        "What λ depends on": _sensitivities(data),
        f"Noise at equilibrium (scale {scenario.scale:,})": _noise(data),
        "Evolution of the gain and the cost": _evolution(data),
        "Where the theory may fail": (paragraph(one["message"]) for one in data["diagnoses"]),
    }
    return Explanation(data, summary, page(summary, sections))


def _summary(scenario: Seasons, data: Data) -> str:
    if not scenario.initial_densities.any():
        return "The population starts empty, and stays so."
    if data["fast_equilibrium"] is None:
        return "The game cycles and never settles, so the aggregation does not apply."
    outcome = _OUTCOMES[data["outcome"]].format(
        *data["equilibrium"] or (), rate=data["growth_rate"]
    )
    settled = _mixture(scenario, data["fast_equilibrium"])
    return f"Each year the adults' game leads to {settled}, and {outcome}."


def _game(scenario: Seasons, data: Data) -> Iterator[str]:
    rows = [
        ([_mixture(scenario, one["shares"])], one["stability"], one["reached"])
        for one in data["fast_equilibria"]
    ]
    yield equilibria_table(["adults"], rows)
    factor, rounds = data["contraction"] or 0.0, scenario.rounds
    if 1e-14 < factor < 1 - 1e-9:
        left = f"{factor**rounds:.2g}" if factor**rounds > 1e-15 else "nothing"
        yield paragraph(
            f"Near the equilibrium, each round shrinks the distance to it by a factor of "
            f"{factor:.4f}, so a year leaves {left} of it."
        )


def _demography(scenario: Seasons, data: Data) -> Iterator[str]:
    if not data["fast_equilibrium"]:
        return
    if scenario.vital_rates == "experience":
        yield paragraph(
            "Each adult's rates follow its own year. As adults keep switching, all tend to the "
            "population's mean gain and cost. This is not the papers' model."
        )
    if scenario.crowding:
        yield paragraph("These figures hold at low density, before juveniles crowd each other.")
    ages, values = (data[key] or (None, None) for key in ("stable_ages", "reproductive_values"))
    rows = [
        ("growth rate λ", data["growth_rate"], "a year's factor; above 1 the population grows"),
        ("net reproductive rate R0", data["net_reproductive_rate"], "young in a juvenile's life"),
        ("generation time", data["generation_time"], "years to grow R0-fold"),
        ("stable share of juveniles", ages[0], "the rest are adults"),
        ("adult's reproductive value", values[1], "against 1 for a juvenile"),
        ("damping ratio", data["damping_ratio"], "how fast the age structure settles"),
    ]
    yield table((name, decimals(value), meaning) for name, value, meaning in rows)


def _sensitivities(data: Data) -> Iterator[str]:
    slopes, elasticities = data["sensitivities"], data["elasticities"]
    if not slopes:
        return
    matrices = [
        np.array(x) for x in (data["leslie_matrix"], slopes["matrix"], elasticities["matrix"])
    ]
    entries = [(name, *(decimals(x[cell]) for x in matrices)) for name, cell in _ENTRIES.items()]
    ranked = sorted(elasticities["parameters"].items(), key=lambda item: -round(abs(item[1]), 12))
    parameters = [
        (name, "", decimals(slopes["parameters"][name]), decimals(value)) for name, value in ranked
    ]
    header = ("value", "sensitivity", "elasticity")
    rows = [("Leslie matrix entry", *header), *entries, ("",) * 4, ("parameter", "", *header[1:])]
    yield table([*rows, *parameters], numbers=True)
    yield paragraph(
        "Sensitivity is the change of λ per unit; elasticity is its change in % per 1%. "
        "Those of the game's parameters include the shift of its equilibrium."
    )


def _noise(data: Data) -> Iterator[str]:
    if not (noise := data["stationary_noise"]):
        return
    juveniles, adults = noise["standard_deviation_of_totals"]
    yield paragraph(
        f"The agents' densities scatter about the complete model with standard deviations of "
        f"{juveniles:.3g} for juveniles and {adults:.3g} for adults. They shrink as 1/√scale."
    )


def _evolution(data: Data) -> Iterator[str]:
    if not (path := data["uphill_path"]):
        return
    start, end = (
        f"G = {path['gain'][i]:.3g}, C = {path['cost'][i]:.3g} (λ = {path['growth_rate'][i]:.4f})"
        for i in (0, -1)
    )
    if len(path["gain"]) == 1:
        yield paragraph(f"No small change of the gain or the cost raises λ from {start}.")
        return
    gain, cost, window = path["gain"][-1], path["cost"][-1], path["window"]
    who = "pure hawks" if gain >= cost else f"a mixed population with {gain / cost:.0%} hawks"
    stop = f"the edge of the range searched, {window:g}" if window in (gain, cost) else "a peak"
    yield paragraph(
        f"If small changes that raise λ take over, the steepest way up leads from {start} to "
        f"{end}: {who}. There it meets {stop}."
    )


def _mixture(scenario: Seasons, shares: list[list[float]]) -> str:
    return mixture(scenario.tactics, shares[0])
