"""Events and formulas as papers print them, and what must not be misread in silence."""

import math
import re
import tomllib
import warnings

import pytest

import hawkdove
from hawkdove import InputError, ScenarioWarning, read_scenario
from scenario.formulas.tree import constant_value

PATCHES = {name: {"a": 1, "b": 1} for name in ("young", "adult", "food")} | {"egg": 1}


def model(event="x ->", rate=1, **keys):
    usual = {"kind": "ecosystem", "duration": 1, "samples": 2, "initial": {"x": 1, "y": 1}}
    return read_scenario(usual | {"slow": [{"event": event, "rate": rate}]} | keys)


def written(scenario):
    names = scenario.variable_names
    return [
        " -> ".join(" + ".join(names[v] for v in side) for side in (event.left, event.right))
        for event in scenario.events
    ]


@pytest.mark.parametrize("arrow", ["<->", "⇌", "<=>", "↔", "<-->"])
def test_an_event_that_goes_both_ways_is_two(arrow):
    both = model(f"2 x {arrow} y", ["2 * k", 0.5], parameters={"k": 1.5})
    assert written(both) == ["x + x -> y", "y -> x + x"]
    assert [constant_value(event.rate) for event in both.events] == [3, 0.5]
    assert read_scenario(tomllib.loads(hawkdove.show(both))) == both
    faster = both.replace(both.faster_rates(2)["y -> 2 x"])
    assert [constant_value(event.rate) for event in faster.events] == [3, 1]


def test_immigration_and_death_in_one_line_reach_their_balance():
    end = hawkdove.solve(model("Ø ⇌ x", [3, 2])).density.iloc[-2]
    assert end == pytest.approx(1.5 - 0.5 * math.exp(-2))


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("young -> adult", ["young.a -> adult.a", "young.b -> adult.b"]),
        ("adult.b -> adult + young", ["adult.b -> adult.b + young.b"]),
        ("food.a + young.b -> food + adult", ["food.a + young.b -> food.a + adult.b"]),
        ("egg + adult.b -> adult + young", ["egg + adult.b -> adult.b + young.b"]),
    ],
)
def test_an_agent_keeps_its_patch(event, expected):
    assert written(model(event, initial=PATCHES)) == expected


@pytest.mark.parametrize(
    ("event", "told"),
    [("egg -> young", "give it no state"), ("food + young -> adult", "differ in their states")],
)
def test_a_patch_is_never_guessed(event, told):
    with pytest.raises(InputError, match=told):
        model(event, initial=PATCHES)


def test_a_users_own_names_come_first():
    own = {"t": 2, "e": 3, "pi": 5, "sin": 7, "ln": 11, "k¹": 13, "k": 17}
    scenario = model(
        "Ø -> x",
        "t * e * pi * sin * ln * k¹ * k⁴",
        parameters=own,
        initial=PATCHES | {"Ø": 1, "x": 0},
    )
    assert constant_value(scenario.events[0].rate) == 2 * 3 * 5 * 7 * 11 * 13 * 17**4
    assert written(scenario) == ["Ø -> x"]
    assert constant_value(model(rate="e^2 * pi / π").events[0].rate) == pytest.approx(math.e**2)


def test_initial_densities_may_be_formulas_and_follow_their_parameters():
    scenario = model(parameters={"few": 0.25}, initial={"x": "1 - few", "y": {"a": "1/3"}})
    assert scenario.initial_densities.tolist() == [0.75, 1 / 3]
    assert scenario.replace(few=0.5).initial_densities[0] == 0.5
    assert scenario.replace({"initial.x": 2}).parameters == {}
    for formula, told in [("y", "cannot depend"), ("1 - 2", "negative"), ("1/0", "no finite")]:
        with pytest.raises(InputError, match=rf"initial\.x: .*{told}"):
            model(initial={"x": formula, "y": 1})


def test_a_real_rate_constant_is_used_at_its_size():
    scenario = model("2 x ->", 2e-13, initial={"x": 2.5e12}, scale=1)
    assert hawkdove.solve(scenario).density.iloc[-1] == pytest.approx(1.25e12)


@pytest.mark.parametrize(
    ("rate", "told"),
    [
        ("10^300", "out of range"),
        ("10^300 * y", "a part of it"),
        ("10^-300", "too small"),
        ("10^400", "no finite value"),
        (-2e-13, "it is -2e-13"),
        ("-2 * 10⁻¹³", "it is -2e-13"),
    ],
)
def test_a_formula_has_the_limits_of_a_number(rate, told):
    with pytest.raises(InputError, match=told):
        model(rate=rate)


