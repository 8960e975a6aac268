"""The complete model as SBML Level 3 Version 2."""

import re
from collections import Counter
from typing import Any

import libsbml

from analysis.export.infix import Infix
from analysis.export.sbml_pulses import Event, Staged
from mean_field.continuous.model.reactions import EPSILON, Reaction
from mean_field.continuous.model.rules import BUILT_IN
from scenario import ContinuousScenario, InputError, Scenario

MOST_TERMS = 20_000

_UNIT = "dimensionless"
_IF_PRESENT = "hawkdove_if_present"
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d*)?(?:e[+-]?\d+)?")


def to_sbml(scenario: Scenario) -> str:
    staged = _staged(scenario)
    ours = staged.model
    infix, document = Infix(ours, staged.changing), libsbml.SBMLDocument(3, 2)
    model = _fill(
        document.createModel(),
        Id=f"hawkdove_{scenario.kind}",
        Name=f"The complete model of a hawkdove {scenario.kind} scenario",
        **dict.fromkeys(("TimeUnits", "SubstanceUnits", "ExtentUnits"), _UNIT),
    )
    ending = ", and later pulses are left out" if scenario.pulse and not staged.repeats else ""
    model.setNotes(
        '<p xmlns="http://www.w3.org/1999/xhtml">The species hold densities, not counts: multiply '
        f"them by {scenario.scale} for individuals. Integrate this file as an ODE. A stochastic "
        "simulator would take each density for a number of individuals. The scenario runs from "
        f"time 0 to {scenario.times[-1]:g}{ending}.</p>"
    )
    _fill(model.createCompartment(), Id="habitat", Size=1.0, Units=_UNIT, Constant=True)
    for name, density in zip(infix.species, scenario.initial_densities.tolist(), strict=True):
        _fill(
            model.createSpecies(),
            Id=name,
            Name=_label(infix.labels.get(name, "")),
            Compartment="habitat",
            InitialConcentration=density,
            **dict.fromkeys(("HasOnlySubstanceUnits", "BoundaryCondition", "Constant"), False),
        )
    for always in (EPSILON, *ours.totals):
        infix(always)
    for reaction in ours.reactions:
        _add_reaction(model, infix, reaction)
    for name, body in infix.functions.items():
        _fill(model.createFunctionDefinition(), Id=name, Math=_math(body))
    events = list(staged.events(infix))
    _add_parameters(model, infix, {name for event in events for name in event.assignments})
    for event in events:
        _add_event(model, event)
    return libsbml.writeSBMLToString(document)


def _staged(scenario: Scenario) -> Staged:
    if not isinstance(scenario, ContinuousScenario):
        raise InputError(
            f"SBML describes continuous time, and `{scenario.kind}` moves in whole years. "
            "Use the format odd."
        )
    if not scenario.well_mixed:
        raise InputError(
            "network: SBML holds the mean field, which has no neighbourhoods. "
            'Set network = "none" to export that, or use the format odd.'
        )
    for rule in (rule for each in scenario.in_force for rule in each.rules):
        if rule not in BUILT_IN:
            raise InputError(
                f"imitation: '{rule}' is a Python function, which SBML cannot hold. Choose from: "
                f"{', '.join(map(str, BUILT_IN))}; or use the format odd."
            )
    staged = Staged(scenario, MOST_TERMS)
    if any(map(callable, staged.model.values.values())):
        raise InputError(
            f"opponents: with single encounters the equations have over {MOST_TERMS:,} terms, "
            'which is more than SBML is written for. Set opponents = "all", or use fewer '
            "populations."
        )
    return staged


def _add_parameters(model: Any, infix: Infix, assigned: set[str]) -> None:
    def declared(name: str) -> Any:
        label = _label(infix.labels.get(name, ""))
        return _fill(model.createParameter(), Id=name, Name=label, Units=_UNIT)

    for name, value in infix.parameters.items():
        _fill(declared(name), Value=value, Constant=name not in assigned)
    for name, formula in infix.definitions.items():
        _fill(declared(name), Constant=False)
        _fill(model.createAssignmentRule(), Variable=name, Math=_math(formula))


def _add_reaction(model: Any, infix: Infix, reaction: Reaction) -> None:
    element = _fill(
        model.createReaction(),
        Id=infix.identifier(reaction.label),
        Name=_label(reaction.name if reaction.event else ""),
        Reversible=reaction.reversible,
    )
    left, right = ([infix.species[x] for x in side] for side in (reaction.left, reaction.right))
    for create, side in ((element.createReactant, left), (element.createProduct, right)):
        for species, count in Counter(side).items():
            _fill(create(), Species=species, Stoichiometry=float(count), Constant=True)
    flow = " * ".join([infix(reaction.rate), *left]) + (" / epsilon" if reaction.fast else "")
    if left and reaction.event and reaction.rate.varies:
        # A user's formula need have no value where its agents are absent.
        for species in dict.fromkeys(left):
            flow = f"{_IF_PRESENT}({species}, {flow})"
        infix.functions[_IF_PRESENT] = "lambda(density, flow, piecewise(flow, density > 0, 0))"
    for species in dict.fromkeys(re.findall(r"\bn_\w+", flow)):
        if species not in (*left, *right):
            _fill(element.createModifier(), Species=species)
    _fill(element.createKineticLaw(), Math=_math(f"habitat * {flow}"))


def _add_event(model: Any, event: Event) -> None:
    element = _fill(
        model.createEvent(), Id=event.id, Name=_label(event.name), UseValuesFromTriggerTime=True
    )
    _fill(element.createTrigger(), InitialValue=False, Persistent=True, Math=_math(event.trigger))
    for name, formula in event.assignments.items():
        _fill(element.createEventAssignment(), Variable=name, Math=_math(formula))


def _label(name: str) -> str:
    return name.replace("&", "&amp;")  # libsbml lets entities through


def _math(formula: str) -> Any:
    """A formula's tree. Its numbers get a unit, without which validators cannot check the units."""
    tree = libsbml.parseL3Formula(_NUMBER.sub(rf"\g<0> {_UNIT}", formula))
    if tree is None:
        raise RuntimeError(libsbml.getLastParseL3Error())
    return tree


def _fill(element: Any, **attributes: Any) -> Any:
    """Set attributes. libsbml reports a failure only by its return value."""
    for attribute, value in attributes.items():
        status = getattr(element, f"set{attribute}")(value)
        if status != libsbml.LIBSBML_OPERATION_SUCCESS:
            raise RuntimeError(f"{attribute}: {libsbml.OperationReturnValue_toString(status)}")
    return element
