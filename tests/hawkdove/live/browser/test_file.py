"""`classroom --out`: the file, opened from disk."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

import hawkdove
from analysis.figures.style import PALETTE
from hawkdove.live.browser.page import MOST_BYTES, single_file
from hawkdove.live.browser.programs import NeedsMesa, program_of
from hawkdove.live.lessons.menu import lessons
from scenario import read_scenario
from tests.hawkdove.live.browsing import PHONE, Tab


@pytest.fixture(scope="module")
def opened(chromium, catalogue, tmp_path_factory):
    path = tmp_path_factory.mktemp("file") / "class.html"
    path.write_bytes(single_file(catalogue))
    assert path.stat().st_size < MOST_BYTES / 2
    tab = Tab(chromium, path.as_uri())

    def open_at(query):
        tab.open(f"{path.as_uri()}?{query}")
        return tab

    yield open_at
    assert tab.errors == []
    assert {x.partition("?")[0] for x in tab.addresses if "blob:" not in x} == {path.as_uri()}


@pytest.mark.parametrize("out", ["class.txt", 3])
def test_a_bad_name_is_refused(out):
    with pytest.raises(hawkdove.InputError, match=r"Give a file ending in \.html"):
        hawkdove.classroom(out=out)


def test_what_the_browser_cannot_run_is_named():
    pulsed = read_scenario("auger-predators", set={"pulse": [{"at": 1, "set": {"K": 3}}]})
    with pytest.raises(NeedsMesa, match="pulses"):
        program_of(pulsed)
    with pytest.raises(NeedsMesa, match="network"):
        program_of(read_scenario("auger-coexistence", set={"network": "small-world"}))


@pytest.mark.browser
@pytest.mark.slow
def test_every_lesson_in_it_plays_with_every_tool(opened, catalogue):
    tab = opened("")
    assert catalogue.topics.keys() >= lessons().keys()
    assert tab.text("#menu [value=harvest]") == "A yearly harvest (not in this file)"
    assert tab.text("#question") == "Will every stag fight? <script>alert(1)</script>"
    for name, topic in catalogue.topics.items():
        tab.select("#menu", name)
        tab.press(topic["settings"][-1]["label"])
        for button in ("Step", "Keep run", "Slow motion", "Step", "Slow motion", "totals"):
            tab.press(button)
        assert (tab.time > 0, tab.page.locator(".fault").count()) == (True, 0), name


@pytest.mark.browser
@pytest.mark.slow
def test_a_slider_more_runs_slow_motion_and_the_downloads(opened):
    tab = opened("lesson=drift&seed=5")
    tab.press("Run 100 more")
    tab.page.get_by_text("Of 100 more runs from the start").wait_for()
    tab.press("Step")
    tab.slide("C", 79)
    assert "starts again from time 0.375: C = 8" in tab.text("#news")
    assert tab.page.url.endswith("?lesson=drift&seed=5&C=8")
    files = []
    for button in ("Save data", "Save scenario"):
        with tab.page.expect_download() as download:
            tab.press(button)
        files.append(download.value.path())
    assert f"dove: {pd.read_csv(files[0])['count'].iloc[-1]}." in tab.describe("field")
    assert read_scenario(files[1]).cost == ((8,),)
    tab.press("Slow motion")
    tab.press("Step")
    assert "Its role model" in tab.text("#news")


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("lesson=marva-holling", "is not in this file"),
        ("lesson=harvest", "“A yearly harvest” has pulses, or rates that follow the time"),
        ("lesson=nothing", "There is no lesson 'nothing'"),
        ("lesson=hawks&C=100", "100 is off the slider"),
        ("lesson=hawks&seed=ten", "'ten' is not a seed"),
        ("lesson=hawks&colour=red", "'colour', which has no control"),
    ],
)
def test_a_faulty_address_is_explained_and_a_lesson_opens(opened, query, words):
    tab = opened(query)
    assert words in tab.text(".fault")
    tab.press("Step")
    assert tab.time > 0


@pytest.mark.browser
@pytest.mark.slow
def test_the_dots_and_a_moving_table_follow_the_counts(opened):
    tab = opened("lesson=hawks&shares=30,70")
    picture = Image.open(io.BytesIO(tab.page.locator("#field canvas").screenshot()))
    pixels = np.array(picture.convert("RGB"), dtype=int)[:-45]  # without the key
    hawks, doves = (
        (abs(pixels - ImageColor.getrgb(x)).max(axis=2) < 90).sum() for x in PALETTE[:2]
    )
    disc, triangle = np.pi, 1.2 * 2.15
    assert hawks / doves == pytest.approx(30 * disc / (70 * triangle), rel=0.15)
    tab = opened("lesson=predators")
    tab.press("Step")
    prey = int(re.search(r"prey: (\d+)", tab.describe("field"))[1])
    hawk_against_dove = tab.page.locator("#table th ~ td").nth(1).text_content()
    assert float(hawk_against_dove) == pytest.approx(prey / 500, rel=0.005) != 1


@pytest.mark.browser
@pytest.mark.slow
def test_the_prediction_is_near_and_a_phone_shows_play_curve_and_slider(opened):
    tab = opened("lesson=predators")
    for _ in range(6):
        tab.page.keyboard.press("Tab")
    assert tab.page.evaluate("document.activeElement.id") == "reveal"
    tab.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    tab.press("Step")
    tab.page.evaluate("scrollTo(0, 0)")
    play, curve, slider = (
        tab.page.locator(x).bounding_box() for x in ("#play", "#time", "[name=C]")
    )
    assert 0 < curve["y"] < slider["y"] + slider["height"] < play["y"] < PHONE[1]
