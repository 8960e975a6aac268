"""The SBML is valid, and another simulator integrates it to our complete model."""

import libsbml
import numpy as np
import pytest
import roadrunner

import hawkdove
import mean_field
from scenario import ContinuousScenario, presets
from scenario.imitation import RULES, Rule
from tests.analysis.export import ecosystems

AUGER = "auger-coexistence"
CONTINUOUS = [
    name for name in presets.FILES if isinstance(hawkdove.read_scenario(name), ContinuousScenario)
]
OPTIONS = [
    *({"imitation": rule, "mutation": 0.01} for rule in RULES),
    *({"imitation": rule, "opponents": "all", "encounters": "density"} for rule in RULES),
    {"imitation": "fermi", "selection": 3, "encounters": "density", "offspring": "even"},
    {"gain": [2, 1.5], "growth": [1, 0.7], "competition": [0.8, 1.2]},
    {"initial": [[0, 0], [0.1, 0.2]], "imitation": "logit"},
    {"initial": [[0, 0], [0, 0]], "encounters": "density"},
    {"epsilon": 1e-6},
    {"tactics": ["bully", "hawk", "retaliator"], "initial": [[0.1, 0.1, 0.01], [0.1, 0.2, 0.02]]},
    {"tactics": ["a b", "é"], "payoffs": [[-1, 3], [0, 1]], "imitation": "better"},
    {"tactics": ["hawk"], "initial": [[0.1], [0.2]]},
]


def error_of(text, scenario, **parameters):
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-10
    for name, value in parameters.items():
        runner[name] = value
    densities = np.array(runner.simulate(0, scenario.duration, scenario.samples))[:, 1:]
    return np.abs(densities - mean_field.complete(scenario)).max()


def checked(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getLevel() == 3
    assert document.getNumErrors() == 0, document.getErrorLog().toString()
    return document


@pytest.mark.parametrize(
    ("name", "changes"),
    [*((name, {}) for name in CONTINUOUS), *((AUGER, changes) for changes in OPTIONS)],
    ids=str,
)
@pytest.mark.slow
def test_roadrunner_finds_the_complete_model(name, changes):
    scenario = hawkdove.read_scenario(name, set=changes)
    text = hawkdove.export(scenario, format="sbml")
    checked(text)
    assert error_of(text, scenario) < 1e-5


@pytest.mark.parametrize("keys", ecosystems.CASES.values(), ids=ecosystems.CASES)
@pytest.mark.slow
def test_roadrunner_finds_an_ecosystems_complete_model(keys):
    text = hawkdove.export(keys, format="sbml")
    checked(text)
    assert error_of(text, hawkdove.read_scenario(keys)) < 1e-5


def test_an_ecosystems_parameters_keep_their_names_and_their_formulas():
    scenario = hawkdove.read_scenario(ecosystems.CASES["selection"])
    text, changed = hawkdove.export(scenario, format="sbml"), scenario.replace(a=3, s=5)
    assert error_of(text, changed, a=3, s=5) < 1e-5
    assert error_of(text, changed) > 1e-2


def test_parameters_changed_in_another_tool_carry_through():
    scenario = hawkdove.read_scenario(AUGER, set={"imitation": "fermi"})
    text = hawkdove.export(scenario, format="sbml")
    changed = scenario.replace(gain=3, C12=2, selection=2, epsilon=0.3)
    assert error_of(text, changed, gain=3, cost_1_2=2, selection=2, epsilon=0.3) < 1e-5
    assert error_of(text, changed) > 1e-2


def test_the_notes_say_that_it_holds_densities():
    document = checked(hawkdove.export(AUGER, format="sbml"))
    assert "densities, not counts: multiply them by 2000" in document.getModel().getNotesString()


def test_a_rate_may_divide_by_agents_who_are_absent():
    slow = ecosystems.events(("S + I -> 2 I", "2 / (S + I)"), ("P + S -> 2 P", "3 / P"))
    keys = ecosystems.ecosystem(initial={"S": 1.0, "I": 0.1, "P": 0.0}, slow=slow)
    checked(text := hawkdove.export(keys, format="sbml"))
    assert error_of(text, hawkdove.read_scenario(keys)) < 1e-5


def test_names_stay_text():
    names = ['<b a="1">&amp;', "x) + (1 & ü"]
    document = checked(hawkdove.export(AUGER, format="sbml", set={"populations": names}))
    labels = [species.getName() for species in document.getModel().getListOfSpecies()]
    assert labels == [f"{name}.{tactic}" for name in names for tactic in ("hawk", "dove")]


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("marva-holling", {}, "whole years"),
        (AUGER, {"network": "lattice"}, "no neighbourhoods"),
        (AUGER, {"imitation": Rule("mine", min)}, "a Python function"),
        (
            AUGER,
            {"imitation": "fermi", "cost": np.ones((8, 8)), "initial": np.ones((8, 2))},
            'opponents = "all"',
        ),
    ],
)
def test_what_cannot_be_written_is_refused_with_the_reason(name, changes, reason):
    with pytest.raises(hawkdove.InputError, match=reason):
        hawkdove.export(name, format="sbml", set=changes)
