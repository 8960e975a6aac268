"""The complete model as SBML Level 3 Version 2."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import libsbml

from analysis.export.contest import contest_equations
from analysis.export.ecosystem import ecosystem_equations
from analysis.export.equations import Equations
from analysis.export.switching import switching_equations
from scenario import Contest, Ecosystem, InputError, Scenario, Switching

_EQUATIONS: dict[type, Callable[[Any], Equations]] = {
    Contest: contest_equations,
    Ecosystem: ecosystem_equations,
    Switching: switching_equations,
}
_UNIT = "dimensionless"
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d*)?(?:e[+-]?\d+)?")


def to_sbml(scenario: Scenario) -> str:
    if type(scenario) not in _EQUATIONS:
        raise InputError(
            f"SBML describes continuous time, and `{scenario.kind}` moves in whole years. "
            "Use the format odd."
        )
    equations = _EQUATIONS[type(scenario)](scenario)
    document = libsbml.SBMLDocument(3, 2)
    model = _fill(
        document.createModel(),
        Id=f"hawkdove_{scenario.kind}",
        Name=f"The complete model of a hawkdove {scenario.kind} scenario",
        **dict.fromkeys(("TimeUnits", "SubstanceUnits", "ExtentUnits"), _UNIT),
    )
    model.setNotes(
        f'<p xmlns="http://www.w3.org/1999/xhtml">Species are densities: multiply them by '
        f"{scenario.scale} for individuals. The scenario runs from time 0 to "
        f"{scenario.times[-1]:g}.</p>"
    )
    _fill(model.createCompartment(), Id="habitat", Size=1.0, Units=_UNIT, Constant=True)
    for name, formula in equations.functions.items():
        _fill(model.createFunctionDefinition(), Id=name, Math=_math(formula))
    _add_species(model, equations)
    _add_parameters(model, equations)
    for name in equations.reactions:
        _add_reaction(model, equations, name)
    return libsbml.writeSBMLToString(document)


def _add_species(model: Any, equations: Equations) -> None:
    for name, density in equations.species.items():
        _fill(
            model.createSpecies(),
            Id=name,
            Name=_label(equations, name),
            Compartment="habitat",
            InitialConcentration=density,
            **dict.fromkeys(("HasOnlySubstanceUnits", "BoundaryCondition", "Constant"), False),
        )


def _add_parameters(model: Any, equations: Equations) -> None:
    def declared(name: str) -> Any:
        return _fill(model.createParameter(), Id=name, Name=_label(equations, name), Units=_UNIT)

    for name, value in equations.parameters.items():
        _fill(declared(name), Value=value, Constant=True)
    for name, formula in equations.definitions.items():
        _fill(declared(name), Constant=False)
        _fill(model.createAssignmentRule(), Variable=name, Math=_math(formula))


def _add_reaction(model: Any, equations: Equations, name: str) -> None:
    reaction = equations.reactions[name]
    element = _fill(model.createReaction(), Id=name, Name=_label(equations, name), Reversible=False)
    sides = (element.createReactant, reaction.reactants), (element.createProduct, reaction.products)
    for create, side in sides:
        for species, count in Counter(side).items():
            _fill(create(), Species=species, Stoichiometry=float(count), Constant=True)
    for species in dict.fromkeys(re.findall(r"\bn_\w+", reaction.rate)):
        if species not in (*reaction.reactants, *reaction.products):
            _fill(element.createModifier(), Species=species)
    _fill(element.createKineticLaw(), Math=_math(f"habitat * {reaction.rate}"))


def _label(equations: Equations, name: str) -> str:
    return equations.labels.get(name, "").replace("&", "&amp;")  # libsbml lets entities through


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
