import pytest

from hawkdove.live.lessons.menu import lessons
from hawkdove.live.lessons.sliders import sliders_for
from scenario import presets, read_scenario

UNUSUAL = {
    "large values": ("auger-coexistence", {"gain": 50, "C": 400, "growth": 0.003, "scale": 7}),
    "own values": ("auger-coexistence", {"gain": [2, 3], "growth": [1, 2], "C11": 5}),
    "own payoffs": ("marva-holling", {"payoffs": [[-1, 2], [0, 1]], "rounds": 250}),
}


@pytest.mark.parametrize("name", [*lessons(), *presets.FILES, *UNUSUAL])
def test_each_slider_sets_the_value_that_it_shows_and_no_other(name):
    source, changes = UNUSUAL.get(name, (name, None))
    lesson = lessons().get(name)
    scenario = [*lesson.settings.values()][-1] if lesson else read_scenario(source, set=changes)
    sliders = [slider for slider in sliders_for(scenario, name) if slider.applies(scenario)]
    assert {"Ω"} < {slider.symbol for slider in sliders}
    for moved in sliders:
        assert moved.read(scenario) in moved.stops
        for stop in (moved.stops[0], moved.stops[-1]):
            changed = moved.write(scenario, stop)
            expected = [stop if slider is moved else slider.read(scenario) for slider in sliders]
            assert [slider.read(changed) for slider in sliders] == expected


@pytest.mark.parametrize("name", ["poggiale-malthus", "marva-holling"])
def test_a_preset_changes_only_its_scale(menu, name):
    (scenario,) = menu.topic(name).settings.values()
    original = read_scenario(name)
    assert scenario.replace(scale=original.scale) == original


def test_a_tactic_brings_its_standard_payoffs_or_zeros_and_a_cell_overrides_them(menu):
    changes = {"payoffs[3,1]": "7", "tactics": "Hawk, bully,owl", "C": 6, "shares": "50,30,20"}
    scenario = menu.topic("sandbox").set_up("Hawks and doves", changes).scenario
    assert scenario.tactics == ("hawk", "bully", "owl")
    assert scenario.payoffs == ((-2, 2, 0), (0, 1, 0), (7, 0, 0))
    assert scenario.initial == ((0.5, 0.3, 0.2),)


def test_selection_is_on_offer_only_where_the_rule_has_it(menu):
    sandbox = menu.topic("sandbox")
    plain = sandbox.set_up("Hawks and doves", {"selection": 5})
    fermi = sandbox.set_up("Hawks and doves", {"selection": 5, "imitation": "fermi"})
    assert ("selection" in plain.controls, plain.changes) == (False, {})
    assert fermi.scenario.selection == 5
