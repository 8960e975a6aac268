"""The public names are a promise: each of these must keep working in every later release."""

import inspect

import pytest
import typer.main

import hawkdove
from hawkdove.cli import app

SIMULATING = "engine model replicates seed workers cluster out"
FUNCTIONS = {
    "list": "",
    "show": "scenario * set out",
    "read_scenario": "scenario * set",
    "solve": "scenario * level noise set out",
    "explain": "scenario * set out",
    "run": f"scenario * set {SIMULATING} threshold",
    "sweep": f"study * set {SIMULATING}",
    "load": "folder",
    "validate": "scenario * set against arguments trajectories columns time_step scales "
    + SIMULATING,
    "advise": "scenario * set tolerance risk seed workers out",
    "reproduce": "paper * out seed workers",
    "fixation": "scenario * set",
    "export": "scenario * format set out",
    "classroom": "* out host port browser public_address game",
    "animate": "scenario * set curves seed out lesson setting",
    "imitation_rule": "rule_name * copies",
    "ContestModel": "scenario * rng",
    "SwitchingModel": "scenario * rng",
    "EcosystemModel": "scenario * rng",
    "SeasonsModel": "scenario * rng",
    "LeslieModel": "scenario * rng",
}
MODEL = "step advance next_event counts retune call_at agent_class"
CLASSES = {
    "Scenario": "replace to_dict variables times",
    "ContestModel": f"{MODEL} payoff_bounds",
    "EcosystemModel": f"{MODEL} immigrate",
    "Organism": "take_part reproduce switch join die revise imitate play adopt state state_name",
    "SwitchingModel": MODEL,
    "SeasonsModel": MODEL,
    "Contestant": "step imitate play_round play copy adopt reproduce compete die tactic state",
    "Switcher": "step meet switch reproduce die state state_name",
    "LeslieModel": f"{MODEL} environment draw_environment",
    "Creature": "move switch play imitate breed overwinter grow die state state_name",
    "Animal": "die tactic state",
    "Run": "trajectories summary figure finished",
    "Sweep": "table outcomes long_run branches bifurcations figure finished",
    "Validation": "verdict reason notes resolution rates cause sampling aggregation to_dict",
    "Advice": "settings confirmed seed to_dict",
    "Reproduction": "claims figures seed to_dict",
    "Explanation": "__dataclass_fields__",
    "Fixation": "note to_dict",
    "HawkdoveError": "args",
    "InputError": "args",
    "ScenarioWarning": "args",
}
FLAGS = {
    "list": "",
    "show": "set out",
    "solve": "set level noise out",
    "explain": "set json out",
    "run": "set engine replicates seed workers cluster out threshold",
    "sweep": "set engine replicates seed workers cluster out",
    "load": "",
    "validate": f"set against argument trajectories column time-step scales {SIMULATING}",
    "advise": "set tolerance risk json seed workers out",
    "reproduce": "seed workers out",
    "fixation": "set json",
    "export": "set format out",
    "classroom": "out host port no-browser public-address game",
    "animate": "set curves seed out lesson setting",
}


def test_the_declared_names_are_exactly_these():
    assert set(hawkdove.__all__) == FUNCTIONS.keys() | CLASSES.keys()
    assert all(getattr(hawkdove, name).__doc__ for name in hawkdove.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_its_arguments(name):
    positional, _, keywords = (part.split() for part in FUNCTIONS[name].partition("*"))
    parameters = inspect.signature(getattr(hawkdove, name)).parameters.values()
    assert [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD] == positional
    assert {p.name for p in parameters if p.kind == p.KEYWORD_ONLY} == set(keywords)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_its_members(name):
    assert set(CLASSES[name].split()) <= set(dir(getattr(hawkdove, name)))


def test_each_command_has_its_flags_and_a_function_of_its_name():
    commands = typer.main.get_command(app).commands
    assert commands.keys() == FLAGS.keys() <= FUNCTIONS.keys()
    for name, command in commands.items():
        flags = {flag for p in command.params for flag in p.opts + p.secondary_opts}
        assert {f"--{flag}" for flag in FLAGS[name].split()} <= flags
