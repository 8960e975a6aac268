"""The reactions of a `switching` scenario (Poggiale)."""

import numpy as np

from mean_field.continuous.model.reactions import Label, Model, Reaction
from mean_field.symbolic.expression import Expr, add
from scenario import Array, Switching


def add_switching(model: Model, scenario: Switching) -> None:
    """Add births, deaths and switches between states to the model."""

    def react(label: Label, right: tuple[int, ...], rate: Expr, happens: bool) -> None:
        fast, left = label.role == "switches", label.variables[:1]
        model.reactions.append(Reaction(label, label.role, fast, left, right, rate))
        if not happens:
            model.idle.add(label)

    rates = zip(scenario.birth_rates, scenario.death_rates, scenario.crowding_matrix, strict=True)
    for own, (birth, death, crowding) in enumerate(rates):
        births = model.parameter(Label("birth", (own,)), birth)
        react(Label("births", (own,)), (own, own), births, birth)
        deaths = model.parameter(Label("death", (own,)), death)
        deaths = add(deaths, *_per_density(model, "crowding", (own,), crowding))
        react(Label("deaths", (own,)), (), deaths, death or crowding.any())
    constants, coefficients = scenario.switch_rates, scenario.switch_coefficients
    for old, new in np.argwhere((constants > 0) | coefficients.any(axis=2)).tolist():
        rate = model.parameter(Label("rate", (old, new)), constants[old, new])
        rate = add(rate, *_per_density(model, "per_density", (old, new), coefficients[old, new]))
        react(Label("switches", (old, new)), (new,), rate, True)


def _per_density(model: Model, role: str, variables: tuple[int, ...], values: Array) -> list[Expr]:
    """The terms coefficient × density, with one term for a population whose states count alike."""
    terms = []
    for population, span in enumerate(model.scenario.spans):
        row = values[span.start : span.stop].tolist()
        if row[0] and len(set(row)) == 1:
            coefficient = model.parameter(Label(role, variables, (population,)), row[0])
            terms.append(coefficient * model.others(model.totals[population], span, variables[0]))
            continue
        for met, value in zip(span, row, strict=True):
            if value:
                coefficient = model.parameter(Label(role, (*variables, met)), value)
                terms.append(coefficient * model.others(model.densities[met], (met,), variables[0]))
    return terms
