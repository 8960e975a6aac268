"""Studies of the equations alone, and their bifurcation diagram."""

import json

import numpy as np
import pandas as pd
import pytest

import hawkdove
import mean_field
from mean_field.continuous.long_run import limit_sets
from scenario.imitation import RULES

# With predators that cannot live below K = 1. The aggregated model has its Hopf point at K = 3.
HOLLING = {"scenario": "holling-handling", "replicates": 0, "set": {"duration": 2, "scale": 100}}
# x′ = x(1 − x) − h x/(k + x), which has a fold at h = (1 + k)²/4 and a branch point at h = k.
HARVEST = {
    "kind": "ecosystem",
    "epsilon": 0.1,
    "duration": 2,
    "scale": 100,
    "parameters": {"h": 0.1, "k": 0.2, "K": 1.0, "seed": 1.0, "low": 1.0},
    "initial": {"x": 1.0},
    "slow": [
        {"event": "x -> 2 x", "rate": "seed * low"},
        {"event": "2 x -> x", "rate": "1 / K"},
        {"event": "x ->", "rate": "h / (k + x)"},
    ],
}
STUDY = {"scenario": HARVEST, "replicates": 0, "seed": 1, "vary": {"h": [0.15, 0.25, 0.34, 0.38]}}


def sweep(study, **options):
    return hawkdove.sweep(study, workers=1, **options)


@pytest.mark.slow
def test_the_hopf_point_of_enrichment_is_at_3_and_lower_in_the_complete_model():
    result = sweep(HOLLING | {"vary": {"K": [2.7, 3.2]}})
    found = result.bifurcations.set_index("level")
    assert list(found["kind"]) == ["Hopf", "Hopf"]
    assert found.loc["aggregated", "value"] == pytest.approx(3, rel=1e-6)
    assert found.loc["complete", "value"] == pytest.approx(2.92, rel=0.01)

    cycles = result.long_run.query("kind == 'limit cycle' and population == 'prey'")
    assert list(cycles["K"]) == [3.2, 3.2]
    scenario = hawkdove.read_scenario("holling-handling", set={"K": 3.2})
    late = mean_field.complete(scenario, np.linspace(550, 600, 2000))[:, 0]
    cycle = cycles.set_index("level").loc["complete"]
    assert (cycle["low"], cycle["high"]) == pytest.approx((late.min(), late.max()), rel=1e-3)
    assert "range of the limit cycle" in [x.get_text() for x in result.figure().legends[0].texts]


def test_a_fold_and_a_branch_point_are_found_with_the_unstable_branch_between():
    result = sweep(STUDY)
    found = result.bifurcations.query("level == 'aggregated'")
    assert list(found["kind"]) == ["branch point", "fold"]
    assert list(found["value"]) == pytest.approx([0.2, 0.36])
    between = result.long_run.query("level == 'complete' and h == 0.25").sort_values("low")
    assert list(between["low"]) == pytest.approx([0, 0.4 - 0.11**0.5, 0.4 + 0.11**0.5])
    assert list(between["stability"]) == ["stable", "unstable", "stable"]
    assert list(between["reached"]) == [False, False, True]
    lines = str(result).splitlines()[1:]  # nothing is fast, so there is just one model to show
    assert (lines.count("Fold at h = 0.36"), "model" in "".join(lines)) == (1, False)
    assert len(result.figure().axes) == 1
    assert list(found.iloc[1][["low", "high"]]) == [0.34, 0.38]
    curve = result.branches.query("density > 1e-3")
    assert list(curve["value"]) == pytest.approx((1 - curve["density"]) * (0.2 + curve["density"]))


def test_a_diagram_whose_search_stops_at_its_limit_says_so(tmp_path, monkeypatch):
    assert "missing" not in str(sweep(STUDY))
    monkeypatch.setattr("mean_field.continuous.continuation.diagram.MOST_BRANCHES", 1)
    for result in (sweep(STUDY, out=tmp_path), hawkdove.load(tmp_path)):
        assert str(result).endswith("some branches are missing.")
        assert result.figure().get_suptitle().endswith("some branches are missing")


def test_whole_numbers_have_their_equilibria_and_no_branches():
    result = sweep(STUDY | {"vary": {"scale": [100, 1000]}})
    assert result.branches.empty
    assert [line.get_marker() for line in result.figure().axes[0].lines] == ["o", "x"]


