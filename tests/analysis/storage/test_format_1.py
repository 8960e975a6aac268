"""Files of format version 1 must keep opening, with these values. Never write them again."""

import json
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hawkdove
import mean_field
from analysis.sweeps.study import read_study

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-1"


def test_scenarios_and_studies_keep_their_meaning():
    contest, switching, seasons = (
        hawkdove.read_scenario(FIXTURES / f"{kind}.toml")
        for kind in ("contest", "switching", "seasons")
    )
    assert contest.initial_counts.tolist() == [10, 10, 10, 10]
    hawks, doves = mean_field.aggregated(contest)[-1, :2]
    assert hawks / (hawks + doves) == pytest.approx(80 / 93)
    assert switching.variables == (("1", "feeding"), ("1", "fighting"))
    capacity = 1.0 * 3.0 / (2.0 * 0.5)  # r1·α/(β·d2)
    assert mean_field.aggregated(switching)[-1].sum() == pytest.approx(capacity, rel=1e-4)
    before, after = mean_field.aggregated(seasons)[-2:].sum(axis=1)
    assert after / before == pytest.approx(1.096365023)
    study = read_study(FIXTURES / "study.toml")
    assert (study.base, study.axes[0].values, study.replicates) == (seasons, (1.0, 2.0), 3)


def test_a_stored_run_keeps_its_values():
    run = hawkdove.load(FIXTURES / "run")
    assert (run.seed, run.engine, run.replicates, run.finished) == (1, "counts", 3, True)
    assert run.scenario == hawkdove.read_scenario(FIXTURES / "contest.toml")
    final = run.trajectories.query("time == 2")["count"]
    assert final.tolist() == [35, 0, 19, 9, 26, 0, 62, 0, 34, 0, 36, 17]
    written = pd.read_csv(FIXTURES / "run" / "summary.csv", dtype={"population": str})
    assert_frame_equal(run.summary[written.columns], written, rtol=1e-12)


def test_a_stored_sweep_keeps_its_values():
    table = hawkdove.load(FIXTURES / "sweep").table
    growth = table.query("measure == 'growth_factor'")
    assert growth["G"].tolist() == [1, 2]
    assert growth["estimate"].tolist() == pytest.approx([1.094978659, 1.074804888])
    written = pd.read_csv(FIXTURES / "sweep" / "table.csv").select_dtypes("number")
    written = written.drop(columns="population")
    assert_frame_equal(table[written.columns], written, rtol=1e-12)


@pytest.mark.parametrize(
    ("command", "source", "table"),
    [("run", "contest", "trajectories"), ("sweep", "study", "outcomes")],
)
def test_extending_a_stored_result_keeps_its_replicates_and_adds_those_of_its_seed(
    tmp_path, unrendered, command, source, table
):
    out = shutil.copytree(FIXTURES / command, tmp_path / "copy")
    stored = hawkdove.load(FIXTURES / command)
    simulate = partial(getattr(hawkdove, command), FIXTURES / f"{source}.toml", replicates=4)
    simulate(out=out)
    extended = hawkdove.load(out)
    assert (extended.finished, extended.replicates, extended.seed) == (True, 4, stored.seed)

    def rows(result, which):
        return getattr(result, table).query(which).reset_index(drop=True)

    assert_frame_equal(rows(extended, "replicate < 3"), getattr(stored, table))
    added = rows(extended, "replicate == 3")
    assert len(added) == len(getattr(stored, table)) / 3
    assert_frame_equal(added, rows(simulate(seed=stored.seed), "replicate == 3"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: json.dumps(record | {"format_version": 2}), "Upgrade hawkdove"),
        (lambda record: json.dumps(record | {"scenario": None}), "it is damaged"),
        (lambda record: json.dumps(record | {"command": "dance"}), "not known here"),
        (lambda record: json.dumps(record)[:50], "it is damaged"),
        (lambda record: "[]", "it is damaged"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused(tmp_path, change, message):
    record = shutil.copytree(FIXTURES / "run", tmp_path / "copy") / "run.json"
    record.write_text(change(json.loads(record.read_text())))
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.load(record.parent)


def test_a_folder_without_a_result_is_refused(tmp_path):
    with pytest.raises(hawkdove.InputError, match=r"it has no run\.json"):
        hawkdove.load(tmp_path)
    with pytest.raises(hawkdove.InputError, match="there is no such folder"):
        hawkdove.load(tmp_path / "absent")
