"""What the theory predicts for a continuous scenario, in words."""

from collections.abc import Callable, Iterator
from typing import Any

from analysis.explanation import phrases
from analysis.explanation.continuous.findings import findings
from analysis.explanation.continuous.remarks import fast_part
from analysis.explanation.layout import equilibria_table, page, paragraph, table
from analysis.explanation.phrases import number
from analysis.explanation.result import Explanation
from mean_field.continuous.attractor import attractor
from mean_field.continuous.fast.faces import searches_every_face
from mean_field.continuous.fast.settling import reached
from mean_field.continuous.numerics.calculus import attracts
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import ContinuousScenario

MOST_ROWS = 16

Data = dict[str, Any]


def explain(scenario: ContinuousScenario) -> Explanation:
    process = process_of(scenario)
    data = findings(process)
    summary = _summary(process, data)
    sections = {
        f"Fast part (ε = {scenario.epsilon:g})": _fast,
        "Aggregated model": _slow,
        f"Noise at equilibrium (scale {scenario.scale:,})": _noise,
        "Degenerate cases": _degenerate,
        "Where the theory may fail": _cautions,
    }
    parts = {heading: section(process, data) for heading, section in sections.items()}
    return Explanation(data, summary, page(summary, parts if process.names else {}))


def _summary(process: Process, data: Data) -> str:
    if not process.names:
        return "Every population starts empty, so nothing happens."
    fixed = reached(process)
    if data["outcome"] == "no aggregation":
        on_border = fixed is not None and data["fast_equilibrium"] is None
        cause = "starts on a border between its basins" if on_border else "cycles without settling"
        return f"The fast part {cause}, so aggregation does not apply."
    end = attractor(process)
    text = phrases.ending(process, end)
    if process.shape[1] > 1 and end.equilibrium and end.equilibrium.totals.any():
        text += f", with {phrases.mixture(process, end.equilibrium.shares, end.equilibrium.totals)}"
    if end.equilibrium and not attracts(end.equilibrium.stability):
        text += ", but the least disturbance ends this"
    return phrases.sentence(f"{text}.")


def _fast(process: Process, data: Data) -> Iterator[str]:
    if process.shape[1] == 1:
        yield paragraph("There is one state, so nothing is fast and aggregation is exact.")
        return
    scenario, fixed = process.scenario, reached(process)
    text = fast_part(scenario)
    if empty := [name for name in scenario.population_names if name not in process.names]:
        text += f" {phrases.sentence(phrases.populations(empty))} {phrases.verb('start', empty)} "
        text += f"empty and {phrases.verb('take', empty)} no part."
    if not process.support.all():
        text += " A state that is empty at the start stays empty, since nothing leads into it."
    if fixed is None:
        text += " From the initial shares this never settles: it cycles."
    else:
        text += f" From the initial shares this rests at {phrases.mixture(process, fixed.shares)}"
        if process.jumps and (data["fast_rate"] or 0) > 1e3 * process.speed(process.totals):
            text += ", where it arrives in a finite time"
        elif data["fast_rate"]:
            time = number(scenario.epsilon / data["fast_rate"])
            text += f", and a disturbance fades over a time of about {time}"
        text += "."
    if process.feels_totals:
        text += " The rest point moves with the totals; these are for the initial ones."
    if not searches_every_face(process):
        text += " There are too many combinations of states to try, so the list is not complete."
    yield paragraph(text)

    states = ", ".join(scenario.state_names)
    heading = [
        f"{name}: {states}" if len(data["populations"]) > 1 else states for name in process.names
    ]
    yield from _equilibria(
        heading,
        data["fast_equilibria"],
        lambda one: [", ".join(map(number, one["shares"][row])) for row in process.present],
    )


def _slow(process: Process, data: Data) -> Iterator[str]:
    if data["equilibria"] is None:
        return
    several = len(process.names) > 1
    if process.feels_totals:
        text = "The totals change by births and deaths at the fast equilibrium that they set."
    elif not process.crowding.any():
        text = "At these shares each total changes at a constant rate per head."
    else:
        model = "compete as in Lotka and Volterra's model" if several else "grows logistically"
        text = f"At these shares the population{'s' * several} {model}."
    columns = {
        "growth when rare": data["intrinsic_growth"],
        "Allee threshold": data["allee_threshold"],
        "carrying capacity": data["carrying_capacity"],
    }
    if several and data["competition"]:
        text += (
            " A competition coefficient compares the harm from a rival with that from one's own "
            "kind, both in units of carrying capacity."
        )
        for row, name in zip(process.present, process.names, strict=True):
            columns[f"competition from {name}"] = [each[row] for each in data["competition"]]
    columns = {key: each for key, each in columns.items() if each and set(each) != {None}}
    yield paragraph(text)
    rows = [
        [name, *(number(values[row]) for values in columns.values())]
        for row, name in zip(process.present, process.names, strict=True)
    ]
    yield table([["population", *columns], *rows])
    yield from _equilibria(
        [f"total of {name}" if several else "total" for name in process.names],
        data["equilibria"],
        lambda one: [number(one["totals"][row]) for row in process.present],
    )
    text = f"From the initial totals, {phrases.ending(process, attractor(process))}."
    if sum(one["stability"] == "stable" for one in data["equilibria"]) > 1:
        text += " Several equilibria are stable, so the outcome depends on the start."
    yield paragraph(text)


def _equilibria(
    heading: list[str], each: list[Data], cells: Callable[[Data], list[str]]
) -> Iterator[str]:
    """A table of equilibria. A long one keeps those that matter most."""
    shown = each
    if len(each) > MOST_ROWS:
        ranked = sorted(each, key=lambda one: (not one["reached"], one["stability"] != "stable"))
        shown = ranked[:MOST_ROWS]
    rows = [(cells(one), one["stability"], one["reached"]) for one in shown]
    yield equilibria_table(heading, rows)
    if len(shown) < len(each):
        yield paragraph(f"The JSON lists {len(each) - len(shown):,} more.")


def _noise(process: Process, data: Data) -> Iterator[str]:
    noise = data["stationary_noise"]
    if not noise or not any(map(any, noise["standard_deviation"])):
        return
    yield paragraph(
        "The agents' densities scatter about the complete model with these standard deviations, "
        "which shrink as 1/√scale."
    )
    rows = [
        [name, *map(number, [*noise["standard_deviation"][row], totals])]
        for row, name in zip(process.present, process.names, strict=True)
        for totals in [noise["standard_deviation_of_totals"][row]]
    ]
    yield table([["population", *data["states"], "total"], *rows])


def _degenerate(process: Process, data: Data) -> Iterator[str]:
    for name, meaning in data["degenerate"].items():
        yield paragraph(f"{phrases.sentence(name)}: {meaning}")
    if data["degenerate"] and data["fast_rate"] and data["equilibrium"]:
        last = next(one for one in data["equilibria"] if one["reached"])
        if last["stability"] == "stable":
            yield paragraph("The equilibrium that is reached is stable all the same.")


def _cautions(process: Process, data: Data) -> Iterator[str]:
    for diagnosis in data["diagnoses"]:
        yield paragraph(diagnosis["message"])