def test_a_diagram_is_stored_resumed_and_extended_with_agents(tmp_path, monkeypatch):
    first = sweep(STUDY, out=tmp_path)
    long_run = first.long_run
    assert json.loads((tmp_path / "run.json").read_text())["finished"]
    pd.testing.assert_frame_equal(hawkdove.load(tmp_path).table, first.table)
    pd.testing.assert_frame_equal(hawkdove.load(tmp_path).branches, first.branches)
    assert len(pd.read_csv(tmp_path / "long_run.csv")) == len(long_run)

    next((tmp_path / "long_run.parquet").glob("00002-*")).unlink()
    with pytest.raises(hawkdove.InputError, match="makes them again"):
        hawkdove.load(tmp_path)
    solved, solve = [], limit_sets.limit_sets
    monkeypatch.setattr(limit_sets, "limit_sets", lambda one: solved.append(one) or solve(one))
    extended = sweep(STUDY, replicates=3, out=tmp_path)
    assert [scenario.parameters["h"] for scenario in solved] == [0.34]
    pd.testing.assert_frame_equal(extended.long_run, long_run)
    finals = extended.outcomes.query("measure == 'total_density'")["value"]
    drawn = [list(line.get_ydata()) for line in extended.figure().axes[0].lines]
    assert list(finals) in drawn

    assert sweep(STUDY, out=tmp_path).replicates == 0
    assert hawkdove.load(tmp_path).replicates == 3


def test_two_parameters_give_both_models_measures_at_any_scale():
    vary = {"K": [1, 2], "k": [0.2, 0.4]}
    result = sweep(
        HOLLING | {"vary": {"K": [1, 2], "initial": {"prey": [1, 2]}}, "set": {"scale": 1e12}}
    )
    row = result.table.query("point == 3 and measure == 'total_density'").iloc[0]
    scenario = hawkdove.read_scenario("holling-handling", set={"K": 2, "initial.prey": 2})
    assert row["complete"] == pytest.approx(mean_field.complete(scenario)[-1, 0])
    assert row["predicted"] == pytest.approx(mean_field.aggregated(scenario)[-1, 0])
    assert result.figure().axes[0].get_title("left") == "complete model"
    with pytest.raises(hawkdove.InputError, match="no bifurcation diagram"):
        result.figure("bifurcation")
    with pytest.raises(hawkdove.InputError, match="one parameter"):
        sweep(STUDY | {"vary": vary, "draw": "bifurcation"})


def test_a_users_parameters_keep_their_case_and_may_have_any_name():
    vary = {"K": [1, 2], "k": [0.5], "low": [1.5]}
    table = sweep(STUDY | {"vary": vary, "set": {"seed": 2, "h": 0, "duration": 30}}).table
    assert list(table.columns[1:4]) == ["K", "k", "parameters.low"]
    assert list(table.query("measure == 'total_density'")["complete"]) == pytest.approx([3, 6])


def test_a_fault_is_told_with_the_line_of_its_own_parameter(tmp_path, cli):
    hawkdove.show(HARVEST, out=tmp_path / "harvest.toml")
    (tmp_path / "study.toml").write_text(
        'scenario = "harvest.toml"\n[vary]\nk = [1, 2]\nK = [1, 1]\n'
    )
    done = cli("sweep", "study.toml", "--replicates", 0)
    assert done.returncode == 2
    assert "line 4: K: the value 1.0 comes twice" in done.stderr


def test_a_population_that_starts_empty_grows_over_its_own_life():
    from analysis.sweeps.measures import Quantity, observe

    scenario = hawkdove.read_scenario(HARVEST, set={"initial.x": 0, "samples": 9, "duration": 8})
    quantities, values = observe(scenario, np.array([0, 0, 0, 0, 0, 0, 1, 2, 4])[None, :, None])
    assert values[0, quantities.index(Quantity("growth_factor", "x"))] == pytest.approx(2)
    assert values[0, quantities.index(Quantity("extinction", "x"))] == 0


def test_a_users_rule_in_a_game_is_part_of_a_stored_result(tmp_path):
    study = {"scenario": "auger-predators", "replicates": 0, "vary": {"K": [2], "a": [1]}}
    options = {"set": {"game.imitation": "mine", "duration": 0.1}, "out": tmp_path}
    try:
        hawkdove.imitation_rule("mine")(lambda lead, span, selection: max(lead, 0) / span)
        sweep(study, **options)
        hawkdove.imitation_rule("mine")(lambda lead, span, selection: max(lead, 0) / span / 2)
        with pytest.raises(hawkdove.InputError, match="fingerprint"):
            sweep(study, **options)
    finally:
        del RULES["mine"]
    assert hawkdove.load(tmp_path).scenario.rules[0].name == "mine"
