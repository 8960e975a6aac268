"""A user's own ecosystem on the page."""

import numpy as np
import pytest

from hawkdove.live.material.menu import Menu
from hawkdove.live.screen import Screen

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
def test_each_number_has_a_slider_that_the_address_holds(island, visiting):
    visit = visiting(menu=island)
    controls = visit.setup.controls
    assert list(controls) == ["seed", "K", "scale"]
    assert (controls["seed"].stops[0], controls["K"].stops[0]) == (0, 0.2)
    visit.act("step")
    visit.act("change", ["seed", 2])
    again = visiting(visit.query, island)
    assert (again.seed, again.run.scenario.parameters["seed"]) == (1, 2)
    assert again.run.scenario == visit.run.scenario


def test_a_population_that_can_come_back_is_never_lost(island, visiting):
    visit = visiting(menu=island)
    visit.act("slow", True)
    tales = []
    for _ in range(60):
        visit.act("step")
        assert (visit.fault, visit.run.loss) == ("", "")
        tales += visit.tale.lines
        Screen(visit).changes(0.1)
    assert tales[0] == "Larva #1 arrives from outside."
    assert "The event is “larva -> adult”." in tales
    assert "Larva #1 changes to adult." in tales


def test_the_table_follows_a_prize_that_depends_on_the_prey(visiting):
    visit = visiting("lesson=predators")
    screen = Screen(visit)
    for _ in range(2):
        prey = visit.run.densities[-1, 0]
        cells = screen.changes(0.1)["table"]["cells"]
        assert np.array(cells, float) == pytest.approx(
            np.array([[(prey - 1) / 2, prey], [0, prey / 2]]), rel=0.01
        )
        visit.act("step")
