"""The verdict passes right models, fails wrong ones, and says when the theory does not apply."""

import json
import re

import pytest

import hawkdove
from scenario import presets

QUICK = {"engine": "counts", "seed": 1, "workers": 1, "replicates": 64}
ONE = {"cost": 4.0, "initial": [[0.1, 0.1]]}


def statuses(result):
    return {check["name"]: check["status"] for check in result.to_dict()["checks"]}


def test_the_default_validation_converges(cli_process, tmp_path):
    done = cli_process("validate", "auger-coexistence", "--seed", 1, "--out", "out")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("converges")
    assert "report.html" in done.stderr
    found = json.loads((tmp_path / "out/verdict.json").read_text())
    assert found["sampling"]["slope"] == pytest.approx(-0.5, abs=0.1)
    assert found["aggregation"]["slope"] == pytest.approx(1, abs=0.15)
    assert {rung["engine"] for rung in found["sampling"]["rungs"]} == {"mesa", "counts"}
    assert found["sampling"]["engines_p_value"] is not None
    assert [rate["name"] for rate in found["rates"]] == ["births", "deaths", "revisions"]
    assert found["resolution"] < 0.02
    assert "right to within" in found["reason"].partition(". ")[0]
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert html.count('src="data:image/png') == 5
    assert not re.search(r'(src|href)="(?!data:)', html)
    assert hawkdove.load(tmp_path / "out").to_dict() == found


@pytest.mark.parametrize("name", presets.FILES)
@pytest.mark.slow
def test_every_preset_converges(name):
    result = hawkdove.validate(name, **QUICK)
    assert result.verdict == "converges", result.reason


@pytest.mark.parametrize(
    "changes",
    [
        *({**ONE, "imitation": rule, "opponents": "all"} for rule in ("better", "best-response")),
        {**ONE, "imitation": "fermi", "mutation": 0.05},
        {**ONE, "imitation": "logit"},
        {"encounters": "density", "gain": [1.5, 1.6], "cost": [[4, 2], [2.5, 4]], "δ": [1, 1.1]},
        {**ONE, "tactics": ["hawk", "dove", "bully"], "initial": [[0.1, 0.1, 0.1]]},
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_options_converge(changes):
    result = hawkdove.validate("auger-coexistence", set=changes, **QUICK)
    assert result.verdict == "converges", result.reason


def test_costs_five_percent_higher_diverge(cli, tmp_path):
    costly = hawkdove.show("auger-coexistence", set={"cost": [[4.2, 0.84], [1.47, 4.2]]})
    (tmp_path / "costly.toml").write_text(costly, encoding="utf-8")
    done = cli(
        "validate",
        "auger-coexistence",
        "--against",
        "costly.toml",
        "--engine",
        "counts",
        "--scales",
        "2000,8000,32000",
        "--seed",
        1,
    )
    assert done.returncode == 1
    assert done.stdout.startswith("diverges: One change explains the gap: `cost` at 0.95")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("auger-coexistence", {"offspring": "even"}),
        ("poggiale-logistic", {"death[1,2]": 0.525}),
        ("chambon-holling", {"cost": 4.2}),
        ("auger-predators", {"K": 2.04}),
    ],
)
@pytest.mark.slow
def test_a_wrong_model_of_each_kind_diverges(name, changes):
    assert hawkdove.validate(name, set=changes, against=name, **QUICK).verdict == "diverges"


def test_seasons_contract_as_predicted_and_give_the_agents_growth():
    found = hawkdove.validate("chambon-holling", **QUICK).to_dict()
    assert found["relative_errors"]
    assert found["aggregation"]["expected_slope"] == pytest.approx(-0.171850257)  # log(16/19)
    assert found["aggregation"]["slope"] == pytest.approx(-0.171850257, rel=0.02)
    growth = found["growth_rate"]
    assert growth["aggregated"] == pytest.approx(1.096365023, abs=1e-5)
    # The interval is 2 standard errors each way; allow 4.
    assert (
        abs(growth["agents"] - growth["complete"]) < growth["interval"][1] - growth["interval"][0]
    )


