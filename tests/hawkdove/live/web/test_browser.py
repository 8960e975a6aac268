"""The pages in real Chromium. Every test also fails on a JavaScript error or an outside request."""

import tomllib
from urllib.parse import urlsplit

import pandas as pd
import pytest

import hawkdove
from hawkdove.live.lessons.menu import lessons
from scenario import presets
from tests.hawkdove.live.browsing import PHONE, PROJECTOR, Tab

pytestmark = pytest.mark.browser
both_sizes = pytest.mark.parametrize("size", [PROJECTOR, PHONE], ids=["projector", "phone"])

FLAWS = """() => {
    const flaws = [];
    const shown = (part) => part.checkVisibility({ visibilityProperty: true });
    const all = (selector) => [...document.querySelectorAll(selector)].filter(shown);
    const page = document.documentElement;
    if (page.scrollWidth > innerWidth) flaws.push("the page is too wide");
    if (innerWidth > 1000 && page.scrollHeight > innerHeight) flaws.push("the page is too high");
    for (const part of all("body *")) {
        if (![...part.childNodes].some((node) => node.data?.trim())) continue;
        const size = parseFloat(getComputedStyle(part).fontSize);
        if (size < 12) flaws.push(`${size} px: ${part.textContent}`);
    }
    for (const part of all("#introduction, #news, #theory, #invitation")) {
        const hidden = Math.max(part.scrollHeight - part.clientHeight,
            part.scrollWidth - part.clientWidth);
        if (hidden > 2) flaws.push(`spills: ${part.textContent.slice(0, 60)}`);
    }
    for (const picture of all(".picture")) {
        if (!/\\d/.test(picture.ariaLabel)) flaws.push("a picture has no text alternative");
    }
    for (const field of all("input, select")) {
        if (!field.ariaLabel && !field.labels.length) flaws.push(`no label: ${field.id}`);
    }
    return flaws;
}"""


def assert_clean(tab):
    assert tab.errors == []
    addresses = [urlsplit(address.removeprefix("blob:")) for address in tab.addresses]
    assert {address.hostname for address in addresses} == {"127.0.0.1"}


def flaws(tab):
    tab.wait_until()
    return tab.page.evaluate(FLAWS)


@pytest.fixture(scope="module")
def tab(chromium, server):
    return Tab(chromium, server.address)


@pytest.fixture
def opened(tab, server):
    """One tab serves all the tests, since opening one takes longest."""

    def open_at(path="", size=PROJECTOR):
        tab.page.set_viewport_size({"width": size[0], "height": size[1]})
        tab.open(f"{server.address}/{path}")
        return tab

    yield open_at
    assert_clean(tab)


@pytest.mark.slow
def test_guess_play_slide_reveal_and_reload(opened):
    tab = opened()
    assert "Will the hawks take over?" in tab.text("#question")
    assert "hawk: 50" in tab.describe("field")
    assert "Guess first" in tab.text("#theory")
    tab.slide("C", 79)
    tab.type("Seed", "7")
    tab.press("Step")
    stepped = tab.describe("field")
    tab.press("Play")
    tab.wait_until("time > 0.5")
    tab.press("Show the prediction")
    assert "25% hawk" in tab.text("#theory")
    assert tab.page.url.endswith("/?lesson=hawks&seed=7&C=8")
    tab.open(tab.page.url)
    tab.press("Step")
    assert tab.describe("field") == stepped
    assert flaws(tab) == []


@pytest.mark.slow
@both_sizes
def test_every_lesson_works_and_is_legible(opened, size):
    tab = opened(size=size)
    for name, lesson in lessons().items():
        tab.select("#menu", name)
        assert flaws(tab) == [], name
        tab.press(list(lesson.settings)[-1])
        tab.press("Step")
        tab.press("What to notice")
        assert tab.time > 0, name
        assert " ".join(tab.text("#task").split()) == lesson.notice
        assert flaws(tab) == [], name
        bare = tab.page.locator(".control:not(:has(.term))").all_text_contents()
        assert bare == [], "each control has a term that explains it"


@pytest.mark.slow
def test_every_preset_fits_a_projector(opened):
    tab = opened()
    for name in presets.FILES:
        tab.select("#menu", name)
        tab.press("Step")
        assert (tab.time > 0, flaws(tab)) == (True, []), name


@pytest.mark.slow
@both_sizes
def test_the_sandbox(opened, size):
    tab = opened("?lesson=sandbox&setting=2", size)
    tab.press("Step")
    tab.press("Add a hawk")
    assert "hawk: 1" in tab.describe("field")
    tab.press("bully")
    tab.type("Add a tactic of your own", "<i>owl")
    tab.type("Payoff to <i>owl against hawk", "−1.5")
    tab.select("[name=imitation]", "fermi")
    tab.slide("mutation", 4)
    tab.slide("shares.1", 70)
    tab.press("Step")
    tab.press("Keep run")
    tab.press("Show the prediction")
    assert flaws(tab) == []
    before = [tab.describe("field"), tab.text("#controls")]
    tab.open(tab.page.url)
    assert "hawk: 210, dove: 30, bully: 30, <i>owl: 30" in tab.describe("field")
    assert tab.page.input_value('[name="payoffs[4,1]"]') == "−1.5"
    tab.press("Step")
    assert [tab.describe("field"), tab.text("#controls")] == before


