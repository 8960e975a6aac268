"""The fast part's phase portraits."""

from functools import partial

import pytest

import mean_field
from analysis.figures.portraits import fast_portrait
from analysis.figures.style import render
from scenario import read_scenario

THREE = {"tactics": ["hawk", "dove", "retaliator"], "recruits": "even", "initial": [1, 1, 1, 1]}


def portrait(preset, changes):
    scenario = read_scenario(preset, set=changes)
    flow = partial(mean_field.fast_flow, scenario)
    return fast_portrait(scenario, flow, mean_field.fast_equilibria(scenario))


@pytest.mark.parametrize(
    ("preset", "changes", "start"),
    [
        ("chambon-holling", {}, (0.5, 0)),
        ("chambon-holling", THREE, (0.5, 3**0.5 / 6)),
        ("poggiale-logistic", {}, (0.5, 0)),
        ("poggiale-allee", {}, (0.5, 3**0.5 / 6)),
        ("auger-coexistence", {}, (0.5, 0.5)),
        ("sanchez-exclusion", {"initial": [[0.1, 0.3], [0.3, 0.1]]}, (0.25, 0.75)),
    ],
)
def test_the_path_leads_from_the_start_to_a_stable_point(preset, changes, start):
    lines = {
        line.get_label(): line.get_xydata() for line in portrait(preset, changes).axes[0].lines
    }
    assert lines["path"][0] == pytest.approx(start)
    assert lines["path"][-1] == pytest.approx(lines["stable"][0], abs=2e-3)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("auger-coexistence", {"initial": [[0.1, 0.1], [0, 0]]}),
        ("auger-coexistence", {"imitation": "best-response", "opponents": "all"}),
        ("chambon-holling", {"initial": [1, 0, 0]}),
        ("chambon-holling", {"tactics": [r"$\a", "_b$"], "payoffs": [[1, 1], [1, 1]]}),
    ],
)
def test_degenerate_games_can_be_drawn(preset, changes):
    assert render(portrait(preset, changes), dpi=30).startswith(b"\x89PNG")


def test_four_tactics_have_no_portrait():
    four = {**THREE, "tactics": ["hawk", "dove", "retaliator", "bully"], "initial": [1] * 5}
    assert portrait("chambon-holling", four) is None
