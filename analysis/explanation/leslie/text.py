"""What the theory predicts for a `leslie` scenario, in words."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.explanation.layout import (
    decimals,
    equilibria_table,
    listed,
    mixture,
    page,
    paragraph,
    sentence,
    table,
)
from analysis.explanation.leslie.findings import Data, findings
from analysis.explanation.phrases import number
from analysis.explanation.result import Explanation
from mean_field.yearly import diagnosis
from mean_field.yearly.long_run import attractors, outcomes
from scenario import Leslie
from scenario.formulas.tree import is_constant
from scenario.notation import typeset

_MOST_ROWS, _MOST_COLUMNS, _FEW_AGENTS = 16, 8, 20
_FIGURES = {
    "growth_rate": ("growth rate λ", "a year's factor; above 1 it grows"),
    "net_reproductive_rate": ("net reproductive rate R0", "offspring in a newborn's life"),
    "generation_time": ("generation time", "years to grow R0-fold"),
    "damping_ratio": ("damping ratio", "how fast the stages' shares settle"),
}


def explain(scenario: Leslie) -> Explanation:
    data = findings(scenario)
    summary = _summary(scenario, data)
    which = "The mean matrix" if len(scenario.cycles) > 1 else "The matrix"
    sections = {
        f"Fast part (k = {scenario.rounds})": _fast_part(scenario, data),
        "Environments": _environments(scenario, data),
        "The long run": _long_run(scenario, data),
        which + (" at low density" if data["density_dependent"] else ""): _matrix(scenario, data),
        "What λ depends on": _sensitivities(scenario, data),
        f"Noise at equilibrium (scale {scenario.scale:,})": _noise(scenario, data),
        "Where the theory may fail": (paragraph(one["message"]) for one in data["diagnoses"]),
        "Not determined": [
            paragraph(f"The search for {listed(parts)} took too long, or failed.")
            for parts in [data["not_determined"]]
            if parts
        ],
    }
    return Explanation(data, summary, page(summary, sections))


def _levels(scenario: Leslie, data: Data) -> dict[str, Data]:
    both = {"complete": data["complete"], "aggregated": data}
    return both if scenario.has_fast_part else {"": data}


def _summary(scenario: Leslie, data: Data) -> str:
    if not scenario.initial_densities.any():
        return "The population starts empty, and stays so."
    complete, aggregated = data["complete"]["long_run"], data["long_run"]
    text = f"{sentence(_ending(complete))}{_rate(scenario, data, 'complete')}."
    if data["outcome"] == "no aggregation":
        text += " The fast part never settles, so there is no aggregated model."
    elif scenario.has_fast_part and _differ(complete, aggregated):
        text = (
            f"At k = {scenario.rounds} {text[0].lower()}{text[1:]} Aggregation changes the fate: "
            f"in the aggregated model {_ending(aggregated)}{_rate(scenario, data, 'aggregated')}."
        )
    elif scenario.has_fast_part and (rate := _rate(scenario, data, "aggregated")):
        text += f" The aggregated model has {rate.strip(' ()')}."
    if _has_uncertain_sign(data):
        text += " The stochastic growth rate is too near 0 for its sign to be certain."
    if data["other_starts"]:
        text += " Other starts end elsewhere."
    if (
        complete
        and complete["total"]
        and (few := complete["total"][0] * scenario.scale) < _FEW_AGENTS
    ):
        text += (
            f" At scale {scenario.scale:,} that comes down to {few:.2g} agents, so chance can "
            "end a population that the equations keep."
        )
    return text


def _has_uncertain_sign(data: Data) -> bool:
    found = data["stochastic_growth_rate"]
    if data["complete"]["outcome"] != attractors.UNDETERMINED or not found:
        return False
    return found["complete"] is not None and abs(found["complete"]) <= 4 * found["error"]


def _differ(one: Data | None, other: Data | None) -> bool:
    if not (one and other) or attractors.UNDETERMINED in (one["kind"], other["kind"]):
        return False
    return (one["kind"], one["period"]) != (other["kind"], other["period"])


def _rate(scenario: Leslie, data: Data, level: str) -> str:
    """The growth rate in brackets, if it decides the outcome."""
    own = data["complete"] if level == "complete" else data
    if data["density_dependent"]:
        return ""
    if not scenario.environment:
        rate = own["growth_rate_from_start"]
        if rate is None:
            return ""
        gap = abs(rate - 1)  # enough digits to show on which side of 1 it lies
        return f" (λ = {rate:.{math.ceil(-math.log10(gap)) if 1e-12 < gap < 1e-4 else 4}f})"
    found = data["stochastic_growth_rate"] or {}
    if found.get(level) is None:
        return ""
    return f" (a stochastic growth rate of {_with_error(found[level], found['error'])})"


def _with_error(value: float, error: float) -> str:
    digits = 4 if error < 1e-9 else min(max(-math.floor(math.log10(error)), 2), 6)
    return typeset(value, f"+z.{digits}f") + (f" ± {error:.{digits}f}" if error >= 1e-9 else "")


def _ending(found: Data | None) -> str:
    if not found or found["kind"] == attractors.UNDETERMINED:
        return "the long run is not determined"
    if found["kind"] == attractors.EXTINCTION:
        return "the population dies out"
    if found["kind"] == attractors.UNBOUNDED:
        return "the population grows without bound"
    low, high = map(number, found["total"])
    span = f"a total of {low}" if low == high else f"a total from {low} to {high}"
    if found["kind"] == outcomes.FLUCTUATION:
        return f"the population persists, with {span} in 95% of the years"
    if found["kind"] == attractors.CHAOS:
        exponent = _with_error(found["lyapunov_exponent"], found["lyapunov_error"]).lstrip("+")
        return f"the densities are chaotic (Lyapunov exponent {exponent}), with {span}"
    if found["kind"] == attractors.QUASI_PERIODIC:
        return f"the densities oscillate with no period that was found and no chaos, with {span}"
    start = ", which depends on the start" if (found["multiplier"] or 0) > 1 - 1e-9 else ""
    if found["kind"] == attractors.CYCLE:
        return f"the densities come to a cycle of period {found['period']}, with {span}{start}"
    return f"the densities settle at {span}{start}"


def _fast_part(scenario: Leslie, data: Data) -> Iterator[str]:
    if not data["fast_equilibrium"]:
        return
    linked = (row["weights"] for row in data["slow_variables"] if sum(row["weights"]) > 1)
    mixing = {scenario.variables[weights.index(1)][0] for weights in linked}
    stages = zip(
        scenario.population_names, scenario.population_states, data["fast_equilibrium"], strict=True
    )
    rows = [(name, mixture(states, x)) for name, states, x in stages if x and name in mixing]
    formulas = {tuple(cycle.round_formulas) for cycle in scenario.cycles}
    varies = len(formulas) > 1 or not all(map(is_constant, formulas.pop()))
    year = min(scenario.duration, diagnosis.MOST_YEARS)
    when = f" They can vary, and are the latest up to year {year}." if varies else ""
    yield paragraph(f"As k grows, the rounds lead to these shares.{when}")
    yield from _shortened(["stage", "shares"], rows, numbers=False)
    if 1e-7 < (factor := data["contraction"]) < 1 - 1e-7:
        left = f"{factor**scenario.rounds:.2g}" if factor**scenario.rounds > 1e-15 else "nothing"
        yield paragraph(
            f"Near the fast equilibrium, each round shrinks the distance to it by a factor of "
            f"{factor:.4f} or less, so a year leaves {left} of it."
        )


def _environments(scenario: Leslie, data: Data) -> Iterator[str]:
    if not scenario.environment:
        return
    levels = list(_levels(scenario, data))
    rows = [
        [x["name"], f"{x['share']:.1%}", *(decimals(x[level or "complete"]) for level in levels)]
        for x in data["environments"]
    ]
    heading = ["", "share of years", *(f"λ, {level}".strip(", ") for level in levels)]
    yield from _shortened(heading, rows)
    if not (found := data["stochastic_growth_rate"]):
        return
    rates = [
        f"{_with_error(rate, found['error'])}{f' in the {level} model' if level else ''}"
        for level in levels
        if (rate := found[level or "complete"]) is not None
    ]
    if rates:
        rare = " at low density" if data["density_dependent"] else ""
        text = (
            f"The stochastic growth rate{rare}, the mean of log(n(t + 1)/n(t)), is {listed(rates)}."
        )
        if found["error"] >= 1e-9:
            text += " The ± is a standard error."
        if mean := data["complete"]["growth_rate"]:
            model = " of the complete model" if scenario.has_fast_part else ""
            text += (
                f" The mean matrix{model} has log λ = "
                f"{typeset(math.log(mean), '+z.4f')}, which does not decide the fate."
            )
        yield paragraph(text)


def _long_run(scenario: Leslie, data: Data) -> Iterator[str]:
    found = {x: own["long_run"] for x, own in _levels(scenario, data).items() if own["long_run"]}
    if lasting := {level: own for level, own in found.items() if own["low"]}:

        def span(own: Data, stage: int) -> str:
            return " to ".join(dict.fromkeys(number(own[end][stage]) for end in ("low", "high")))

        rows = [
            [name, *(span(own, stage) for own in lasting.values())]
            for stage, name in enumerate(scenario.population_names)
        ]
        yield from _shortened(["stage", *(level or "density" for level in lasting)], rows)
    for level, own in found.items():
        whose = f"In the {level} model, " if level else ""
        if own["period"] and own["multiplier"] is None:
            yield paragraph(
                sentence(f"{whose}that lies on a kink, so its stability is not determined.")
            )
        elif own["period"] and own["multiplier"] < 1 - 1e-9:
            what, time = ("cycle", "period") if own["period"] > 1 else ("equilibrium", "year")
            factor = number(own["multiplier"]) if own["multiplier"] > 1e-6 else "next to 0"
            yield paragraph(
                sentence(
                    f"{whose}the {what} is stable: in the end, each {time} multiplies a small "
                    f"deviation by {factor}."
                )
            )
        elif own["kind"] == attractors.UNDETERMINED and level == "aggregated":
            yield paragraph("The aggregated model's long run is not determined.")
    if equilibria := data["equilibria"]:
        model = " of the complete model" if scenario.has_fast_part else ""
        yield paragraph(
            f"These equilibria{model} were found, besides extinction. There may be more."
        )
        is_short = len(scenario.spans) < _MOST_COLUMNS - 2
        cells = (
            (
                list(map(number, x["totals"] if is_short else [sum(x["totals"])])),
                x["stability"],
                x["reached"],
            )
            for x in equilibria
        )
        yield equilibria_table(scenario.population_names if is_short else ["total"], cells)
    for other in data["other_starts"]:
        yield paragraph(f"From {other['factor']:g} times the initial densities, {_ending(other)}.")


def _names(scenario: Leslie, data: Data, level: str) -> list[str]:
    if level == "aggregated":
        return [row["name"] for row in data["slow_variables"]]
    return list(scenario.variable_names)


def _matrix(scenario: Leslie, data: Data) -> Iterator[str]:
    levels = {x: own for x, own in _levels(scenario, data).items() if own["leslie_matrix"]}
    if not levels:
        return
    rows = [
        [name, *(decimals(own[key]) for own in levels.values()), meaning]
        for key, (name, meaning) in _FIGURES.items()
    ]
    yield table([["", *levels, ""], *rows] if any(levels) else rows)
    for level, own in levels.items():
        names, title = _names(scenario, data, level), level or "stage"
        if own["stable_ages"] and own["reproductive_values"]:
            columns = zip(names, own["stable_ages"], own["reproductive_values"], strict=True)
            cells = [[name, decimals(share), decimals(value)] for name, share, value in columns]
            yield from _shortened([title, "stable share", "reproductive value"], cells)
    level, own = list(levels.items())[-1]
    names = _names(scenario, data, level)
    if level == "aggregated" and len(names) <= _MOST_COLUMNS:
        entries = (
            [name, *map(number, row)] for name, row in zip(names, own["leslie_matrix"], strict=True)
        )
        yield table([["aggregated matrix", *names], *entries], numbers=True)
    level, own = next(iter(levels.items()))
    yield from map(paragraph, _structure(own, _names(scenario, data, level), scenario))


def _structure(own: Data, names: list[str], scenario: Leslie) -> Iterator[str]:
    if not own["growth_rate"]:
        yield "No stage ever leads back to itself, so λ is 0."
    elif not own["stable_ages"]:
        yield (
            "Separate sets of stages grow equally fast, so the shares depend on the start, and "
            "λ has no derivatives."
        )
    elif own["reducible"]:
        idle = [
            name for name, x in zip(names, own["reproductive_values"] or (), strict=False) if not x
        ]
        who = listed(idle) if 0 < len(idle) <= _MOST_COLUMNS else f"{len(idle)} stages"
        yield "The matrix is reducible: not every stage leads to every other." + (
            f" The part that grows fastest cannot be reached from {who}, which gives the "
            "reproductive value 0."
            if idle
            else ""
        )
    if (own["matrix_period"] or 1) > 1:
        yield (
            f"The matrix has period {own['matrix_period']}. From most starts its shares cycle, and "
            "never reach the stable ones."
        )
    if scenario.initial_densities.any() and own["growth_rate_from_start"] < own["growth_rate"] * (
        1 - 1e-9
    ):
        yield (
            "The initial stages never lead to the part that grows fastest. From them, the matrix "
            f"gives λ = {own['growth_rate_from_start']:.4f}."
        )


def _sensitivities(scenario: Leslie, data: Data) -> Iterator[str]:
    levels = {x: own for x, own in _levels(scenario, data).items() if own["sensitivities"]}
    if not levels:
        return
    level, own = list(levels.items())[-1]
    names = _names(scenario, data, level)
    parts = own["leslie_matrix"], own["sensitivities"]["matrix"], own["elasticities"]["matrix"]
    values, slopes, elasticities = map(np.array, parts)
    cells = sorted(np.argwhere(values).tolist(), key=lambda x: -round(elasticities[*x], 12))
    rows = [
        [f"{names[j]} → {names[i]}", *(decimals(x[i, j]) for x in (values, slopes, elasticities))]
        for i, j in cells
    ]
    yield from _shortened([f"{level} entry".strip(), "value", "sensitivity", "elasticity"], rows)
    keys = ("sensitivities", "elasticities")
    ranked = sorted(
        own["elasticities"]["parameters"].items(), key=lambda x: -round(abs(x[1] or 0), 7)
    )
    rows = [
        [name, *(decimals(x[key]["parameters"].get(name)) for x in levels.values() for key in keys)]
        for name, _ in ranked
    ]
    if rows:
        heading = [
            f"{x} {word}".strip() if word[0] == "s" else word
            for x in levels
            for word in ("sensitivity", "elasticity")
        ]
        yield from _shortened(["parameter", *heading], rows)
    text = "Sensitivity is the change of λ per unit; elasticity is its change in % per 1%."
    if rows and scenario.has_fast_part:
        text += " Those of parameters include the shift of the fast equilibrium."
    yield paragraph(text)


def _noise(scenario: Leslie, data: Data) -> Iterator[str]:
    if noise := data["stationary_noise"]:
        pairs = zip(scenario.population_names, noise["standard_deviation_of_totals"], strict=True)
        yield from _shortened(["stage", "standard deviation"], [[x, f"{y:.3g}"] for x, y in pairs])
        yield paragraph("That is the agents' scatter about the equations. It shrinks as 1/√scale.")


def _shortened(heading: list[str], rows: list, *, numbers: bool = True) -> Iterator[str]:
    yield table([heading, *rows[:_MOST_ROWS]], numbers=numbers)
    if len(rows) > _MOST_ROWS:
        yield paragraph(f"These are {_MOST_ROWS} of {len(rows):,} rows. --json gives them all.")
