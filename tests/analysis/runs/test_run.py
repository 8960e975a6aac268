import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import abm
import hawkdove
import mean_field
from tests.analysis.cases import DYING, SMALL


def test_the_files_hold_the_engines_numbers(tmp_path, small_chunks):
    out = tmp_path / "résultats 1"
    run = hawkdove.run(SMALL, replicates=11, seed=4, out=out)

    stored = pd.read_parquet(out / "trajectories.parquet")
    assert list(stored) == ["replicate", "time", "population", "state", "count"]
    assert [dtype.kind for dtype in stored.dtypes] == list("ifOOi")
    assert not any(isinstance(dtype, pd.CategoricalDtype) for dtype in stored.dtypes)
    counts = abm.simulate(SMALL, "counts", 4, range(11)).counts
    assert stored["count"].tolist() == counts.ravel().tolist()
    assert stored.iloc[20 * 7 + 4 * 2 + 1, :4].tolist() == [7, 1.0, "1", "dove"]
    assert_frame_equal(run.trajectories, stored)

    summary = pd.read_csv(out / "summary.csv", dtype={"population": str})
    assert_frame_equal(summary, run.summary, rtol=1e-13, atol=0)
    densities = counts.reshape(11, -1) / SMALL.scale
    expected = {
        "mean_density": densities.mean(axis=0),
        "sd_count": densities.std(axis=0, ddof=1) * SMALL.scale,
        "low_density": np.quantile(densities, 0.025, axis=0),
        "high_density": np.quantile(densities, 0.975, axis=0),
        "complete_density": mean_field.complete(SMALL).ravel(),
        "aggregated_density": mean_field.aggregated(SMALL).ravel(),
    }
    for column, values in expected.items():
        np.testing.assert_allclose(summary[column], values, atol=1e-12)

    assert (out / "figure.png").read_bytes().startswith(b"\x89PNG")
    record = (out / "run.json").read_text(encoding="utf-8")
    assert str(tmp_path) not in record
    record = json.loads(record)
    assert (record["format_version"], record["seed"], record["engine"]) == (1, 4, "counts")
    assert hawkdove.read_scenario(record["scenario"]) == SMALL
    assert record["versions"]["numpy"] == np.__version__
    assert len(list(out.iterdir())) == 5


def test_without_a_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = hawkdove.run(SMALL, replicates=3)
    assert not list(tmp_path.iterdir())
    assert_frame_equal(
        run.trajectories, hawkdove.run(SMALL, replicates=3, seed=run.seed).trajectories
    )


def test_an_empty_population_gives_rows_of_zeros():
    run = hawkdove.run(SMALL, set={"initial": [[0.1, 0.1], [0, 0]]}, replicates=2, seed=1)
    empty = run.trajectories.query("population == '2'")
    assert len(empty) == 2 * 5 * 2
    assert not empty["count"].any()
    assert not run.summary.isna().any(axis=None)


def test_without_an_aggregated_model_the_figure_has_the_complete_one(tmp_path, unrendered):
    saddle = {"C12": 6, "C21": 6}
    hawkdove.run(SMALL, set=saddle, replicates=2, seed=1, out=tmp_path)
    run = hawkdove.load(tmp_path)
    assert run.summary["aggregated_density"].isna().all()
    legend = [text.get_text() for text in run.figure().legends[0].texts]
    assert "complete model" in legend
    assert "aggregated model" not in legend


def test_leaping_says_that_it_is_approximate(tmp_path, unrendered):
    run = hawkdove.run(DYING, engine="leap", replicates=2, out=tmp_path)
    assert run.approximate
    assert "approximate" in repr(run)
    assert "approximate" in run.figure().get_suptitle()
    assert json.loads((tmp_path / "run.json").read_text())["approximate"] is True


def test_names_stay_text(tmp_path):
    names = ["=1+1", r"<b>$\x$"]
    run = hawkdove.run(SMALL, set={"populations": names}, replicates=1, out=tmp_path)
    assert "\n0.0,'=1+1,hawk," in (tmp_path / "summary.csv").read_text()
    assert list(hawkdove.load(tmp_path).summary["population"].unique()) == names
    assert "<b>" not in run._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"replicates": 0}, "replicates: 0 will not do"),
        ({"replicates": 2.5}, "replicates: 2.5 will not do"),
        ({"seed": -1}, "seed: -1 will not do"),
        ({"seed": True}, "seed: True will not do"),
        ({"workers": 0}, "workers: 0 will not do"),
        ({"workers": 2, "cluster": "tcp://127.0.0.1:1"}, "a cluster has its own"),
        ({"engine": "count"}, "Did you mean 'counts'"),
        ({"engine": "counts", "model": int}, "Use the engine 'mesa'"),
        ({"out": 5}, "out: 5 is not a folder"),
        ({"set": {"samples": 100_000}, "replicates": 10**6}, "rows, over the limit"),
        ({"out": None, "replicates": 10**7}, "give `out`"),
        ({"set": {"scale": 10**12}}, "leap"),
    ],
)
def test_a_refusal_leaves_nothing(tmp_path, arguments, message):
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.run(SMALL, **{"out": tmp_path / "new" / "run"} | arguments)
    assert not list(tmp_path.iterdir())
