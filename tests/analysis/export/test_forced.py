"""Time and pulses in the exports."""

import pytest

import hawkdove
from tests.analysis.export.test_sbml import checked, error_of
from tests.mean_field.forced_cases import CASES, CULLED, events

OWN_NAMES = events(
    {"t": 1.0},
    [("t ->", "sin * pi + e * cos(t)")],
    parameters={"sin": 0.1, "pi": 0.2, "e": 0.3},
    pulse=[{"at": 10, "event": "t -> 2 t", "chance": 0.5, "set": {"sin": 0.4}}],
)
BREEDING = hawkdove.read_scenario("seasonal-gain", set={"slow[1].rate": "if(G > 1, gained, 0)"})
SETTLING = events(
    {"x": 1.0},
    [("x ->", "k * x"), ("-> x", "b")],
    parameters={"k": "1 + sin(t)", "b": 1.0, "later": 0.3},
    pulse=[{"at": 3, "set": {"k": 0.7}}, {"at": 6, "set": {"b": "2 * later"}}],
)
ALL = CASES | {
    "a formula that ends": SETTLING,
    "own names": OWN_NAMES,
    "earnings in a choice": BREEDING,
}


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ALL.values(), ids=ALL)
def test_roadrunner_finds_the_forced_model(scenario):
    text = hawkdove.export(scenario, format="sbml")
    checked(text)
    assert error_of(text, scenario) < 1e-5


def test_pulses_that_repeat_go_on_in_sbml_past_the_duration():
    scenario = CASES["a closed season"]
    assert error_of(hawkdove.export(scenario, format="sbml"), scenario.replace(duration=20)) < 1e-5
    assert "later pulses are left out" in hawkdove.export(CULLED, format="sbml")


def test_latex_and_odd_give_each_pulse():
    latex = hawkdove.export(CULLED, format="latex")
    assert r"{n_{\text{b}}}^+ &= 0.2 \, n_{\text{b}}" in latex
    assert r"\cos" in latex
    odd = hawkdove.export(CASES["a cull, and a new cost"], format="odd")
    assert "| 1 | t = 1.5, and again every 1.5 | `hawk ->` | 0.5 |" in odd
    assert "| 2 | t = 3 |  |  |  | `C = 5` |" in odd
