"""Reading an `ecosystem`: what its events mean, and the faults that a file can have."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hawkdove
from hawkdove import InputError, read_scenario

TEXT = """\
kind = "ecosystem"
epsilon = 0.1
duration = 1

[parameters]
k = 1.0
K = 2.0
G = "K * prey"

[initial]
prey = { in = 0.5, out = 0.5 }
fox = { hawk = 0.1, dove = 0.2 }

[[game]]
population = "fox"
gain = "G"
cost = 4

[[fast]]
event = "prey.in -> prey.out"
rate = "k"

[[slow]]
event = "prey + fox -> 2 fox"
rate = 0.5
"""
SCENARIO = read_scenario(tomllib.loads(TEXT))


@pytest.mark.parametrize(
    ("event", "sides"),
    [
        ("prey + fox.hawk -> 2 fox", [((0, 2), (2, 2)), ((1, 2), (2, 2))]),
        ("prey.out + prey -> prey", [((1, 0), (1,)), ((1, 1), (1,))]),
        ("prey → prey.in", [((1,), (0,))]),
        ("0 -> 2*prey.in", [((), (0, 0))]),
        ("2prey.in ->", [((0, 0), ())]),
    ],
)
def test_a_bare_name_stands_for_each_state_and_keeps_its_first(event, sides):
    slow = [x for x in SCENARIO.replace({"slow.event": event}).events if not x.fast]
    assert [(x.left, x.right) for x in slow] == sides


def test_changes_keep_the_case_of_the_users_names():
    changed = SCENARIO.replace({"K": 3, "initial.fox.hawk": 0.7, "game.cost": "k + 1", "eps": 1})
    assert changed.parameters == {"k": 1.0, "K": 3.0, "G": "K * prey"}
    assert (changed.initial_densities[2], changed.game[0].cost, changed.epsilon) == (
        0.7,
        "k + 1",
        1,
    )
    with pytest.raises(InputError, match="Did you mean 'G'"):
        SCENARIO.replace(g=1)
    with pytest.raises(InputError, match="Did you mean 'hawk'"):
        SCENARIO.replace({"initial.fox.hwak": 1})


def test_what_is_shown_reads_back():
    assert read_scenario(tomllib.loads(hawkdove.show(SCENARIO))) == SCENARIO


@pytest.mark.parametrize(
    ("old", "new", "line", "told"),
    [
        ('rate = "k"', 'rate = "k * pray"', 21, "Did you mean 'prey'"),
        ('rate = "k"', 'rate = "k * gained"', 21, "plays no game"),
        ('rate = "k"', 'rate = "k - K"', 21, "it is -1"),
        ('rate = "k"', 'rate = "k / (K - 2)"', 21, "no finite value"),
        ('rate = "k"', "rate = 1", 6, "no event or game uses it"),
        ('rate = "k"', 'rat = "k"', 21, "Did you mean 'rate'"),
        ("K = 2.0", 'K = "G / 2"', 8, "G → K → G"),
        ("K = 2.0", "K = 2.0\nprey = 1", 8, "a population has this name"),
        ("K = 2.0", 'K = "2,5"', 7, "point"),
        ("K = 2.0", f'K = "{"k*" * 600}k"', 7, "characters"),
        ("-> prey.out", "-> prey.ot", 20, "Did you mean 'prey.out'"),
        ("-> prey.out", "<-> prey.out", 21, "two rates, forward and back"),
        ("-> prey.out", "<- prey.out", 20, "one arrow from left to right"),
        ("-> prey.out", "<-> prey.out -> fox", 20, "Each step of a chain"),
        ('rate = "k"', 'rate = ["k", 1]', 21, "has one rate"),
        ("-> prey.out", "-> prey", 20, "changes nothing"),
        ("prey + fox ->", "3 prey + fox ->", 24, "4 agents"),
        ("prey + fox ->", "prey + ->", 24, "stands alone"),
        ("prey + fox ->", "prey ->", 24, "as in fox.hawk"),
        ('population = "fox"', 'population = "prey"', 15, "need `payoffs`"),
        ("cost = 4", 'cost = "paid"', 17, "cannot define it"),
        ("cost = 4", "cost = 4\nselection = 2", 18, "has none"),
        ("hawk = 0.1", "hawk = -0.1", 12, "negative"),
        ("fox = {", '"red fox" = {', 12, "red_fox"),
    ],
)
def test_a_fault_gets_its_line_and_a_suggestion(cli, tmp_path, old, new, line, told):
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    done = cli("show", "mine.toml")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"mine.toml, line {line}: " in done.stderr
    assert told in done.stderr


def test_parameters_cannot_blow_a_formula_up():
    chain = {f"p{i}": " * ".join([f"p{i + 1}"] * 20) for i in range(7)} | {"p7": "prey"}
    with pytest.raises(InputError, match="written out"):
        SCENARIO.replace(parameters={"k": "p0", "G": 1, **chain})


def test_two_populations_fit_on_32_patches_and_no_more():
    def patches(count):
        row = {f"p{i}": 0.1 for i in range(count)}
        fast = [{"event": "a -> a.p0", "rate": 1}]
        keys = {"initial": {"a": row, "b": row}, "fast": fast, "epsilon": 1, "duration": 1}
        return read_scenario({"kind": "ecosystem", **keys})

    assert len(patches(32).variables) == 64
    with pytest.raises(InputError, match="at most 64"):
        patches(33)


@settings(max_examples=150)
@given(st.integers(0, len(TEXT)), st.integers(0, 6), st.text('ak2.+->"=[]{}(,\n ', max_size=5))
def test_any_damage_gives_a_scenario_or_our_error(tmp_path_factory, at, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(TEXT[:at] + inserted + TEXT[at + cut :], encoding="utf-8")
    try:
        scenario = read_scenario(path)
    except InputError as error:
        assert str(path) in str(error)  # noqa: PT017
    else:
        assert read_scenario(scenario.to_dict()) == scenario
