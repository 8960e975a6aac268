"""A user's own ecosystem on the page."""

import numpy as np
import pytest

from hawkdove.live.lessons.menu import Menu
from hawkdove.live.page_updates import PageUpdates

ISLAND = """
kind = "ecosystem"
epsilon = 0.5
scale = 20
duration = 10
parameters = { seed = 1.0, K = 2.0, half = "K / 2" }
initial = { larva = 0.0, adult = 0.0 }
slow = [
    { name = "landing", event = "-> larva", rate = "seed" },
    { event = "larva -> adult", rate = "1 / half" },
    { event = "adult ->", rate = 5 },
]
"""


@pytest.fixture
def island(tmp_path):
    (tmp_path / "island.toml").write_text(ISLAND, encoding="utf-8")
    return Menu([tmp_path / "island.toml"])


@pytest.mark.slow
def test_each_number_has_a_slider_that_the_address_holds(island, open_session):
    session = open_session(menu=island)
    controls = session.setup.controls
    assert list(controls) == ["seed", "K", "scale"]
    assert (controls["seed"].stops[0], controls["K"].stops[0]) == (0, 0.2)
    session.act("step")
    session.act("change", ["seed", 2])
    again = open_session(session.query, island)
    assert (again.seed, again.run.scenario.parameters["seed"]) == (1, 2)
    assert again.run.scenario == session.run.scenario


def test_a_population_that_can_come_back_is_never_lost(island, open_session):
    session = open_session(menu=island)
    session.act("slow", True)
    narrations = []
    for _ in range(60):
        session.act("step")
        assert (session.fault, session.run.loss) == ("", "")
        narrations += session.narration.lines
        PageUpdates(session).changes(0.1)
    assert narrations[0] == "Larva #1 arrives from outside."
    assert "The event is “larva -> adult”." in narrations
    assert "Larva #1 changes to adult." in narrations


def test_the_table_follows_a_prize_that_depends_on_the_prey(open_session):
    session = open_session("lesson=predators")
    screen = PageUpdates(session)
    for _ in range(2):
        prey = session.run.densities[-1, 0]
        cells = screen.changes(0.1)["table"]["cells"]
        assert np.array(cells, float) == pytest.approx(
            np.array([[(prey - 1) / 2, prey], [0, prey / 2]]), rel=0.01
        )
        session.act("step")