def test_the_messages_give_the_limits_that_hold():
    def chain(length):
        links = {f"p{i}": f"p{i + 1}" for i in range(1, length)}
        return model(rate="p1", parameters=links | {f"p{length}": 1})

    assert chain(9).events
    with pytest.raises(InputError, match="chain of over 9"):
        chain(10)
    assert len(model("x -> 500 x + 500 y").events[0].right) == 1000
    with pytest.raises(InputError, match="at most 1,000 agents in all"):
        model("x -> 500 x + 501 y")


@pytest.mark.parametrize(
    ("event", "rate", "told"),
    [
        ("x + y -> 2 y", "3 * x * y / (x + y)", r"Leave x \* y out"),
        ("x + y -> 2 y", "3 * y", "Leave y out"),
        ("2 x -> y", "x²", r"Leave x \* x out"),
        ("x <-> y", [1, "y / (1 + y)"], "'y -> x' happens"),
        ("x ->", "e * y", "Euler's number"),
        ("x ->", "min(y,2,5)", "comma in 2,5"),
        ("x + y -> y", "x / (1 + x^2)", None),
        ("x ->", "(1 - x) * y * e^-x", None),
        ("-> x", "2 * x", None),
        ("x ->", "x", None),
        ("x ->", "0.5 * x / 3", None),
        ("x -> 2 x", "x / (1 + x)", None),
        ("x -> 2 x", "2 * x * (1 - x / 3)", "Leave x out"),
    ],
)
def test_what_was_probably_meant_otherwise_gets_one_warning(event, rate, told):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_scenario(model(event, rate), set={"scale": 10})
    assert len(caught) == bool(told)
    if told:
        assert caught[0].category is ScenarioWarning
        assert re.search(told, str(caught[0].message))


def test_a_rate_that_could_be_crowding_is_named_beside_a_plain_mistake():
    slow = [{"event": "x + y -> 2 y", "rate": "3 * x * y"}, {"event": "y ->", "rate": "y / 2"}]
    with pytest.warns(ScenarioWarning) as caught:
        read_scenario(model(slow=slow), set={"scale": 10})
    assert {str(x.message)[:7] for x in caught} == {"slow[1]", "slow[2]"}


@pytest.mark.filterwarnings("error")
def test_no_preset_gets_a_warning():
    for name in hawkdove.list().name:
        scenario = read_scenario(name)
        assert scenario.likely_mistakes == [], name
        assert ((scenario.initial_counts > 0) == (scenario.initial_densities > 0)).all(), name


@pytest.mark.filterwarnings("always")
def test_agents_that_start_without_a_population_say_so(cli, tmp_path):
    rare = model(initial={"x": 0.01, "y": 1e-4})
    hawkdove.show(rare, out=tmp_path / "rare.toml")
    told = "initial: y = 0.0001 rounds to 0 agents at scale 2,000"
    done = cli("run", "rare.toml", "--replicates", 1, "--engine", "mesa")
    assert done.returncode == 0
    assert done.stderr.count(f"hawkdove: warning: {told}") == 1
    assert "scale = 10000 or more" in done.stderr
    assert not cli("solve", "rare.toml").stderr
    with pytest.warns(ScenarioWarning, match=told):
        hawkdove.EcosystemModel(tmp_path / "rare.toml")


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("gain = 1/3", "A formula needs quotes"),
        ("initial = [[1/3, 0.5]]", "A formula needs quotes"),
        ("rate = k * prey", "A formula needs quotes"),
        ("rate = 10⁻³", "A formula needs quotes"),
        ("event = prey -> 2 prey", "An event needs quotes"),
        ("imitation = best-response", "Put words in quotes"),
        (r'network = "C:\Users\me\edges.csv"', "backslash"),
        (r'network = "data\net.csv"', "backslash"),
        ("network = data/edges.csv", "path in single quotes"),
        ("```toml", "Markdown fence"),
    ],
)
def test_text_that_is_not_toml_gets_its_own_cause(tmp_path, line, told):
    (tmp_path / "mine.toml").write_text(f'kind = "contest"\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2: .*{told}"):
        read_scenario(tmp_path / "mine.toml")
