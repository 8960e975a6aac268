"""A user's trajectories, or a user's Mesa model, get the same verdict as ours."""

import numpy as np
import pandas as pd
import pytest

import hawkdove
from analysis.validation.imported import read_trajectories

SCENARIO = hawkdove.read_scenario("poggiale-logistic", set={"samples": 11, "duration": 5})
SCALES = (500, 2000, 8000)


def simulated(scale):
    run = hawkdove.run(SCENARIO, set={"scale": scale}, replicates=48, seed=scale, workers=1)
    return run.trajectories


@pytest.fixture(scope="module")
def table():
    frames = [simulated(scale).assign(scale=scale) for scale in SCALES]
    return pd.concat(frames, ignore_index=True)


@pytest.mark.slow
def test_files_at_several_scales_converge(table, cli, tmp_path):
    (tmp_path / "mine.toml").write_text(hawkdove.show(SCENARIO), encoding="utf-8")
    arguments = []
    for scale, rows in table.groupby("scale"):
        rows.drop(columns="scale").to_parquet(tmp_path / f"{scale}.parquet")
        arguments += ["--trajectories", f"{scale}={scale}.parquet"]
    done = cli("validate", "mine.toml", *arguments)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_right_mean_with_twice_the_variance_converges_with_a_note():
    halves = {scale: simulated(scale // 2) for scale in SCALES}
    pairs = {scale: rows.assign(count=2 * rows["count"]) for scale, rows in halves.items()}
    result = hawkdove.validate(SCENARIO, trajectories=pairs)
    assert result.verdict == "converges"
    assert any("a noise of their own" in note for note in result.notes)
    low, high = result.sampling["variance"]["interval"]
    assert low < 2 < high


@pytest.mark.parametrize(
    "save",
    [
        lambda t: t.to_csv().encode("utf-8-sig"),
        lambda t: t.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode(),
        lambda t: t.sample(frac=1, random_state=1).to_csv(index=False, sep="\t").encode("utf-16"),
        lambda t: f"Données, été\n\n{t.to_csv(index=False).upper()}\n,,,\n".encode("cp1252"),
        lambda t: t.to_csv(index=False, quoting=1).replace(",", ", ").encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, tmp_path, save):
    (tmp_path / "mes données.csv").write_bytes(save(table))
    times, counts, *_ = read_trajectories(tmp_path / "mes données.csv", SCENARIO)
    np.testing.assert_allclose(times, SCENARIO.times)
    expected = table.query("scale == 2000")["count"].to_numpy().reshape(48, 11, 2)
    np.testing.assert_array_equal(counts[2000], expected)


def with_cell(table, column, value, row=3):
    table = table.astype({column: object})
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda t: t.drop(index=3), "no row for 1.fighting at time 0.5"),
        (lambda t: pd.concat([t, t[3:4]]), "repeats an earlier row"),
        (lambda t: with_cell(t, "count", 7, row=0).drop(columns="scale"), "scale is unknown"),
        (lambda t: t.rename(columns={"count": "counts"}), "Did you mean 'count'"),
        (lambda t: t.query("replicate < 3"), "3 replicate"),
        (lambda t: with_cell(t, "count", -1), "line 5: count: -1"),
        (lambda t: with_cell(t, "count", "1,000"), "line 5: count: .*thousands or decimals"),
        (lambda t: with_cell(t, "count", "NaN"), "line 5: count: nan"),
        (lambda t: with_cell(t, "state", "fihgting"), "line 5: state: .*Did you mean 'fighting'"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(table, tmp_path, spoil, told):
    spoil(table).to_csv(tmp_path / "faulty.csv", index=False)
    with pytest.raises(hawkdove.InputError, match=told):
        hawkdove.validate(SCENARIO, trajectories=tmp_path / "faulty.csv")


OWN_MODELS = """
import hawkdove

class Faithful(hawkdove.SwitchingModel):
    pass

class Twinning(hawkdove.Switcher):
    def reproduce(self):
        super().reproduce()
        if self.random.random() < 0.2:
            super().reproduce()

class Fertile(hawkdove.SwitchingModel):
    agent_class = Twinning
"""


@pytest.mark.parametrize(("name", "status"), [("Faithful", 0), ("Fertile", 1)])
@pytest.mark.slow
def test_a_subclass_of_our_model_is_judged(cli, tmp_path, name, status):
    (tmp_path / "mine.py").write_text(OWN_MODELS)
    short = ["--set", "duration=2", "--set", "epsilon=0.2", "--scales", "100,400,1600"]
    done = cli("validate", "poggiale-logistic", *short, "--model", f"mine.py:{name}", "--seed", 1)
    assert done.returncode == status, done.stdout + done.stderr


def test_a_name_that_looks_like_a_decimal_is_itself(table):
    switch = [{"from": "feeding", "to": "fighting", "rate": 1}]
    named = SCENARIO.replace(populations=["2.0"], switch=switch)
    counts = read_trajectories(table.assign(population="2.0"), named)[1]
    np.testing.assert_array_equal(counts[500], read_trajectories(table, SCENARIO)[1][500])


@pytest.mark.slow
def test_populations_with_different_states_are_read_long_or_wide():
    predators = hawkdove.read_scenario("auger-predators", set={"epsilon": 0.5, "duration": 4})
    long, wide = {}, {}
    for scale in (2000, 8000):
        run = hawkdove.run(predators, set={"scale": scale}, replicates=32, seed=scale, workers=1)
        long[scale] = run.trajectories
        table = long[scale].pivot_table("count", ["replicate", "time"], "state", observed=True)
        wide[scale] = table.rename(columns={"all": "prey"}).reset_index()
    found = [hawkdove.validate(predators, trajectories=tables, seed=1) for tables in (long, wide)]
    assert found[0].sampling == found[1].sampling
    checks = {check["name"]: check["status"] for check in found[0].to_dict()["checks"]}
    assert checks["mean"] == checks["variance"] == "converges"