@pytest.mark.slow
def test_a_teachers_words_stay_text_and_own_terms_are_explained(opened):
    tab = opened("?lesson=antlers")
    assert tab.text("#question") == "Will every stag fight? <script>alert(1)</script>"
    assert tab.text("#menu :checked") == "Stags & <b>antlers</b>"
    tab.page.click("[data-term=rut]")
    assert "compete for hinds" in tab.text("#meaning")


@pytest.mark.slow
def test_the_keyboard_reaches_and_works_every_control(opened):
    tab = opened("?lesson=sandbox")
    keys = tab.page.keyboard
    controls = tab.page.locator(":is(button, input, select, a):visible")
    for _ in range(controls.count()):
        keys.press("Tab")
        tab.page.evaluate("document.activeElement.dataset.reached = true")
    assert tab.page.locator("[data-reached]").count() == controls.count()
    for control, key in [("C", "ArrowRight"), ("C", "ArrowRight"), ("tactic bully", "Space")]:
        tab.page.focus(f'[name="{control}"]')
        keys.press(key)
        tab.wait_until()
        assert tab.page.evaluate("document.activeElement.name") == control
    assert tab.page.url.endswith("C=4.2&tactics=hawk,dove,bully")


@pytest.mark.slow
def test_a_run_to_extinction_and_a_bad_seed(opened):
    tab = opened("?lesson=allee")
    tab.select("#speed", "4")
    tab.press("Play")
    tab.wait_until("size == 0")
    assert "Everyone has died" in tab.text("#news")
    tab.type("Seed", "<b>ten</b>")
    assert "'<b>ten</b>' is not a seed" in tab.text(".fault")
    tab.press("Reset")
    assert "searching: 34, feeding: 33, fighting: 8" in tab.describe("field")


@pytest.mark.slow
def test_slow_motion_a_hundred_more_runs_and_the_downloads(opened):
    tab = opened()
    tab.press("Run 100 more")
    tab.press("Step")
    tab.page.get_by_text("Of 100 more runs").wait_for()
    files = []
    for button in ("Save data", "Save scenario"):
        with tab.page.expect_download() as download:
            tab.press(button)
        files.append(download.value.path())
    table = pd.read_csv(files[0])
    model = hawkdove.ContestModel(tomllib.loads(files[1].read_text(encoding="utf-8")), rng=1)
    model.advance(table["time"].max())
    assert model.clock > 0
    assert table["count"].tail(2).tolist() == model.counts().tolist()
    tab.press("Slow motion")
    tab.press("Step")
    assert "Its role model" in tab.text("#news")
    assert flaws(tab) == []


@pytest.mark.slow
def test_the_engine_switch_and_mesa_for_what_the_browser_cannot_run(opened):
    tab = opened("?lesson=hawks&C=6")
    assert tab.page.input_value("#engine") == "mesa"
    with tab.page.expect_navigation():
        tab.page.select_option("#engine", "browser")
    tab.wait_until()
    assert tab.page.url.endswith("?lesson=hawks&seed=1&C=6&engine=browser")
    seen = len(tab.addresses)
    tab.press("Step")
    assert (tab.time > 0, tab.addresses[seen:]) == (True, [])
    tab.select("#menu", "marva-holling")
    tab.press("Step")
    assert (tab.page.input_value("#engine"), tab.page.input_value("#menu")) == (
        "mesa",
        "marva-holling",
    )
    with tab.page.expect_navigation():
        tab.page.select_option("#menu", "drift")
    tab.wait_until()
    assert tab.page.input_value("#engine") == "browser"


@pytest.mark.slow
def test_a_run_that_cannot_keep_up_says_so(opened):
    """It asks Mesa for a million events a second."""
    tab = opened("?lesson=lattice&mixing=20&C=8&scale=3000")
    tab.select("#speed", "4")
    tab.press("Play")
    tab.page.locator("#slowed", has_text="This run is slowed").wait_for()
    tab.press("Pause")
    assert tab.text("#slowed") == ""


@pytest.mark.slow
def test_a_game_with_several_players(opened, chromium, server):
    projector = opened(f"game?teacher={server.secret}")
    assert server.secret not in projector.page.url
    phones = [Tab(chromium, f"{server.address}/game", size) for size in (PHONE, PHONE, PROJECTOR)]
    projector.type("Agents fill up to", "10")
    projector.type("Cost C", "5")
    for number in (1, 2):
        projector.press(f"Start round {number}")
        for phone, tactic in zip(phones, ["Hawk", "Dove", "Hawk"], strict=True):
            phone.wait_until("open == 'true'")
            phone.page.get_by_role("button", name=tactic).press("Enter")
        for one in (projector, *phones):
            one.wait_until(f"played == {number}")
    seen = phones[1].text("body")
    assert "You played dove" in seen
    phones[1].open(phones[1].page.url)
    assert phones[1].text("body") == seen
    projector.open(projector.page.url)
    assert "3 students and 7 agents" in projector.text("#who")
    assert "Predicted" not in projector.describe("plot")
    assert "in all rounds so far: hawks" in projector.text("#earned")
    projector.press("Show the prediction")
    projector.page.locator("#plot [aria-label*=Predicted]").wait_for()
    with projector.page.expect_download() as download:
        projector.press("Save CSV")
    assert len(pd.read_csv(download.value.path())) == 20
    for one in (projector, *phones):
        assert flaws(one) == []
        assert_clean(one)
    projector = opened("game", PHONE)
    projector.page.wait_for_selector("#plot canvas[width='366']")
    assert flaws(projector) == []
    for phone in phones:
        phone.page.close()
    projector.page.once("dialog", lambda question: question.accept())
    projector.press("New game")
    projector.wait_until("played == 0")
