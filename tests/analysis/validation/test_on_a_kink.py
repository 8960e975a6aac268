"""Agents whose noise reaches across a kink of `min` or `max`."""

import pytest

import hawkdove
from benchmarks.calibration.kinked_models import KINKED

LADDER = {"engine": "counts", "scales": [400, 3200, 25_600], "replicates": 64, "workers": 1}
SEXES = KINKED["two sexes"]


@pytest.mark.parametrize(
    "name", ["two sexes", pytest.param("culling above a quota", marks=pytest.mark.slow)]
)
def test_right_agents_converge_and_wrong_ones_do_not(name):
    scenario = KINKED[name]
    right = hawkdove.validate(scenario, seed=1, **LADDER)
    assert right.verdict == "converges", right.reason
    assert any("a kink" in note and "variance is not tested" in note for note in right.notes)
    wrong = hawkdove.validate(scenario, set={"b": 1.1}, against=scenario, seed=1, **LADDER)
    assert wrong.verdict == "diverges"
    assert abs(wrong.cause["factor"] - 1.1) < 0.03


@pytest.mark.slow
def test_the_variance_is_tested_at_the_scales_that_stay_clear():
    ladder = LADDER | {"scales": [200, 800, 25_600]}
    result = hawkdove.validate(SEXES, set={"initial.M": 0.7, "duration": 1}, seed=1, **ladder)
    assert (result.verdict, bool(result.sampling["variance"])) == ("converges", True)
    assert any("At scale 800" in note and "only at larger scales" in note for note in result.notes)


@pytest.mark.slow
def test_advice_counts_the_shift_and_says_what_it_rests_on():
    advice = hawkdove.advise(SEXES, tolerance=0.02, seed=1, workers=1).to_dict()
    low, high = advice["measured"]["error_interval"]
    assert abs(advice["predicted"]["error"] - advice["measured"]["error"]) < high - low
    assert any("across a kink" in line for line in advice["details"])


@pytest.mark.slow
def test_advice_takes_its_scale_from_replicates_where_the_shift_is_not_determined():
    advice = hawkdove.advise(KINKED["culling above a quota"], seed=1, workers=1).to_dict()
    assert 0.05 / 2 < advice["measured"]["error"] < 0.05
