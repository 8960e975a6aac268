"""Reading `t` and [[pulse]]: the stages of a run, its period, and the faults in a file."""

import tomllib

import pytest

import hawkdove
from hawkdove import InputError, ScenarioWarning, read_scenario

TEXT = """\
kind = "ecosystem"
duration = 1.0
samples = 11

[parameters]
K = 1.0
share = "K / 4"

[initial]
prey = { open = "1 - K / 2", hidden = 0.5 }

[[slow]]
event = "2 prey -> prey"
rate = "1 / K"

[[pulse]]
every = 0.3
event = "prey.open ->"
chance = "share"

[[pulse]]
at = 0.5
set = { K = 3.0 }
"""
PONDS = read_scenario(tomllib.loads(TEXT))


def test_stages_have_their_pulses_and_the_values_then_in_force():
    found = [
        (x.start, x.stop, [pulse.chance for pulse in x.pulses], x.scenario.parameters)
        for x in PONDS.stages
    ]
    assert found == [
        (0, 0.3, [], {"K": 1}),
        (0.3, 0.5, [0.25], {"K": 1}),
        (0.5, 0.6, [0], {"K": 3}),
        (0.6, 0.9, [0.75], {"K": 3}),
        (0.9, 1, [0.75], {"K": 3}),
    ]
    assert {stage.start for stage in PONDS.stages} <= set(PONDS.times)
    assert not any(stage.scenario.is_forced for stage in PONDS.stages)


def test_pulses_read_back_and_can_be_changed_or_removed():
    assert read_scenario(tomllib.loads(hawkdove.show(PONDS))) == PONDS
    changed = PONDS.replace({"pulse[2].set.K": 2, "pulse[1].at": [0.1, 0.2]})
    assert [stage.start for stage in changed.stages] == [0, 0.1, 0.2, 0.4, 0.5, 0.7, 0.8, 1]
    assert changed.stages[-1].scenario.parameters == {"K": 2}
    assert "pulse" not in PONDS.replace(pulse=[]).to_dict()


@pytest.mark.parametrize(
    ("rate", "pulse", "period"),
    [
        ("2 + sin(2 * pi * t / 5)", None, 5),
        ("exp(cos(pi * (t - prey) / 2)) + abs(sin(pi * t / 3))", None, 12),
        ("2 + sin(2 * pi * t / 365)", {"every": 7}, 2555),
        (1, {"every": 0.3, "at": 0.1}, 0.3),
        ("3 + sin(t) + sin(pi * t)", None, None),
        ("2 + sin(t^2)", None, None),
        ("2 + sin(prey * t)", None, None),
        ("exp(-t) * (2 + sin(t))", None, None),
        ("2 + sin(t)", {"at": 0.5}, None),
        (1, None, None),
    ],
)
def test_the_period_is_common_to_all_formulas_and_pulses(rate, pulse, period):
    pulses = [{"event": "prey ->", "chance": 0.5, **pulse}] if pulse else []
    assert PONDS.replace({"slow.rate": rate, "pulse": pulses}).period == period


@pytest.mark.parametrize(
    ("old", "new", "line", "told"),
    [
        ("every = 0.3\n", "", 16, "as `at`, or an interval"),
        ("every = 0.3", "every = 1e-6", 16, "over 10,000 act"),
        ("every = 0.3", "every = 0", 17, "not positive"),
        ("every = 0.3", "evry = 0.3", 17, "Did you mean 'every'"),
        ("at = 0.5", "at = [0.5, 0.5]", 22, "twice"),
        ("at = 0.5", "at = -1", 22, "negative"),
        ('"share"', '"80 * share"', 19, "not a probability"),
        ('"share"', '"share * t"', 19, "or on t"),
        ('chance = "share"', 'amount = "share"', 19, "Give the `chance`"),
        ("prey.open ->", "-> prey.open", 19, "as `amount`"),
        ("prey.open ->", "2 prey ->", 18, "one on the left"),
        ("prey.open ->", "prey.opn ->", 18, "Did you mean 'prey.open'"),
        ("{ K = 3.0 }", "{ k = 3.0 }", 23, "Did you mean 'K'"),
        ("{ K = 3.0 }", "{ K = 0 }", 23, "no finite value"),
        ("{ K = 3.0 }", "{ scale = 3 }", 23, "cannot change during a run"),
        ("{ K = 3.0 }", "{ K = 5 }", 19, "not a probability"),
        ("0.5\nset = { K = 3.0 }", "50\nset = { K = -1 }", 23, "Give a rate of 0 or more"),
        ('chance = "share"', 'rate = "share"', 19, "it has no rate"),
        ('"1 / K"', '"Pi / K"', 14, "π is pi"),
        ('"1 / K"', '"sin²(t) / K"', 14, "power comes last"),
        ('"1 / K"', '"time / K"', 14, "The time is t"),
    ],
)
def test_a_fault_gets_its_line_and_a_fix(tmp_path, old, new, line, told):
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"line {line}: .*{told}"):
        read_scenario(tmp_path / "mine.toml")


def test_a_yearly_kind_takes_whole_years():
    with pytest.raises(InputError, match=r"pulse\[1\].every: 2.5 is not a year"):
        read_scenario("chambon-holling", set={"pulse": {"every": 2.5, "set": {"C": 3}}})


def test_a_parameter_may_still_be_called_pulse():
    changes = {"parameters": {"pulse": 2}, "slow.rate": "pulse", "initial.prey.open": 1}
    assert PONDS.replace(pulse=[]).replace(changes).replace(pulse=3).parameters == {"pulse": 3}


def test_a_tactic_that_a_pulse_brings_back_is_not_lost_for_good():
    release = {"at": 1, "event": "-> 2.hawk", "amount": 1e-4}
    contest = read_scenario("auger-coexistence", set={"pulse": release})
    assert contest.losable.tolist() == [True, True, False, True]
    with pytest.warns(ScenarioWarning, match="'-> 2.hawk' rounds to 0 agents"):
        contest.warn_of_rounding()
