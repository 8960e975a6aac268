"""What the theory predicts for a continuous scenario, in words."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from analysis.explanation import phrases
from analysis.explanation.continuous import long_run
from analysis.explanation.continuous.findings import findings
from analysis.explanation.continuous.remarks import fast_part
from analysis.explanation.continuous.theory import Theory
from analysis.explanation.layout import equilibria_table, listed, page, paragraph, sentence, table
from analysis.explanation.phrases import number
from analysis.explanation.result import Explanation
from mean_field.continuous.fast_part import sum_in_words, with_every_state
from mean_field.continuous.long_run.equilibrium_lists import (
    CHECKED,
    PROVED,
    UNKNOWN,
    list_fast_equilibria,
)
from mean_field.continuous.numerics.orbits import UNBOUNDED
from scenario import ContinuousScenario

MOST_ROWS = MOST_COLUMNS = 16

Data = dict[str, Any]

_COMPLETENESS = {
    PROVED: "Interval arithmetic shows that there is no other equilibrium.",
    CHECKED: "Numerical checks found no missing equilibrium, but the list is not proved complete.",
    UNKNOWN: "The list may be incomplete.",
}


def explain(scenario: ContinuousScenario) -> Explanation:
    theory = Theory(scenario)
    data = findings(theory)
    summary = _summary(theory, data)
    sections = {
        f"Fast part (ε = {scenario.epsilon:g})": _fast,
        "Aggregated model" if scenario.has_fast_part else "Equations": _slow,
        f"Complete model (ε = {scenario.epsilon:g})": _complete,
        f"Noise at equilibrium (scale {scenario.scale:,})": _noise,
        "Degenerate cases": _degenerate,
        "Where the theory may fail": _cautions,
        "Not determined": _undetermined,
    }
    parts = {name: part(theory, data) for name, part in sections.items() if theory.system.size}
    return Explanation(data, summary, page(summary, parts))


def _summary(theory: Theory, data: Data) -> str:
    system = theory.system
    if not system.size:
        return "Every population starts empty, so nothing happens."
    if (end := theory.end) is None:
        text = str(theory.obstacle).partition(". ")[0]
    else:
        text = long_run.ending(system, end, excluded=_excluded(theory))
        if theory.is_fragile:
            text += ", but a small disturbance can end this"
        if end.kind == UNBOUNDED:
            text += f": {long_run.why_unbounded(system, end)}"
    more = long_run.complete_contrast(theory), long_run.losses_in_words(theory)
    return " ".join(filter(None, [f"{sentence(text)}.", *more]))


def _excluded(theory: Theory) -> bool:
    """Whether competition makes some populations die out, since one would survive alone."""
    if not (theory.last and theory.competitive):
        return False
    rare = theory.growth.when_rare
    dead = theory.system.membership @ theory.last.densities == 0
    return rare is not None and bool((rare[dead] > 0).any())


def _present(theory: Theory) -> list[int]:
    return np.flatnonzero(theory.system.membership.any(axis=1)).tolist()


def _fast(theory: Theory, data: Data) -> Iterator[str]:
    scenario, system, point = theory.scenario, theory.system, theory.fast_point
    if not scenario.has_fast_part:
        return
    text, names = fast_part(scenario), phrases.names(system)
    if empty := [name for name in scenario.population_names if name not in names]:
        text += f" {sentence(phrases.populations(empty))} {phrases.verb('start', empty)} "
        text += f"empty and {phrases.verb('take', empty)} no part."
    if (everyone := with_every_state(system)) is not system:
        text += " A state that is empty at the start stays empty, since nothing leads into it."
    if point is None:
        text += " From the initial state this does not settle."
    elif not system.has_fast_part:
        text += " From this start it changes nothing, so aggregation is exact."
    else:
        text += f" From the initial state this settles at {phrases.fast_state(system, point.point)}"
        if system.model.is_discontinuous and (data["fast_rate"] or 0) > 1e3 * system.fast_speed:
            text += ", where it arrives in a finite time"
        elif data["fast_rate"]:
            time = number(scenario.epsilon / data["fast_rate"])
            text += f", and a disturbance fades over a time of about {time}"
        text += "."
    slow = [one["name"] for one in data["slow_variables"]]
    if slow != names and len(slow) <= MOST_COLUMNS:
        text += f" It conserves {listed(slow) if slow else 'no sum of densities'}."
        if slow:
            text += (
                f" {'These are the slow variables' if slow[1:] else 'That is the slow variable'}."
            )
    if not system.has_constant_shares and slow:
        text += " The fast equilibrium depends on the totals, and is given for the initial ones."
    if theory.fast_equilibria and list_fast_equilibria(everyone).complete == UNKNOWN:
        text += " There are too many combinations of states to try, so the list may be incomplete."
    yield paragraph(text)
    if everyone.has_fast_part and theory.fast_equilibria:
        yield from _fast_table(theory, data)


def _fast_table(theory: Theory, data: Data) -> Iterator[str]:
    scenario, system = theory.scenario, with_every_state(theory.system)
    moved = system.active[system.equations.stoichiometry(fast=True).any(axis=0)]
    if len(moved) > MOST_COLUMNS:
        yield paragraph("There are too many states for a table. The JSON lists the equilibria.")
    elif phrases.keeps_totals(system):
        heading, cells = _share_columns(
            theory, [x for x in _present(theory) if set(moved) & set(scenario.spans[x])]
        )
        yield from _equilibria(heading, data["fast_equilibria"], cells)
    else:
        heading = [scenario.variable_names[index] for index in moved]
        yield from _equilibria(
            heading,
            data["fast_equilibria"],
            lambda one: [number(one["densities"][x]) for x in moved],
        )


def _share_columns(
    theory: Theory, rows: list[int]
) -> tuple[list[str], Callable[[Data], list[str]]]:
    scenario = theory.scenario
    heading = [
        (f"{scenario.population_names[row]}: " if scenario.shape[0] > 1 else "")
        + ", ".join(scenario.population_states[row])
        for row in rows
    ]
    return heading, lambda one: [", ".join(map(number, one["shares"][row])) for row in rows]


def _slow(theory: Theory, data: Data) -> Iterator[str]:
    if theory.end is None:
        return
    names, present = phrases.names(theory.system), _present(theory)
    text = _slow_part(theory)
    for conserved in data["conserved"]:
        text += f" {sentence(_conserved(data['populations'], conserved))}"
    columns = {
        "growth when rare": data["intrinsic_growth"],
        "Allee threshold": data["allee_threshold"],
        "carrying capacity": data["carrying_capacity"],
    }
    capacities = [size for size in data["carrying_capacity"] if size is not None]
    few = len(names) <= phrases.MOST_LISTED
    if len(capacities) > 1 and data["competition"] and few:
        text += (
            " A competition coefficient compares the harm from a rival with that from one's own "
            "kind, both in units of carrying capacity."
        )
        for row, name in zip(present, names, strict=True):
            columns[f"competition from {name}"] = [each[row] for each in data["competition"]]
    columns = {key: each for key, each in columns.items() if each and set(each) != {None}}
    yield paragraph(text)
    rows = [
        [name, *(number(values[row]) for values in columns.values())]
        for row, name in zip(present, names, strict=True)
        if any(values[row] is not None for values in columns.values())
    ]
    if columns:
        yield table([["population", *columns], *rows])
    if not few:
        yield paragraph(
            "There are too many populations for a table. The JSON lists the equilibria."
        )
    elif data["equilibria"]:
        yield from _slow_table(theory, data)
    ending = phrases.ending(theory.system, theory.end, excluded=_excluded(theory))
    text = f"From the initial totals, {ending}."
    if theory.last and not theory.last.isolated:
        text += " That is one of a continuum of equilibria, of which the list has only a few."
    else:
        text += f" {_COMPLETENESS[data['equilibria_complete']]}"
    stable = {
        tuple(x.densities.round(12)) for x in theory.listing.equilibria if x.stability == "stable"
    }
    if len(stable) > 1:
        text += " Several equilibria are stable, so the outcome depends on the start."
    yield paragraph(text)


def _slow_part(theory: Theory) -> str:
    system = theory.system
    if not system.has_fast_part and not theory.competitive:
        return "No event is fast, so the equations are analysed without aggregation."
    if not system.has_constant_shares:
        slow = "births and deaths" if theory.competitive else "the slow events"
        return f"The totals change by {slow}, with the states always at the fast equilibrium."
    if not theory.competitive:
        return "The totals change by the slow events, at these shares."
    opening, several = "at these shares " if system.has_fast_part else "", len(system.weights) > 1
    if theory.fast_point is not None:
        point = theory.fast_point.point / theory.fast_point.scales * system.typical_densities
        if np.allclose(system.aggregated(2 * point), 2 * system.aggregated(point), 1e-13, 0.0):
            return sentence(f"{opening}each total changes at a constant rate per head.")
    model = (
        "compete as in Lotka and Volterra's model" if several else "follows the logistic equation"
    )
    return sentence(f"{opening}the population{'s' if several else ''} {model}.")


def _slow_table(theory: Theory, data: Data) -> Iterator[str]:
    """The shares are shown where the totals alone do not tell the equilibria apart."""
    scenario, present, each = theory.scenario, _present(theory), data["equilibria"]
    several = len(present) > 1
    heading = [
        f"total of {name}" if len(scenario.spans[row]) > 1 else name
        for row, name in zip(present, phrases.names(theory.system), strict=True)
    ]
    heading = heading if several else ["total"]
    divided = [row for row in present if 1 < len(scenario.spans[row]) <= phrases.MOST_LISTED]
    alike = len({tuple(map(number, one["totals"])) for one in each}) < len(each)
    more, shares = _share_columns(
        theory, divided * (alike or len(theory.system.weights) > len(present))
    )
    yield from _equilibria(
        heading + more,
        each,
        lambda one: [number(one["totals"][row]) for row in present] + shares(one),
    )


def _conserved(names: list[str], conserved: Data) -> str:
    terms = sum_in_words(list(zip(conserved["weights"], names, strict=True)))
    what = "the sum" if np.count_nonzero(conserved["weights"]) > 1 else "the total of"
    return f"no event changes {what} {terms}, which stays at {number(conserved['value'])}."


def _complete(theory: Theory, data: Data) -> Iterator[str]:
    system, own = theory.system, theory.complete_end
    yield from map(paragraph, long_run.epsilon_in_words(system, data["epsilon_effect"]))
    if system.has_fast_part and data["attractor"] and data["complete_attractor"]["period"]:
        yield paragraph(f"{sentence(phrases.motion(system, own.kind, own.cycle))}.")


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


def _noise(theory: Theory, data: Data) -> Iterator[str]:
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
    for row, name in zip(_present(theory), phrases.names(theory.system), strict=True):
        own = dict(
            zip(data["population_states"][row], noise["standard_deviation"][row], strict=True)
        )
        cells = [number(own[state]) if state in own else "" for state in states]
        rows.append([name, *cells, number(noise["standard_deviation_of_totals"][row])])
    yield table([["population", *states, "total"], *rows])


def _degenerate(theory: Theory, data: Data) -> Iterator[str]:
    for name, meaning in data["degenerate"].items():
        yield paragraph(f"{sentence(name)}: {meaning}")
    if data["degenerate"] and data["fast_rate"] and data["equilibrium"]:
        last = next(one for one in data["equilibria"] if one["reached"])
        if last["stability"] == "stable":
            yield paragraph("The equilibrium that is reached is nevertheless stable.")


def _cautions(theory: Theory, data: Data) -> Iterator[str]:
    for diagnosis in data["diagnoses"]:
        yield paragraph(diagnosis["message"])


def _undetermined(theory: Theory, data: Data) -> Iterator[str]:
    if parts := data["not_determined"]:
        yield paragraph(f"The solver could not work out {listed(parts)} in the time that it has.")
