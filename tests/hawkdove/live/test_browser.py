"""The page in real Chromium. Every test also fails on a JavaScript error or an outside request."""

import tomllib
from urllib.parse import urlsplit

import pandas as pd
import pytest

import hawkdove
from hawkdove.live import topics
from tests.hawkdove.live.browsing import Visitor

pytestmark = pytest.mark.browser

OVERFLOWING = """() => [...document.querySelectorAll(".hd, .hd > *, .hd .slider, .hd svg text")]
    .filter((part) => {
        const { left, top, right, bottom } = part.getBoundingClientRect();
        const outside = left < -1 || top < -1 || right > 1281 || bottom > 721;
        const spills = part.scrollHeight > part.clientHeight + 1
            || part.scrollWidth > part.clientWidth + 1;
        return outside || (part instanceof HTMLElement && spills);
    }).map((part) => part.textContent.slice(0, 60))"""


def assert_clean(visitor):
    assert visitor.errors == []
    addresses = [urlsplit(address.removeprefix("blob:")) for address in visitor.addresses]
    assert {address.hostname for address in addresses} == {"127.0.0.1"}


@pytest.fixture(scope="module")
def tab(chromium, server):
    return Visitor(chromium, server.address)


@pytest.fixture
def teacher(tab):
    """One tab serves all the tests, since loading the page takes longest."""
    tab.choose("hawks")
    tab.type_seed("1")
    tab.press("4×")
    if tab.page.get_by_role("button", name="Slow motion", pressed=True).count():
        tab.press("Slow motion")
    yield tab
    assert_clean(tab)


def test_the_page_loads_with_the_first_lesson(teacher):
    assert teacher.page.title() == "hawkdove classroom"
    assert "Why does everyone not become a hawk?" in teacher.text("footer")
    assert "hawk: 50" in teacher.text("svg.frame")
    assert "50% hawk" in teacher.text(".theory")


def test_play_slide_pause_and_reset(teacher):
    start = teacher.text("svg.frame")
    teacher.press("¼×")
    teacher.press("Play")
    teacher.wait_until("time > 0.1")
    teacher.slide("C", 79)
    assert "25% hawk" in teacher.text(".theory")
    assert "The prediction starts again" in teacher.text(".news")
    teacher.wait_until(f"time > {teacher.time}")

    teacher.press("Pause")
    paused = teacher.time
    teacher.press("Step")
    assert teacher.time == pytest.approx(paused + 15 / 40)

    teacher.press("Reset")
    assert (teacher.time, teacher.text("svg.frame")) == (0, start)


@pytest.mark.slow
def test_every_topic_opens_and_fits_a_projector(teacher):
    for name in [name for group in topics.menu().values() for name in group]:
        teacher.choose(name)
        teacher.press("Step")
        assert teacher.time > 0, name
        assert teacher.page.evaluate(OVERFLOWING) == [], name
        if name in topics.LESSONS:
            teacher.press("What to notice")
            assert teacher.text(".notice") == topics.LESSONS[name]["notice"]
            assert teacher.page.evaluate(OVERFLOWING) == [], name


def test_a_run_to_extinction(teacher):
    teacher.choose("allee")
    teacher.press("Play")
    teacher.wait_until("size == 0")
    assert "Everyone has died" in teacher.text(".news")
    teacher.press("shares")
    teacher.press("Play")
    assert "Everyone has died" in teacher.text("[role=alert]")
    teacher.press("Reset")
    assert "75 individuals" in teacher.text("svg.frame")


def test_a_bad_seed_is_explained_and_the_run_is_kept(teacher):
    teacher.press("Step")
    before = teacher.text("svg.frame")
    teacher.type_seed("<b>ten</b>")
    assert "'<b>ten</b>' is not a seed" in teacher.text("[role=alert]")
    assert teacher.text("svg.frame") == before
    teacher.type_seed(" 42 ")
    assert (teacher.time, teacher.page.locator("[role=alert]").count()) == (0, 0)


def test_slow_motion_tells_an_encounter(teacher):
    teacher.press("Slow motion")
    teacher.press("Step")
    assert "Its role model" in teacher.text(".tale")
    assert teacher.page.evaluate(OVERFLOWING) == []


def test_a_hundred_more_runs_arrive_and_a_run_can_be_kept(teacher):
    teacher.press("Run 100 more")
    teacher.press("Step")
    teacher.press("Keep run")
    teacher.page.get_by_text("Of 100 more runs").wait_for()
    assert teacher.page.locator("svg.backdrop path").count() > 100
    assert "kept" in teacher.text("svg.backdrop")


def test_the_downloads_repeat_the_run(teacher):
    teacher.press("Step")
    files = []
    for button in ("Save data", "Save scenario"):
        with teacher.page.expect_download() as download:
            teacher.press(button)
        files.append(download.value.path())
    table = pd.read_csv(files[0])
    model = hawkdove.ContestModel(tomllib.loads(files[1].read_text(encoding="utf-8")), rng=1)
    model.advance(table["time"].max())
    assert model.clock > 0
    assert table["count"].tail(2).tolist() == model.counts().tolist()


def test_two_visitors_have_their_own_models(teacher, chromium, server):
    teacher.slide("gain", 29)
    teacher.press("Step")
    mine = teacher.text("svg.frame")
    student = Visitor(chromium, server.address)
    assert (student.time, "50% hawk" in student.text(".theory")) == (0, True)
    student.choose("marva-holling")
    student.press("Step")
    student.page.close()
    teacher.press("states")
    teacher.press("shares")
    assert teacher.text("svg.frame") == mine
    assert "75% hawk" in teacher.text(".theory")
    assert_clean(student)
