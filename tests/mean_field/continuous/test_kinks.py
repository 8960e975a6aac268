"""The shift of the agents' mean where their noise reaches across a kink."""

import numpy as np
import pytest
from scipy import stats

import hawkdove
import mean_field
from benchmarks.calibration.kinked_models import KINKED

SEXES = hawkdove.read_scenario(KINKED["two sexes"], set={"scale": 1600})
QUOTA = hawkdove.read_scenario(KINKED["culling above a quota"], set={"scale": 1600})


def scenario(initial, duration, slow):
    events = [{"event": event, "rate": rate} for event, rate in slow.items()]
    data = {"kind": "ecosystem", "duration": duration, "initial": initial, "slow": events}
    return hawkdove.read_scenario(data)


@pytest.mark.parametrize(
    ("rate", "multiple"),
    [("min(A, B)", -1), ("max(A, B)", 1), ("if(A < B, A, B)", -1), ("1 + abs(A - B)", 2)],
)
@pytest.mark.parametrize("scale", [300, 20_000])
def test_along_a_kink_the_shift_is_that_of_two_poisson_numbers(rate, multiple, scale):
    slow = {"-> A": "1", "-> B": "1", "A ->": "1", "B ->": "1", "-> C": rate, "C ->": "1"}
    found = mean_field.fluctuations(scenario({"A": 1, "B": 1, "C": 1}, 20, slow))
    gaps = np.arange(1, 12 * scale**0.5, dtype=int)
    exact = multiple * gaps @ stats.skellam.pmf(gaps, scale, scale) / scale
    np.testing.assert_allclose(found.whole_shift(scale)[-1], [0, 0, exact], rtol=2e-3, atol=1e-12)
    assert found.reaches_a_kink(scale)
    assert not found.is_undetermined(scale).any()


@pytest.mark.parametrize("scale", [2**10, 2**20, 2**30])
def test_crossing_a_kink_adds_a_term_in_one_over_the_scale(scale):
    """A spends a mean time of 1/Ω at each count, so ∫ max(1 − A, 0) dt is 1/2 + 1/(2Ω)."""
    crossing = scenario({"A": 0.0, "C": 1.0}, 3, {"-> A": "1", "-> C": "max(A - 1, 0)"})
    found = mean_field.fluctuations(crossing)
    assert scale * found.whole_shift(scale)[-1, 1] == pytest.approx(0.5, rel=0.02)
    assert scale < 10**6 or not found.reaches_a_kink(scale)


def test_a_kink_that_is_near_is_reached_only_at_small_scales():
    found = mean_field.fluctuations(SEXES.replace(initial={"M": 0.6, "F": 0.4}, duration=1))
    assert [found.reaches_a_kink(scale) for scale in (100, 10**5)] == [True, False]
    assert abs(found.shift_by_kinks(10**5)).max() < 1e-12


def test_kinks_that_cancel_in_the_drift_are_none():
    slow = {"-> A": "1 + max(B - A, 0)", "A ->": "(1 + max(A - B, 0)) / A", "-> B": "1", "B ->": 1}
    assert not mean_field.fluctuations(scenario({"A": 1, "B": 1}, 4, slow)).reaches_a_kink(400)


def test_noise_is_undetermined_past_a_jump_in_the_densities_but_not_one_in_time():
    def undetermined(test):
        slow = {"-> X": f"if({test}, 4, 1.5)", "X ->": "1"}
        return mean_field.fluctuations(scenario({"X": 0.2}, 2, slow)).is_undetermined(10**6)

    crossing = np.log(3.8 / 3)
    np.testing.assert_array_equal(undetermined("X < 1"), np.linspace(0, 2, 41) > crossing)
    assert not (undetermined("t < 1") | undetermined("X < 9")).any()


@pytest.mark.parametrize("name", ["two sexes", "two sexes, halved every year"])
def test_solve_gives_the_shift_that_agents_have_and_a_caution(name):
    sexes = hawkdove.read_scenario(KINKED[name], set={"scale": 1600, "duration": 3.5})
    table = hawkdove.solve(sexes, noise=True)
    assert "across a kink" in table.attrs["cautions"][0]
    runs = hawkdove.run(sexes, replicates=200, seed=1, workers=1).trajectories
    ends = runs[runs["time"] == 3.5].groupby("replicate")["count"].mean() / 1600
    seen, shift = ends.mean() - table["density"].iloc[-1], table["shift"].iloc[-1]
    assert abs(seen - shift) < 3.5 * ends.sem() < abs(seen) / 2


def test_solve_gives_no_noise_where_a_kink_shapes_it():
    table = hawkdove.solve(QUOTA, noise=True)
    assert table[["shift", "sd"]].isna().iloc[[1, -1]].to_numpy().tolist() == [
        [False, False],
        [True, True],
    ]
    assert "not determined" in table.attrs["cautions"][0]
    assert hawkdove.solve(QUOTA, noise=True, set={"b": 3}).attrs["cautions"] == []


def test_the_solver_gets_past_a_jump_wherever_it_lies():
    data = KINKED["arrivals that drop at a threshold"]
    for b in np.linspace(1, 1.1, 41).tolist():
        crossing = np.log((4 * b - 0.2) / (4 * b - 1))
        end = mean_field.complete(hawkdove.read_scenario(data, set={"b": b}))[-1, 0]
        assert end == pytest.approx(1.5 * b + (1 - 1.5 * b) * np.exp(crossing - 2), rel=1e-8)
