"""What the theory predicts for any kind with pulses, or with rates that follow `t`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

import mean_field
from analysis.explanation import phrases
from analysis.explanation.cautions import cautions
from analysis.explanation.layout import listed, page, paragraph, sentence, table
from analysis.explanation.phrases import number
from analysis.explanation.result import Explanation
from analysis.explanation.shared_keys import outline
from mean_field import periodic
from mean_field.deadline import OutOfTime, deadline
from scenario import Array, HawkdoveError, InputError, Scenario
from scenario.notation import population_title

Data = dict[str, Any]

_SECONDS = 3.0
"""The limit on CPU time for each part."""

_PHASES, _SHOWN_PHASES, _MOST_ROWS, _MOST_COLUMNS = 40, 8, 24, 6
_LEVELS = {"complete": "periodic_solution", "aggregated": "aggregated_periodic_solution"}


def explain(scenario: Scenario) -> Explanation:
    failed: dict[str, str] = {}
    data = _findings(scenario, failed)
    summary = _summary(scenario, data)
    model = " of the complete model" if scenario.has_fast_part else ""
    sections = {
        "Forcing": map(paragraph, _forcing(scenario)),
        f"Periodic solution{model}": _solution(scenario, data["periodic_solution"]),
        "Aggregated model": _aggregated(scenario, data),
        "Invasion": _invasion(scenario, data["invasion"]),
        "Where the theory may fail": (paragraph(x["message"]) for x in data["diagnoses"]),
        "Not determined": (paragraph(f"{sentence(x)}: {y}") for x, y in failed.items()),
    }
    return Explanation(data, summary, page(summary, sections))


def _findings(scenario: Scenario, failed: dict[str, str]) -> Data:
    """The findings, with every key. `failed` gets the parts that are not determined, and why."""

    def attempt(part: str, work: Callable[[], Any]) -> Any:
        try:
            with deadline(_SECONDS):
                return work()
        except mean_field.NoAggregation:
            return None  # a caution gives the reason
        except HawkdoveError as error:
            if isinstance(error, InputError):
                raise
            failed[part] = "it takes too long." if isinstance(error, OutOfTime) else str(error)
            return None

    if not scenario.period:  # a rate may make no sense
        attempt("the solution", partial(mean_field.complete, scenario))
    data: Data = {
        **outline(scenario),
        "outcome": "no long run",
        "period": scenario.period,
        **dict.fromkeys([*_LEVELS.values(), "invasion", "equilibrium", "equilibria", "survivors"]),
    }
    if scenario.period:
        rates: dict[tuple[int, ...], Data] = {}
        for level in list(_LEVELS)[: 1 + scenario.has_fast_part]:
            whose = f"the {level} model's " if scenario.has_fast_part else "the "
            data[_LEVELS[level]] = attempt(f"{whose}long run", partial(_long_run, scenario, level))
            attempt(f"{whose}invasion rates", partial(_add_rates, scenario, level, rates))
        data["invasion"] = list(rates.values())
        data |= _outcome(scenario, data["periodic_solution"])
    data["diagnoses"] = [
        asdict(x) for x in attempt("where the theory may fail", partial(cautions, scenario)) or ()
    ]
    return data | {"not_determined": list(failed)}


def _long_run(scenario: Scenario, level: str) -> Data:
    period = mean_field.period_map(scenario, aggregated=level == "aggregated")
    orbit = periodic.long_run(period)
    if orbit.fading is None:
        return {"kind": orbit.kind}
    length, logs, parts = scenario.period or 0.0, orbit.logs, []
    for repeat in range(orbit.repeats):
        times, densities = period.course(logs)
        parts.append((times - period.stages[0].start + repeat * length, densities))
        logs = period.solve(logs)
    times, densities = np.concatenate([x for x, _ in parts]), np.vstack([x for _, x in parts])
    # A state that fades at one time of the period may be filled at another.
    lasting = period.reach(~orbit.fading) & (densities.max(axis=0) > 1e-200)
    densities, length = densities * lasting, length * orbit.repeats
    if not scenario.is_yearly:
        weights = np.convolve(np.diff(times), [0.5, 0.5])
        phases = np.arange(_PHASES * orbit.repeats) * length / (_PHASES * orbit.repeats)
    else:
        weights, phases = np.ones(len(times)), times

    def ranges(values: Array) -> Data:
        mean = np.average(values, axis=0, weights=weights)
        found = {"low": values.min(axis=0), "mean": mean, "high": values.max(axis=0)}
        return {
            key: [x if math.isfinite(x) else None for x in row.tolist()]
            for key, row in found.items()
        }

    with np.errstate(invalid="ignore"):
        shares = densities / (densities @ scenario.summing.T @ scenario.summing)
    return {
        "kind": orbit.kind,
        "period": length,
        "multiplier": orbit.multiplier,
        "times": (phases + period.stages[0].start % (scenario.period or 1.0)).tolist(),
        "densities": densities[times.searchsorted(phases + 1e-9 * length) - 1].tolist(),
        "totals": ranges(densities @ scenario.membership.T),
        "variables": ranges(densities),
        "shares": ranges(shares),
    }


def _add_rates(scenario: Scenario, level: str, rates: dict[tuple[int, ...], Data]) -> None:
    """Add the invasion rates one by one, so that those found before the deadline are kept."""
    period = mean_field.period_map(scenario, aggregated=level == "aggregated")
    for group, rate in periodic.invasions(scenario, period):
        names = [scenario.population_names[index] for index in group]
        row = rates.setdefault(
            group, {"populations": names, "invades": None, **dict.fromkeys(_LEVELS)}
        )
        row[level] = None if math.isnan(rate) else rate
        if level == "complete" and abs(rate) > 0:
            row["invades"] = rate > 0


def _outcome(scenario: Scenario, solution: Data | None) -> Data:
    if not (solution and "totals" in solution):
        return {"outcome": solution["kind"] if solution else periodic.UNDETERMINED}
    highs = zip(scenario.population_names, solution["totals"]["high"], strict=True)
    alive = [name for name, high in highs if high]
    return {"outcome": periodic.PERIODIC if alive else "extinction", "survivors": alive}


def _summary(scenario: Scenario, data: Data) -> str:
    if scenario.has_random_environments:
        return "With forcing and random environments together, the long run is not determined."
    if not scenario.period:
        return "The forcing does not repeat, so there is no long run to report."
    opening, solution = (
        f"Under forcing with a period of {number(scenario.period)}, ",
        data["periodic_solution"],
    )
    if data["outcome"] == periodic.UNBOUNDED:
        return opening + "the density grows without bound."
    if data["outcome"] == periodic.UNDETERMINED:
        return (
            opening
            + "the long run is not determined: the densities had not come to repeat when the "
            "search ended."
        )
    names, alive, totals = scenario.population_names, data["survivors"], solution["totals"]
    if not alive:
        return opening + ("the population dies out." if len(names) == 1 else "no population lasts.")
    spans = [
        f"{'the population' if len(names) == 1 else population_title(name)} {_span(low, high)}"
        for name, low, high in zip(names, totals["low"], totals["high"], strict=True)
        if high
    ]
    cycle = f"a cycle of period {number(solution['period'])}"
    if solution["period"] == scenario.period:
        cycle = "a cycle of that period"
    if _is_constant(solution):
        cycle = "constant values"
    text = f"{opening}the densities approach {cycle}"
    text += f", with {listed(spans)}." if len(spans) <= phrases.MOST_LISTED else "."
    if dead := [name for name in names if name not in alive]:
        text += f" {sentence(phrases.populations(dead))} {phrases.verb('end', dead)} at 0."
    return text


def _is_constant(solution: Data) -> bool:
    return np.allclose(solution["variables"]["low"], solution["variables"]["high"], 1e-6, 0.0)


def _span(low: float, high: float) -> str:
    ends = number(low), number(high)
    return f"at {ends[0]}" if ends[0] == ends[1] else "from {} to {}".format(*ends)


def _forcing(scenario: Scenario) -> Iterator[str]:
    if any(each.depends_on_time for each in scenario.in_force):
        yield "Some rates or payoffs depend on the time t."
    for pulse, timing in zip(scenario.pulse or (), scenario.schedule.timings, strict=True):
        yield f"The pulse '{pulse.title}' acts at {timing}."
    if not (scenario.period or scenario.has_random_environments):
        yield (
            "`solve` follows the equations through the duration. A long run needs forcing that "
            "repeats: t only inside sines and cosines, pulses with `every`, and a period that is "
            "common to all."
        )


def _solution(scenario: Scenario, solution: Data | None) -> Iterator[str]:
    if not (solution and any(solution.get("totals", {"high": []})["high"])):
        return
    yield _ranges(scenario, solution)
    if len(scenario.variables) <= _MOST_COLUMNS and not _is_constant(solution):
        rows = list(zip(solution["times"], solution["densities"], strict=True))
        shown = (
            [number(t), *map(number, x)] for t, x in rows[:: math.ceil(len(rows) / _SHOWN_PHASES)]
        )
        yield table([["t", *scenario.variable_names], *shown], numbers=True)
    if solution["multiplier"] < 1 - periodic.NEUTRAL:
        factor = f"{solution['multiplier']:.2g}" if solution["multiplier"] > 1e-3 else "under 0.001"
        yield paragraph(
            f"It is stable: each cycle multiplies a small deviation by {factor} in the end (the "
            "largest Floquet multiplier). Other initial densities may lead to another solution."
        )
    else:
        yield paragraph(
            "A Floquet multiplier is 1: some deviations stay, so the solution depends on the start."
        )


def _ranges(scenario: Scenario, solution: Data) -> str:
    def row(label: str, part: str, index: int) -> list[str]:
        return [label, *(number(solution[part][key][index]) for key in ("low", "mean", "high"))]

    rows, names = [], scenario.variable_names
    for index, (name, span) in enumerate(
        zip(scenario.population_names, scenario.spans, strict=True)
    ):
        rows.append(row(name if name in names else f"{name}, in all", "totals", index))
        if len(span) > 1 and len(names) <= _MOST_ROWS // 2 and solution["totals"]["high"][index]:
            rows += [row(names[x], "variables", x) for x in span]
            divided = (x for x in span if scenario.summing[:, x] @ scenario.summing.sum(axis=1) > 1)
            rows += [row(f"share of {names[x]}", "shares", x) for x in divided]
    return table([["", "lowest", "mean", "highest"], *rows[: 2 * _MOST_ROWS]], numbers=True)


def _aggregated(scenario: Scenario, data: Data) -> Iterator[str]:
    if not (solution := data["aggregated_periodic_solution"]):
        return
    if solution["kind"] == periodic.UNBOUNDED:
        yield paragraph("Its density grows without bound.")
    elif solution["kind"] == periodic.UNDETERMINED:
        yield paragraph("Its densities had not come to repeat when the search ended.")
    elif not any(solution["totals"]["high"]):
        yield paragraph("In it, no population lasts.")
    else:
        yield paragraph(
            "With the fast part at its equilibrium of the moment, the densities repeat with a "
            f"period of {number(solution['period'])}."
        )
        yield _ranges(scenario, solution)


def _invasion(scenario: Scenario, rows: list[Data] | None) -> Iterator[str]:
    if not rows:
        return
    yield paragraph(
        "The mean growth rate of a rare population, once the others have settled without it:"
    )
    levels = list(_LEVELS)[: 1 + scenario.has_fast_part]
    answers = {True: "yes", False: "no", None: "not determined"}
    cells = (
        [
            " with ".join(x["populations"]),
            *("–" if x[y] is None else number(x[y]) for y in levels),
            answers[x["invades"]],
        ]
        for x in rows[:_MOST_ROWS]
    )
    yield table([["rare", *(levels if levels[1:] else ["rate"]), "invades"], *cells])
