"""Life cycles, forcing and diagrams, as release 1.2 wrote them, must keep opening.

Never rewrite these files.
"""

import math
import shutil
from pathlib import Path

import pytest

import hawkdove

FIXTURES = Path(__file__).parents[2] / "fixtures" / "release-1.2"


@pytest.mark.parametrize("file", ["leslie/voles.toml", "forced/pond.toml"])
def test_a_stored_run_has_its_files_scenario_and_extends_with_the_same_replicates(tmp_path, file):
    source = FIXTURES / file
    stored = hawkdove.load(source.parent / "run")
    assert stored.finished
    assert stored.scenario == hawkdove.read_scenario(source)

    anew = hawkdove.run(source, replicates=3, seed=1, workers=1)
    folder = shutil.copytree(source.parent / "run", tmp_path / "run")
    extended = hawkdove.run(source, replicates=3, workers=1, out=folder)
    assert extended.trajectories.equals(anew.trajectories)
    assert stored.summary["complete_density"].tolist() == pytest.approx(
        anew.summary["complete_density"].tolist(), abs=1e-7
    )


def test_a_stored_life_cycle_keeps_its_environments_and_its_threshold():
    run = hawkdove.load(FIXTURES / "leslie" / "run")
    assert set(run.trajectories["environment"].dropna()) == {"lean", "mast"}
    assert run.risk()[["threshold", "chance"]].iloc[-1].tolist() == [30, 1]


def test_a_matrix_file_starts_from_its_stable_stages():
    hens = hawkdove.read_scenario(FIXTURES / "leslie" / "hens.toml")
    assert hens.to_dict()["initial"] == pytest.approx({"egg": 0.75, "hen": 0.25})


def test_a_stored_diagram_of_a_map_keeps_its_orbits():
    sweep = hawkdove.load(FIXTURES / "leslie" / "sweep")
    assert sweep.bifurcations["kind"].tolist() == ["equilibrium to period 2"]
    # In Ricker's map, the mean density over any cycle is log R.
    means = sweep.orbits.groupby("R")["density"].mean()
    assert means.to_dict() == pytest.approx({3: math.log(3), 9: math.log(9)})


def test_a_stored_diagram_of_a_flow_keeps_its_branches():
    sweep = hawkdove.load(FIXTURES / "diagram" / "sweep")
    assert str(sweep).splitlines()[1:] == ["Branch point at d = 1"]
    stable = sweep.branches.query("stability == 'stable'")
    assert len(stable) > 10
    assert stable["density"].tolist() == pytest.approx((1 - stable["value"]).clip(0).tolist())


@pytest.mark.parametrize("name", ["leslie", "diagram"])
def test_a_stored_sweep_resumes(tmp_path, name):
    stored = hawkdove.load(FIXTURES / name / "sweep")
    folder = shutil.copytree(FIXTURES / name / "sweep", tmp_path / "sweep")
    resumed = hawkdove.sweep(FIXTURES / name / "study.toml", workers=1, out=folder)
    assert resumed.long_run.equals(stored.long_run)
    assert (folder / "figure.png").exists()
