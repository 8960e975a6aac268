"""The files of an `ecosystem`, as release 1.1 wrote them, must keep opening. Never rewrite them."""

import shutil
from pathlib import Path

import pytest

import hawkdove

FIXTURES = Path(__file__).parents[2] / "fixtures" / "release-1.1" / "ecosystem"


def test_a_stored_run_keeps_its_scenario_and_its_values():
    run = hawkdove.load(FIXTURES / "run")
    assert run.finished
    assert run.scenario == hawkdove.read_scenario(FIXTURES / "pond.toml")
    final = run.trajectories.query("time == 2")["count"]
    assert final.tolist() == [28, 11, 9, 10, 5, 31, 16, 16, 6, 9]


def test_a_sweep_of_the_equations_opens_and_resumes(tmp_path):
    stored = hawkdove.load(FIXTURES / "sweep")
    assert (stored.replicates, stored.finished) == (0, True)
    # Food settles at inflow/k = 4. A fish then gains half of G = 2, so the fish settle at K.
    reached = stored.long_run.query("reached and level == 'aggregated'")
    assert reached["low"].tolist() == pytest.approx([4, 1, 0.75, 4, 2, 0.75])

    folder = shutil.copytree(FIXTURES / "sweep", tmp_path / "sweep")
    resumed = hawkdove.sweep(FIXTURES / "study.toml", workers=1, out=folder)
    assert resumed.table.equals(stored.table)
