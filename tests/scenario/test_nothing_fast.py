"""A scenario in which nothing is fast needs no `epsilon` or `rounds`."""

import tomllib

import pytest

import hawkdove
from hawkdove import InputError, read_scenario

DECAY = {
    "kind": "ecosystem",
    "initial": {"n": {"a": 1.0, "b": 0.0}},
    "slow": [{"event": "n ->", "rate": 1}],
    "duration": 1,
}
ONE_STATE = {"kind": "switching", "states": ["a"], "birth": [[1]], "death": [[2]]}
ONE_TACTIC = {"tactics": ["dove"], "gain": 1, "cost": 2, "duration": 2}
YEARLY = {"adult_survival": 0.8, "juvenile_survival": 0.5, "injury": 0, "F": 1, "gamma": 1}


@pytest.mark.parametrize(
    "keys",
    [
        DECAY,
        {**ONE_STATE, "initial": [[1]], "duration": 1},
        {"kind": "contest", **ONE_TACTIC, "initial": [[1]]},
        {"kind": "seasons", **ONE_TACTIC, **YEARLY, "initial": [1, 1]},
    ],
    ids=lambda keys: keys["kind"],
)
def test_the_key_may_be_left_out_and_stays_out(keys):
    scenario = read_scenario(keys).replace(scale=10)
    assert not scenario.has_fast_part
    assert scenario.speed_key not in hawkdove.show(scenario)
    assert read_scenario(tomllib.loads(hawkdove.show(scenario))) == scenario
    given = scenario.replace({scenario.speed_key: 3})
    assert given.to_dict()[scenario.speed_key] == 3
    assert hawkdove.solve(given).density.tolist() == pytest.approx(hawkdove.solve(scenario).density)


def test_a_fast_event_needs_epsilon():
    with pytest.raises(InputError, match="epsilon: it is missing"):
        read_scenario(DECAY, set={"fast": [{"event": "n.a -> n.b", "rate": 1}]})
