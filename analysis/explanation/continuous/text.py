"""What the theory predicts for a continuous scenario, in words."""

from collections.abc import Callable, Iterator
from typing import Any

from analysis.explanation import phrases
from analysis.explanation.continuous import long_run
from analysis.explanation.continuous.findings import findings
from analysis.explanation.continuous.remarks import fast_part
from analysis.explanation.layout import equilibria_table, page, paragraph, table
from analysis.explanation.phrases import number
from analysis.explanation.result import Explanation
from mean_field.continuous.attractor import attractor
from mean_field.continuous.complete_attractor import complete_attractor
from mean_field.continuous.equilibria import equilibria, is_isolated, searches_every_community
from mean_field.continuous.fast.faces import searches_every_face
from mean_field.continuous.fast.settling import reached
from mean_field.continuous.numerics.calculus import attracts
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import ContinuousScenario

MOST_ROWS = MOST_COLUMNS = 16

Data = dict[str, Any]


def explain(scenario: ContinuousScenario) -> Explanation:
    process = process_of(scenario)
    data = findings(process)
    summary = _summary(process, data)
    sections = {
        f"Fast part (ε = {scenario.epsilon:g})": _fast,
        "Aggregated model": _slow,
        f"Complete model (ε = {scenario.epsilon:g})": _complete,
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
    if last := end.equilibrium:
        shares = phrases.mixture(process, last.shares, last.totals)
        text += f", with {shares}" * bool(shares)
        text += ", but the least disturbance ends this" * (not attracts(last.stability))
    if end.escape:
        text += f": {long_run.why_unbounded(process, end)}"
    return f"{phrases.sentence(text)}. {long_run.complete_contrast(process)}".strip()


def _fast(process: Process, data: Data) -> Iterator[str]:
    if process.shape[1] == 1:
        yield paragraph("Nobody has a second state, so nothing is fast and aggregation is exact.")
        return
    scenario, fixed = process.scenario, reached(process)
    text = fast_part(scenario)
    if empty := [name for name in scenario.population_names if name not in process.names]:
        text += f" {phrases.sentence(phrases.populations(empty))} {phrases.verb('start', empty)} "
        text += f"empty and {phrases.verb('take', empty)} no part."
    if (process.support != process.exists).any():
        text += " A state that is empty at the start stays empty, since nothing leads into it."
    if fixed is None:
        text += " From the initial shares this never settles: it cycles."
    else:
        text += f" From the initial shares this settles at {phrases.mixture(process, fixed.shares)}"
        if process.jumps and (data["fast_rate"] or 0) > 1e3 * process.speed(process.totals):
            text += ", where it arrives in a finite time"
        elif data["fast_rate"]:
            time = number(scenario.epsilon / data["fast_rate"])
            text += f", and a disturbance fades over a time of about {time}"
        text += "."
    if process.feels_totals:
        text += " The fixed point moves with the totals; these are for the initial ones."
    if not searches_every_face(process):
        text += " There are too many combinations of states to try, so the list is not complete."
    yield paragraph(text)

    divided = [row for row in process.present if len(scenario.spans[row]) > 1]
    if not divided:
        return
    if sum(len(scenario.spans[row]) for row in divided) > MOST_COLUMNS:
        yield paragraph("There are too many states for a table. The JSON lists the equilibria.")
        return
    heading = [
        f"{scenario.population_names[row]}: " * (scenario.shape[0] > 1)
        + ", ".join(scenario.population_states[row])
        for row in divided
    ]
    yield from _equilibria(
        heading,
        data["fast_equilibria"],
        lambda one: [", ".join(map(number, one["shares"][row])) for row in divided],
    )


def _slow(process: Process, data: Data) -> Iterator[str]:
    if data["equilibria"] is None:
        return
    several = len(process.names) > 1
    has_shares = process.shape[1] > 1
    opening = "At these shares " * has_shares
    if process.feels_totals:
        slow = "births and deaths" if process.competitive else "the slow events"
        text = f"The totals change by {slow} at the fast equilibrium that they set."
    elif not process.competitive:
        text = f"The totals change by the slow events{', at these shares' * has_shares}."
    elif not any(one.slopes.any() for one in equilibria(process)):
        text = phrases.sentence(f"{opening}each total changes at a constant rate per head.")
    else:
        model = "compete as in Lotka and Volterra's model" if several else "grows logistically"
        text = phrases.sentence(f"{opening}the population{'s' * several} {model}.")
    for conserved in data["conserved"]:
        text += f" {phrases.sentence(_conserved(data['populations'], conserved))}"
    if not searches_every_community(process):
        text += " There are too many sets of populations to try, so the list is not complete."
    columns = {
        "growth when rare": data["intrinsic_growth"],
        "Allee threshold": data["allee_threshold"],
        "carrying capacity": data["carrying_capacity"],
    }
    capacities = [size for size in data["carrying_capacity"] if size is not None]
    few = len(process.names) <= phrases.MOST_LISTED
    if len(capacities) > 1 and data["competition"] and few:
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
    if columns:
        yield table([["population", *columns], *rows])
    if not few:
        yield paragraph(
            "There are too many populations for a table. The JSON lists the equilibria."
        )
    elif data["equilibria"]:
        yield from _equilibria(
            [f"total of {name}" if several else "total" for name in process.names],
            data["equilibria"],
            lambda one: [number(one["totals"][row]) for row in process.present],
        )
    text = f"From the initial totals, {phrases.ending(process, attractor(process))}."
    if (last := attractor(process).equilibrium) and not is_isolated(process, last):
        text += " That is one of a continuum of equilibria, of which the list has only a few."
    if sum(one["stability"] == "stable" for one in data["equilibria"]) > 1:
        text += " Several equilibria are stable, so the outcome depends on the start."
    yield paragraph(text)


def _conserved(names: list[str], conserved: Data) -> str:
    terms = [
        f"{'+' if weight > 0 else '−'} {f'{abs(weight):g} ' * (abs(weight) != 1)}{name}"
        for name, weight in zip(names, conserved["weights"], strict=True)
        if weight
    ]
    what = f"the sum {' '.join(terms)[2:]}" if len(terms) > 1 else f"the total of {terms[0][2:]}"
    return f"no event changes {what}, which stays at {number(conserved['value'])}."


def _complete(process: Process, data: Data) -> Iterator[str]:
    yield from map(paragraph, long_run.epsilon_in_words(process, data["epsilon_effect"]))
    if data["attractor"] and data["complete_attractor"]["period"]:
        own = complete_attractor(process)
        yield paragraph(f"{phrases.sentence(phrases.motion(process, own.kind, own.cycle))}.")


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
    if reason := data["noise_not_determined"]:
        yield paragraph(f"Not determined: {reason.partition(': ')[2]}")
    if not noise or not any(map(any, noise["standard_deviation"])):
        return
    yield paragraph(
        "The agents' densities scatter about the complete model with these standard deviations, "
        "which shrink as 1/√scale."
    )
    states = data["states"] if len(data["states"]) <= MOST_COLUMNS // 2 else []
    states = [
        state
        for state in states
        if any(state in own for own in data["population_states"] if len(own) > 1)
    ]
    rows = []
    for row, name in zip(process.present, process.names, strict=True):
        own = dict(
            zip(data["population_states"][row], noise["standard_deviation"][row], strict=True)
        )
        cells = [number(own[state]) if state in own else "" for state in states]
        rows.append([name, *cells, number(noise["standard_deviation_of_totals"][row])])
    yield table([["population", *states, "total"], *rows])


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
