import json

import numpy as np
import pytest

import hawkdove


def measured_error(name, settings, replicates=128):
    """The error of the totals and its standard error, from the public tables alone."""
    scenario = hawkdove.read_scenario(name, set=settings)
    shape = (-1, len(scenario.times), len(scenario.variables))
    run = hawkdove.run(scenario, replicates=replicates, seed=2, workers=1)
    agents = run.trajectories["count"].to_numpy().reshape(shape) / scenario.scale
    theory = hawkdove.solve(scenario, level="aggregated")["density"].to_numpy().reshape(shape)
    agents, theory = agents[:, 1:] @ scenario.summing.T, theory[:, 1:] @ scenario.summing.T
    squares = (((agents - theory) ** 2).sum(axis=2) / (theory**2).sum(axis=2)).mean(axis=1)
    error = np.sqrt(squares.mean())
    return error, squares.std(ddof=1) / np.sqrt(replicates) / (2 * error)


@pytest.mark.parametrize("name", ["auger-coexistence", "poggiale-logistic", "marva-holling"])
@pytest.mark.slow
def test_the_advised_setting_is_enough_and_a_quarter_of_its_scale_is_not(name):
    advice = hawkdove.advise(name, tolerance=0.05, seed=1, workers=1)
    assert advice.confirmed
    error, uncertainty = measured_error(name, advice.settings)
    assert error == pytest.approx(advice.to_dict()["predicted"]["error"], abs=4 * uncertainty)
    assert error < 0.05 + 4 * uncertainty
    fewer = advice.settings | {"scale": advice.settings["scale"] // 4}
    error, uncertainty = measured_error(name, fewer)
    assert error > 0.05 + 4 * uncertainty


def test_it_warns_of_drift_in_a_fast_game_among_few_agents():
    small = {"scale": 400, "epsilon": 0.02}
    advice = hawkdove.advise("auger-coexistence", set=small, tolerance=0.1, seed=1, workers=1)
    assert advice.to_dict()["as_given"]["tactic_loss"] > 0.5
    assert advice.to_dict()["measured"]["tactic_loss"] <= 0.05


@pytest.mark.slow
def test_the_command_writes_a_report_with_the_trust_map(cli, tmp_path):
    done = cli("advise", "poggiale-logistic", "--tolerance", 0.1, "--json", "--out", "out")
    assert json.loads(done.stdout)["settings"] == hawkdove.load(tmp_path / "out").settings
    assert "Trust map" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_it_says_when_no_setting_will_do(cli):
    game = ['tactics=["a","b","c"]', "payoffs=[[0,-1,1],[1,0,-1],[-1,1,0]]", "initial=[3,1,1]"]
    done = cli("advise", "auger-coexistence", *(f"--set={change}" for change in game))
    assert done.returncode == 3
    assert done.stdout.startswith("No setting will do.")


def test_a_tolerance_in_percent_is_refused():
    with pytest.raises(hawkdove.InputError, match=r"tolerance: 5 .*0\.05 for 5%"):
        hawkdove.advise("auger-coexistence", tolerance=5)
