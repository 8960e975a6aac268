import json
import re

import numpy as np
import pytest
from PIL import Image, ImageColor

import hawkdove
from analysis.figures.style import PALETTE
from tests.analysis.figures.test_fonts import NAME, font_of_black_squares, installed  # noqa: F401
from tests.hawkdove.live.browsing import TEACHERS_FILES

SMALL = {"scale": 100, "duration": 1}
ODD_NAMES = {
    "kind": "contest",
    "populations": ["</script><b>", "$x^$"],
    "tactics": ["<i>rock", "paper&", "scissors"],
    "payoffs": [[0, -1, 1], [1, 0, -1], [-1, 1, 0]],
    "epsilon": 1,
    "initial": [[0.2, 0.1, 0.1], [0.1, 0.1, 0.2]],
    **SMALL,
}


def recording_of(path):
    page = path.read_text(encoding="utf-8")
    return json.loads(re.search(r'id="recording">(.*)</script>', page)[1])


@pytest.mark.slow
def test_the_command_writes_a_gif_that_moves_in_the_tactics_colours(cli, tmp_path):
    changes = ["--set", "scale=200", "--set", "duration=1"]
    done = cli("animate", "auger-coexistence", *changes, "--out", "new folder/é.GIF")
    assert (done.returncode, done.stdout) == (0, "")
    assert re.search(r"seed \d+", done.stderr)
    with Image.open(tmp_path / "new folder/é.GIF") as gif:
        assert gif.n_frames == 101
        field = np.array(gif.convert("RGB"), dtype=int)[30:440, :410]
    for colour in PALETTE[:2]:
        assert (abs(field - ImageColor.getrgb(colour)).max(axis=2) < 12).sum() > 1000


@pytest.mark.slow
def test_a_gif_takes_the_characters_that_its_font_lacks_from_another(installed, tmp_path, capsys):  # noqa: F811
    """The test's font draws each as a black square, where the usual one leaves an empty box."""
    (lesson := tmp_path / "birds.toml").write_text(
        f'[birds]\ntitle = "{NAME * 4}"\nscenario = "poggiale-malthus"\n'
        "settings.Small = { scale = 20, duration = 0.1 }\n",
        encoding="utf-8",
    )
    installed.append(font_of_black_squares(tmp_path / "squares.ttf"))
    hawkdove.animate(lesson, seed=1, out=tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        title = np.array(gif.convert("L"))[500:510, 14:130]
    assert (title < 50).mean() > 0.9
    assert "No installed font" not in capsys.readouterr().err


@pytest.mark.parametrize("preset", ["auger-coexistence", "poggiale-allee", "marva-holling"])
def test_a_page_stands_alone_and_its_seed_repeats_it(preset, tmp_path):
    first, second = tmp_path / "first.html", tmp_path / "second.html"
    seed = hawkdove.animate(preset, set=SMALL, out=first).seed
    hawkdove.animate(preset, set=SMALL, seed=seed, out=second)
    assert first.read_bytes() == second.read_bytes()
    assert not re.search(r"https?:|src=", first.read_text(encoding="utf-8"))
    # The seed is drawn, so this must hold for any: a round among few adults may change nobody.
    frames = recording_of(first)["frames"]
    assert len({frame["now"] for frame in frames}) > 50
    assert frames[0]["field"] != frames[-1]["field"]


def test_the_last_frame_counts_the_agents_of_the_plain_model(tmp_path):
    hawkdove.animate("poggiale-logistic", set=SMALL, seed=3, out=tmp_path / "run.html")
    model = hawkdove.SwitchingModel("poggiale-logistic", rng=3, **SMALL)
    model.advance(1)
    last = recording_of(tmp_path / "run.html")["frames"][-1]["field"]
    assert last["counts"] == [len(x) / 2 for x in last["points"]] == model.counts().tolist()


def test_a_large_population_is_sampled(tmp_path):
    changes = {"scale": 20_000, "duration": 0.01}
    hawkdove.animate("poggiale-logistic", set=changes, seed=1, out=tmp_path / "run.html")
    recording = recording_of(tmp_path / "run.html")
    first = recording["frames"][0]["field"]
    assert (sum(first["counts"]), recording["extent"]["every"]) == (8000, 3)
    assert sum(map(len, first["points"])) == 2 * (8000 // 3)


def test_without_out_it_writes_nothing_and_shows_in_a_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    replay = hawkdove.animate("poggiale-malthus", set={**SMALL, "initial": [[0, 0]]})
    assert replay._repr_html_().startswith("<iframe")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"out": "run.mp4"}, "out: 'run.mp4' will not do"),
        ({"out": 3}, "out: 3 will not do"),
        ({"curves": "share"}, "Did you mean 'shares'"),
        ({"setting": 2}, "setting: a scenario has no lessons"),
        ({"seed": -1}, "seed: "),
        ({"set": {"scale": 10**7}}, "Lower `scale`"),
        ({"set": {"epsilon": 1e-6}}, "Lower `scale`"),
        ({"set": {"duration": 40}}, "Lower `scale`"),
    ],
)
def test_bad_input_is_refused_before_the_run(arguments, message):
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.animate("poggiale-malthus", **arguments)


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(hawkdove.HawkdoveError, match="cannot be written"):
        hawkdove.animate("poggiale-malthus", set=SMALL, out=tmp_path / "file" / "run.html")


def test_a_lesson_gives_its_setting_title_and_view(cli, tmp_path):
    done = cli("animate", TEACHERS_FILES[0], "--setting", "sharp", "--out", "run.html")
    assert done.returncode == 0
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    for words in ["Stags &amp; &lt;b&gt;antlers&lt;/b&gt;: Sharp", "20% hawk", '"view":"shares"']:
        assert words in page
    assert "20 individuals" in hawkdove.animate("drift", seed=1)._repr_html_()
    assert "caller" in hawkdove.animate(TEACHERS_FILES[0], lesson="frogs")._repr_html_()
    with pytest.raises(hawkdove.InputError, match="Did you mean 'frogs'"):
        hawkdove.animate(TEACHERS_FILES[0], lesson="frog")


@pytest.mark.browser
@pytest.mark.slow
def test_the_page_plays_in_a_browser_and_names_stay_text(chromium, tmp_path):
    hawkdove.animate(ODD_NAMES, seed=1, curves="totals", out=tmp_path / "run.html")
    page, errors = chromium.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "run.html").as_uri())
    page.wait_for_function("document.getElementById('position').valueAsNumber > 2")
    page.get_by_label("Frame").fill("0")
    assert "<i>rock: 20" in page.get_attribute("#field .picture", "aria-label")
    assert (page.locator("b, i").count(), errors) == (0, [])