@pytest.mark.slow
def test_agents_that_live_by_experience_follow_their_own_model_and_not_the_papers():
    changes = {"vital_rates": "experience", "G": 3, "C": 6, "alpha": 1, "k": 12, "duration": 6}
    result = hawkdove.validate(
        "chambon-holling", set=changes, scales=[200, 800, 3200], replicates=24, seed=1, workers=1
    )
    assert statuses(result)["mean"] == statuses(result)["variance"] == "converges"
    assert any("do not follow the papers' model" in note for note in result.notes)


def test_exact_aggregation_counts_as_converging():
    still = {"kind": "switching", "states": ["alive"], "birth": [1], "death": [0.5], "initial": [1]}
    result = hawkdove.validate(still | {"epsilon": 1, "duration": 2}, **QUICK)
    assert (result.verdict, result.aggregation["slope"]) == ("converges", None)


@pytest.mark.parametrize(
    ("name", "changes", "code"),
    [
        ("chambon-holling", {"gain": 2, "cost": 2}, "non-hyperbolic"),
        ("auger-coexistence", {"encounters": "density", "growth": [1, 1.2]}, "non-hyperbolic"),
        ("poggiale-allee", {"initial": [[0.125, 0.1, 0.025]], "duration": 10}, "slow-separatrix"),
        ("auger-coexistence", {"cost": [[5, 7], [7, 5]], "duration": 2}, "fast-separatrix"),
        (
            "auger-coexistence",
            {
                "tactics": ["rock", "paper", "scissors"],
                "payoffs": [[0, -1, 1], [1, 0, -1], [-1, 1, 0]],
                "initial": [[0.4, 0.3, 0.3]],
                "duration": 1,
            },
            "no-fast-equilibrium",
        ),
    ],
)
@pytest.mark.slow
def test_where_the_theory_does_not_apply_the_verdict_says_why(name, changes, code):
    result = hawkdove.validate(name, set=changes, **QUICK)
    reasons = {d["code"]: d["message"] for d in result.to_dict()["diagnoses"]}
    assert result.verdict != "converges"
    assert reasons[code] in result.reason
    assert "Verdict" in result._repr_html_()


@pytest.mark.slow
def test_too_few_agents_are_inconclusive(cli):
    done = cli("validate", "auger-coexistence", "--engine", "counts", "--scales", "20,40,80")
    assert done.returncode == 3
    assert "chance decides the path" in done.stdout


@pytest.mark.slow
def test_names_stay_text_in_the_report(tmp_path):
    names = {"populations": ["<script>", "$\\frac{$"]}
    result = hawkdove.validate(
        "auger-coexistence", set=names, scales=[2000, 8000], out=tmp_path, **QUICK
    )
    html = result.report.read_text(encoding="utf-8")
    assert "<script>" not in html
    assert "&lt;script&gt;" in html


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"against": "chambon-holling"}, "same kind"),
        ({"scales": [400]}, "scales: a slope needs 2"),
        ({"replicates": 1}, "replicates: 1 will not do"),
        ({"engine": "mesaa"}, "Did you mean 'mesa'"),
        ({"model": dict}, "no argument of dict is given the scale"),
        ({"set": {"initial": [[0, 0], [0, 0]]}}, "every density is 0"),
        ({"set": {"epsilon": 1e-6}}, "would take about"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, told, tmp_path):
    with pytest.raises(hawkdove.InputError, match=told):
        hawkdove.validate("auger-coexistence", out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("chambon-holling", {"C": 0}),  # the game converges faster than geometrically
        ("marva-holling", {"crowding": 4, "max_fecundity": 1.4, "rounds": 100}),  # unseen losses
        ("marva-holling", {"recruits": "inherit"}),  # a few hawks, whom drift can remove for good
        ("marva-holling", {"recruits": "inherit", "initial": [0.3, 0, 0]}),
    ],
)
@pytest.mark.slow
def test_seasons_converge_at_the_edges(preset, changes):
    result = hawkdove.validate(preset, set=changes, **QUICK)
    assert result.verdict == "converges", result.reason


def test_a_tactic_lost_by_drift_at_a_low_scale_is_reported_and_passes():
    orphans = {"recruits": "inherit", "initial": [0.3, 0, 0]}
    result = hawkdove.validate(
        "marva-holling", set=orphans, scales=[3200, 50_000, 800_000], **QUICK
    )
    lowest, *_, top = result.sampling["rungs"]
    assert lowest["lost_by_drift"] > 0 == top["lost_by_drift"]
    assert result.verdict == "converges", result.reason
