"""A verdict says how precise it was, and what caused a divergence."""

import math

import numpy as np
import pytest

import hawkdove
import mean_field

SETTLED = {
    "kind": "contest",
    "gain": 2,
    "cost": 4,
    "epsilon": 1,
    "initial": [0.2, 0.2],
    "duration": 400,
}
DOUBLED = {"r": 2, "delta": 2, "epsilon": 0.5}
SMALL = {"engine": "counts", "scales": [1000, 4000], "replicates": 64, "seed": 1, "workers": 1}
AUGER = hawkdove.read_scenario("auger-coexistence", set={"epsilon": 0.5, "samples": 11})


def tables(scenario, changes):
    return {
        scale: hawkdove.run(
            scenario, set={**changes, "scale": scale}, replicates=32, seed=scale
        ).trajectories
        for scale in (500, 2000)
    }


@pytest.mark.slow
def test_validation_samples_early_times_to_detect_a_factor_common_to_all_rates():
    result = hawkdove.validate(SETTLED, set=DOUBLED, against=SETTLED, **SMALL)
    assert (result.verdict, result.cause["what"], result.cause["explains"]) == (
        "diverges",
        "time",
        True,
    )
    assert abs(result.cause["factor"] - 2) < np.ptp(result.cause["interval"])
    assert "unit of time" in result.reason


def test_trajectories_that_miss_the_transient_leave_a_common_factor_untested():
    result = hawkdove.validate(SETTLED, trajectories=tables(SETTLED, DOUBLED))
    assert result.verdict == "inconclusive"
    assert "all events together went untested" in result.reason
    assert "Add outputs from about t = " in result.reason
    assert result.to_dict()["resolutions"]["time"] is None
    assert any("revisions went untested" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "what", "factor"),
    [
        pytest.param({"competition": 1.1}, "deaths", 1.1, marks=pytest.mark.slow),
        ({"C21": 1.68}, "cost[2,1]", 1.2),
        pytest.param({"growth": [1.2, 0.9], "C12": 1.2}, None, None, marks=pytest.mark.slow),
    ],
)
def test_the_trajectories_name_the_one_change_that_explains_them(changes, what, factor):
    result = hawkdove.validate(
        AUGER, set=changes, against=AUGER, **SMALL | {"scales": [4000, 16_000]}
    )
    assert (result.verdict, result.cause["explains"]) == ("diverges", what is not None)
    if what:
        assert (result.cause["what"], result.cause["alternatives"]) == (what, [])
        assert abs(result.cause["factor"] - factor) < np.ptp(result.cause["interval"])
    else:
        assert result.reason.startswith("No single rate or parameter explains")


@pytest.mark.slow
def test_changes_that_do_the_same_are_all_named():
    predators = hawkdove.read_scenario("auger-predators", set={"epsilon": 0.5, "duration": 10})
    result = hawkdove.validate(predators, set={"K": 2.2}, against=predators, **SMALL)
    assert (result.cause["what"], result.cause["alternatives"]) == ("prey crowding", ["K"])
    assert result.reason.startswith("Several changes")


def test_a_small_ladder_is_inconclusive_and_its_advice_settles_it():
    options = {"engine": "mesa", "seed": 1, "workers": 1, "scales": [1000, 2000]}
    short = AUGER.replace(epsilon=4, duration=0.25, samples=5)
    result = hawkdove.validate(short, replicates=8, **options)
    (check,) = (one for one in result.to_dict()["checks"] if one["name"] == "resolution")
    assert (result.verdict, check["status"]) == ("inconclusive", "inconclusive")
    assert result.resolution > 0.1
    advised = int(check["message"].split("About ")[1].split()[0])
    sharper = hawkdove.validate(short, replicates=advised, **options).to_dict()["resolutions"]
    assert max(sharper["births"], sharper["deaths"]) <= 0.1


@pytest.mark.slow
def test_random_payoffs_converge_once_their_range_is_declared():
    class Gambler(hawkdove.Contestant):
        def play(self, opponent):
            if self.tactic == opponent.tactic == "hawk":
                return 2.0 if self.random.random() < 0.5 else -4.0
            return super().play(opponent)

    class Gambling(hawkdove.ContestModel):
        agent_class = Gambler

        def payoff_bounds(self):
            return -4.0, 2.0

    game = SETTLED | {"epsilon": 0.5, "duration": 3, "initial": [0.1, 0.4]}
    result = hawkdove.validate(game, model=Gambling, scales=[200, 800, 3200], seed=1, workers=1)
    assert result.verdict == "converges", result.reason
    assert any("variance is not judged" in note for note in result.notes)


def test_solve_gives_the_noise(cli):
    table = hawkdove.solve(AUGER, noise=True, set={"scale": 500})
    expected = mean_field.fluctuations(AUGER)
    covariance = table.filter(like="covariance_").to_numpy().reshape(11, 4, 4)
    assert covariance == pytest.approx(expected.covariance / 500)
    assert table["shift"].to_numpy() == pytest.approx(expected.shift.ravel() / 500)
    assert table["sd"].iloc[-1] == pytest.approx(math.sqrt(covariance[-1, 3, 3]))
    assert cli("solve", "marva-holling", "--noise").stdout.startswith(
        "time,population,state,density,shift,sd,"
    )
    assert cli("solve", "marva-holling", "--noise", "--level", "aggregated").returncode == 2
