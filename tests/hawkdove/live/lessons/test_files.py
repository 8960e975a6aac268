"""A teacher's own files. Those in tests/fixtures must open in every later release."""

import pytest

import hawkdove
from hawkdove import InputError
from hawkdove.live.lessons.menu import Menu
from hawkdove.live.lessons.reader import read_lessons
from scenario import read_scenario
from tests.hawkdove.live.browsing import NEWER_LESSONS, TEACHERS_FILES

LESSONS, POND = TEACHERS_FILES
PLAIN = '[mine]\nscenario = "poggiale-logistic"\n'


def test_latex_and_a_stray_key_are_warned_of_and_nothing_is_lost(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        '[mine]\nscenario = "poggiale-allee"\nnotice = "It is \\frac{G}{C} \\times \\beta."\n'
        '[mine.terms]\nband = "A strip."\nQuestion = "Why?"\nanswer = "Yes."\n'
    )
    with pytest.warns(hawkdove.ScenarioWarning) as warned:
        (lesson,) = read_lessons(path).values()
    assert lesson.notice == r"It is \frac{G}{C} \times \beta."
    first, second, third = (str(one.message) for one in warned)
    assert "LaTeX" in first
    assert "'Question' stands under [mine.terms]" in second
    assert "'answer' stands under" in third
    assert "never uses that word" in third


def test_the_lessons_of_release_1_1_are_read_whole():
    antlers, frogs, crowding = read_lessons(LESSONS).values()
    assert (antlers.title, antlers.view) == ("Stags & <b>antlers</b>", "shares")
    assert antlers.introduction.split("\n") == [
        "Stags meet at the rut. Some lock antlers, and some only roar.",
        "G = 3 is what a harem is worth, à peu près.",
    ]
    assert (antlers.task, antlers.notice[:7]) == ("Play both settings.", "Sharper")
    assert list(antlers.terms) == ["rut"]
    assert {name: one.cost for name, one in antlers.settings.items()} == {
        "Blunt": ((5,),),
        "Sharp": ((15,),),
    }
    controls = antlers.set_up("Blunt", {}).controls
    assert list(controls) == ["gain", "C", "shares"]
    assert controls["C"].name == "Harm from antlers"
    assert controls["C"].stops == [2.5, 5, 7.5, 10, 12.5, 15, 17.5, 20]
    assert frogs.settings == {"A small pond": read_scenario(POND, set={"scale": 100})}
    assert (crowding.title, crowding.question) == ("crowding", "What stops the growth?")
    assert [*crowding.settings.values()] == [read_scenario("poggiale-logistic")]


def test_the_lessons_of_release_1_2_are_read_whole():
    territories, turtles, harvest = read_lessons(NEWER_LESSONS).values()
    (game,) = territories.settings.values()
    assert (game.tactics, list(territories.terms)) == (("hawk", "dove", "bourgeois"), ["sunspot"])
    assert game.payoff_matrix.reshape(3, 3)[2].tolist() == [-0.5, 0.75, 0.5]
    assert list(territories.set_up("Original values", {}).controls) == ["gain", "C", "shares"]
    assert [x.parameters["staying"] for x in turtles.settings.values()] == [0.8, 0.9]
    (slider,) = turtles.set_up("Today", {}).controls.values()
    assert (slider.name, slider.stops[0], len(slider.stops)) == ("Survival of adults", 0.5, 10)
    assert harvest.settings["Original values"].depends_on_time


def test_a_teachers_files_come_first_and_a_large_scenario_is_scaled_down(open_session):
    menu = Menu([POND, LESSONS])
    heading, entries = menu.groups()[0]
    assert (heading, list(dict(entries))) == ("Your own", ["pond", "antlers", "frogs", "crowding"])
    session = open_session(menu=menu)
    assert (session.topic.title, session.run.size) == ("Frogs that call or sneak", 2000)
    assert "where the file has 20,000" in session.topic.task
    session.act("change", ["payoffs[1,2]", "2"])
    assert "50% caller" in session.run.prediction.summary


def test_a_lesson_replaces_a_built_in_one_but_two_files_may_not_share_a_name(tmp_path):
    first, second = tmp_path / "a.toml", tmp_path / "b.toml"
    for path in (first, second):
        path.write_text(PLAIN.replace("mine", "drift"), encoding="utf-16")
    assert Menu([first]).topic("Drift").preset == "poggiale-logistic"
    with pytest.raises(InputError, match=r"b\.toml: 'drift' is in .*a\.toml too"):
        Menu([first, second])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has 0 lessons"),
        ('title = "x"\nscenario = "y"', "'title' is not a lesson. Put each"),
        (PLAIN.replace("[mine]", "[[lesson]]"), "single brackets"),
        ("gain = 2", "kind: it is missing"),
        ('[mine]\ntitle = "x"', "lesson 'mine': scenario: it is missing"),
        ('[mine]\nscenario = "pogiale-allee"', "Did you mean 'poggiale-allee'"),
        ('[mine]\nscenario = "gone.toml"', "gone.toml: cannot be read"),
        ("[mine]\nscenario = 3", "3 is not a scenario"),
        ('[mine.scenario]\nkind = "contest"', "scenario: initial: it is missing"),
        (PLAIN + 'qestion = "x"', "Did you mean 'question'"),
        (PLAIN + "task = 3", "task: 3 is not text"),
        (PLAIN + f'title = "{"x" * 61}"', "Shorten it to 60"),
        (PLAIN + 'view = "share"', "Did you mean 'shares'"),
        (PLAIN + 'settings = ["a"]', "settings: .* is not a table"),
        (PLAIN + "settings = { scale = 10 }", "setting 'scale': give it a table"),
        (PLAIN + "settings = { big = { scale = 1e6 } }", "setting 'big': .*400,000 individuals"),
        (PLAIN + "settings = { a = { gain = 1 } }", "setting 'a': gain: there is no such key"),
        (PLAIN + 'controls = "scale"', "is not a list"),
        (PLAIN + 'controls = ["G"]', "has no control 'G'"),
        (PLAIN + 'controls = [{ key = "ε", to = 1 }]', "needs both `from` and `to`"),
        (PLAIN + 'controls = [{ key = "ε", from = 2, to = 1 }]', "larger than `from`"),
        (PLAIN + 'controls = [{ key = "ε", from = 0, to = 1 }]', "epsilon: 0 is not positive"),
        (PLAIN + 'controls = [{ key = "Ω", from = 1, to = 1e9, step = 1 }]', "larger `step`"),
        (PLAIN + "terms = { rut = 1 }", "terms.rut: 1 is not text"),
    ],
)
def test_a_fault_is_named_before_anything_is_served(cli, tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        Menu([tmp_path / "mine.toml"])
    assert cli("classroom", "mine.toml", "--port", 0, "--no-browser").returncode == 2
