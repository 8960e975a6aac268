import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import abm
import hawkdove
import mean_field
from analysis.figures.style import render
from analysis.sweeps import jobs
from analysis.sweeps.measures import Quantity, observe
from tests.analysis.cases import DYING, SMALL, chunks, contents

STUDY = {"scenario": SMALL, "vary": {"C12": [0.8, 6], "C21": [1.4, 6]}, "replicates": 8, "seed": 5}


def test_the_table_is_each_points_own_stream_beside_its_prediction():
    sweep = hawkdove.sweep(STUDY)
    table = sweep.table
    assert list(table) == [
        *["point", "C12", "C21", "measure", "population", "state"],
        *["replicates", "estimate", "low", "high", "predicted"],
    ]
    scenario = SMALL.replace(C12=6, C21=1.4)
    counts = abm.simulate(scenario, "counts", 5, range(8), stream=(2,)).counts
    chosen = "C12 == 6 and C21 == 1.4 and measure == 'total_density' and population == '2'"
    (row,) = table.query(chosen).itertuples()
    totals = counts[:, -1, 2:].sum(axis=1) / 100
    assert sweep.outcomes.query(chosen)["value"].tolist() == totals.tolist()
    assert row.low < row.estimate == pytest.approx(totals.mean())
    assert row.predicted == pytest.approx(mean_field.aggregated(scenario)[-1, 2:].sum())

    shares = table.query("point == 0 and measure == 'share' and state == 'hawk'")["predicted"]
    np.testing.assert_allclose(shares, [0.860215054, 0.698924731], atol=1e-6)
    on_the_saddle = table.query("point == 3 and measure == 'total_density'")
    assert on_the_saddle["predicted"].isna().all()
    assert on_the_saddle["estimate"].notna().all()


def test_extinction_and_its_time_match_a_pure_death_process():
    study = {"scenario": DYING, "vary": {"death[1,1]": [1.0, 1.3]}, "replicates": 20_000, "seed": 1}
    table = hawkdove.sweep(study, workers=1).table.set_index(["point", "measure"])
    times = np.linspace(0, 2, 20_001)
    dead = (1 - np.exp(-times)) ** 3
    exact = {"extinction": dead[-1], "extinction_time": np.diff(dead) @ times[1:] / dead[-1]}
    for measure, value in exact.items():
        for point, agrees in enumerate([True, False]):
            row = table.loc[point, measure]
            error = (row["high"] - row["low"]) / (2 * 1.96)
            assert (abs(row["estimate"] - value) < 3.3 * error) == agrees
    # The equations keep 3·exp(−t) individuals, which falls below a half at t = 1.79.
    assert table.loc[(0, "extinction_time"), "predicted"] == pytest.approx(np.log(6))
    assert table.loc[(0, "growth_factor"), "predicted"] == pytest.approx(np.exp(-1))


def test_what_is_measured_when_a_tactic_and_a_population_are_lost():
    path = [[5, 5, 5, 5], [5, 3, 2, 1], [4, 0, 1, 0], [8, 0, 0, 0], [16, 0, 0, 0]]
    quantities, (values,) = observe(SMALL, np.array([path]))
    found = dict(zip(quantities, values, strict=True))
    assert found[Quantity("share", "1", "hawk")] == found[Quantity("tactic_loss", "1")] == 1
    assert found[Quantity("growth_factor", "1")] == 4
    assert found[Quantity("extinction", "2")] == 1
    assert found[Quantity("extinction_time", "2")] == 1.5
    assert found[Quantity("coexistence")] == found[Quantity("tactic_loss", "2")] == 0
    assert np.isnan(found[Quantity("share", "2", "hawk")])
    assert np.isnan(found[Quantity("extinction_time", "1")])


def test_a_seasons_share_is_among_adults_and_its_growth_is_lambda():
    table = hawkdove.sweep({"scenario": "chambon-holling", "vary": {"G": [1]}}, replicates=2).table
    predicted = table.set_index(["measure", "state"])["predicted"]
    assert predicted["share"].to_dict() == pytest.approx({"hawk": 0.25, "dove": 0.75})
    assert predicted["growth_factor"].item() == pytest.approx(1.096365023, abs=1e-6)


def test_a_sweep_resumes_and_extends(tmp_path, monkeypatch, small_chunks, unrendered):
    study = {"scenario": SMALL, "design": "sobol", "points": 4, "vary": {"G": {"from": 1, "to": 3}}}
    measure, allowed = jobs.measure, iter(range(3))

    def interrupted(*arguments):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return measure(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "measure", interrupted)
        with pytest.raises(KeyboardInterrupt):
            hawkdove.sweep(study, replicates=5, out=tmp_path)
    part, kept = hawkdove.load(tmp_path), {path: path.stat().st_ino for path in chunks(tmp_path)}
    assert "8 of 20" in repr(part)
    assert sorted(part.table.query("measure == 'coexistence'")["replicates"]) == [0, 0, 3, 5]

    extended = hawkdove.sweep(study, replicates=7, out=tmp_path)
    assert kept == {path: path.stat().st_ino for path in kept}
    unbroken = hawkdove.sweep(study, replicates=7, seed=part.seed)
    assert_frame_equal(extended.table, unbroken.table, check_exact=True)
    assert_frame_equal(hawkdove.load(tmp_path).table, unbroken.table, check_exact=True)
    assert len(pd.read_csv(tmp_path / "table.csv")) == len(unbroken.table)
    assert len(pd.read_parquet(tmp_path / "outcomes.parquet")) == 7 * len(unbroken.table)

    before = contents(tmp_path)
    with pytest.raises(hawkdove.InputError, match="points is 4 there and 8 here"):
        hawkdove.sweep(study | {"points": 8}, out=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"G": [1, -1]}, "at G = -1.0: gain: -1 is not positive"),
        ({"scale": [100, 1e12]}, "at scale = 1000000000000: .*leap"),
        ({"network": ["none", "lattice"]}, 'Use engine "individuals"'),
    ],
)
def test_every_point_is_checked_before_any_runs(tmp_path, monkeypatch, vary, message):
    monkeypatch.delattr(abm, "simulate")
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.sweep(STUDY | {"vary": vary}, engine="counts", out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


LINE = {"from": 0.5, "to": 2}


@pytest.mark.parametrize(
    ("design", "labels"),
    [
        ({"vary": {"offspring": ["even", "inherit"]}}, {"offspring"}),
        ({"vary": {"G": [1, 2], "offspring": ["even", "inherit"]}}, {"G"}),
        ({"vary": {"G": [1, 2], "eps": [0.01, 0.1, 1]}}, {"G", "eps"}),
        ({"vary": {"G": LINE, "r": LINE}, "design": "sobol", "points": 4}, {"G", "r"}),
        (
            {"vary": {"G": LINE, "r": LINE, "C12": LINE}, "design": "latin-hypercube", "points": 3},
            {"G", "r", "C12", "aggregated model"},
        ),
    ],
)
def test_every_design_is_drawn_against_its_parameters(design, labels):
    figure = hawkdove.sweep(STUDY | design).figure("coexistence")
    drawn = {label for axes in figure.axes for label in (axes.get_xlabel(), axes.get_ylabel())}
    assert drawn - {""} == labels
    assert render(figure, dpi=30).startswith(b"\x89PNG")
