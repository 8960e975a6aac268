"""The fast part's phase portraits."""

from functools import partial

import numpy as np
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


def drawn_lines(preset, changes):
    """The points of each line, by its label, in a portrait that has been rendered."""
    figure = portrait(preset, changes)
    assert render(figure, dpi=30).startswith(b"\x89PNG")
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("auger-coexistence", {"initial": [[0.1, 0.1], [0, 0]]}),
        ("chambon-holling", {"initial": [1, 0, 0]}),
    ],
)
def test_no_path_is_drawn_where_the_players_start_empty(preset, changes):
    lines = drawn_lines(preset, changes)
    assert not {"path", "start"} & set(lines)
    assert np.isfinite(lines["stable"]).all()


def test_the_path_follows_a_flow_that_jumps():
    lines = drawn_lines("auger-coexistence", {"imitation": "best-response", "opponents": "all"})
    assert lines["path"][0] == pytest.approx((0.5, 0.5))
    assert lines["path"][-1] == pytest.approx(lines["stable"][0], abs=2e-3)


def test_a_neutral_game_stays_at_its_start_and_odd_names_stay_text():
    changes = {"tactics": [r"$\a", "_b$"], "payoffs": [[1, 1], [1, 1]]}
    lines = drawn_lines("chambon-holling", changes)
    assert lines["path"].tolist() == lines["start"].tolist() == [[0.5, 0]]
    assert "stable" not in lines
    assert r"$\a" in portrait("chambon-holling", changes).axes[0].get_xlabel()


def test_four_tactics_have_no_portrait():
    four = {**THREE, "tactics": ["hawk", "dove", "retaliator", "bully"], "initial": [1] * 5}
    assert portrait("chambon-holling", four) is None
