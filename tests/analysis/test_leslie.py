"""Each command on a life cycle."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hawkdove
from benchmarks.calibration import faults
from benchmarks.calibration.judging import _count_briefly
from benchmarks.calibration.life_cycles import chaos_in_two_patches, life_cycles
from scenario import InputError

DRY = [
    {"name": "dry", "chance": 0.25, "set": {"factors": {"births": 0.2}}},
    {"name": "wet", "chance": 0.75},
]
QUICK = {"seed": 1, "workers": 1}


def test_a_run_keeps_its_environments_and_its_risk(tmp_path):
    dying = {
        "kind": "leslie",
        "duration": 6,
        "scale": 3,
        "initial": {"n": 1},
        "transitions": [[1.0]],
    }
    dying["environment"] = [
        {"name": "fire", "chance": 0.2, "set": {"transitions": [[0.0]]}},
        {"name": "calm", "chance": 0.8},
    ]
    run = hawkdove.run(dying, replicates=400, threshold=1, out=tmp_path, **QUICK)
    rows = hawkdove.load(tmp_path).trajectories
    burnt = (rows["environment"] == "fire").groupby(rows["replicate"]).cummax()
    assert (rows["count"] == 3 * ~burnt).all()
    risk, exact = pd.read_csv(tmp_path / "risk.csv"), 1 - 0.8 ** np.arange(7)
    assert (abs(risk["chance"] - exact) <= 4 * np.sqrt(exact * (1 - exact) / 400)).all()
    assert f"below 1 individuals is {risk['chance'].iloc[-1]:.1%}" in str(run)
    assert run.risk(4)["chance"].tolist() == [1] * 7


def test_agents_and_equations_meet_the_same_environments():
    found = hawkdove.validate("three-ages", set={"environment": DRY}, engine="counts", **QUICK)
    assert found.verdict == "converges", found.reason
    assert found.aggregation["slope"] == pytest.approx(np.log(0.6), abs=0.02)
    assert "same random sequence of environments" in " ".join(found.notes)
    with pytest.raises(InputError, match="list those, as in sequence"):
        hawkdove.validate("three-ages", set={"environment": DRY}, model=lambda scale: None)


@pytest.mark.parametrize(
    ("offspring", "off"),
    [
        ("1.5 - 0.5 * n - 0.3 * abs(n - 1)", 1.0),
        ("1.5 - 0.5 * n - 0.3 * abs(n - 1)", 1.02),
        ("min(3, 2 / n)", 1.0),
    ],
)
def test_a_kink_does_not_decide_the_verdict(offspring, off):
    theory = {"kind": "leslie", "duration": 20, "initial": {"n": 1}, "matrix": [[offspring]]}
    found = hawkdove.validate(
        theory, set={"factors.births": off}, against=theory, engine="counts", **QUICK
    )
    assert found.verdict == ("converges" if off == 1 else "diverges"), found.reason
    assert ("on a kink" in hawkdove.explain(theory).text) == ("abs" in offspring)


def test_a_wrong_rate_is_named_from_the_trajectories():
    changes = {"factors": {"deaths": 1.02}}
    found = hawkdove.validate(
        "three-ages", set=changes, against="three-ages", engine="counts", **QUICK
    )
    assert (found.verdict, found.cause["what"]) == ("diverges", "deaths")
    assert found.cause["factor"] == pytest.approx(1.02, abs=0.002)


@pytest.mark.parametrize("years", [20, 200])
def test_chaos_is_no_reason_to_diverge(years):
    found = hawkdove.validate(chaos_in_two_patches(years), engine="counts", replicates=16, **QUICK)
    assert "chaos" in [each["code"] for each in found.to_dict()["diagnoses"]]
    assert found.verdict != "diverges", found.reason
    assert not re.search(r"e\+\d|\d{5}%", found.reason)  # no scale that nobody could run


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("three-ages", None),
        ("three-ages", "moves"),
        ("deer-ages", "revisions"),
        ("plants that grow and shrink", "transitions"),
    ],
)
def test_counted_events_name_the_rate_that_is_off(monkeypatch, name, rate):
    if rate:
        monkeypatch.setattr(
            hawkdove.LeslieModel, "agent_class", faults.with_fewer("leslie", rate, 0.3)
        )
    assert (_count_briefly(1, life_cycles()[name])["cause"] or {}).get("what") == rate


def test_the_diagram_of_a_map_has_its_period_doublings(tmp_path):
    ricker = {
        "kind": "leslie",
        "duration": 5,
        "parameters": {"r": 1},
        "initial": {"n": 0.5},
        "matrix": [["exp(r * (1 - n))"]],
    }
    study = {"scenario": ricker, "replicates": 0, "vary": {"r": [-0.5, 1.9, 2.1, 2.6, 3.0]}}
    hawkdove.sweep(study, workers=1, out=tmp_path)
    found = hawkdove.load(tmp_path)
    assert found.bifurcations["kind"].tolist()[1:] == [
        "equilibrium to period 2",
        "period 2 to period 4",
        "period 4 to chaos",
    ]
    # The mean density of any orbit of this map is 1.
    assert found.orbits.groupby("r")["density"].mean()[[1.9, 2.1, 2.6]].tolist() == pytest.approx(
        [1] * 3
    )
    unstable = found.long_run.query("stability == 'unstable' and r > 0")
    assert unstable["rate"].tolist() == pytest.approx(np.log([1.1, 1.6, 2.0]))


@pytest.mark.slow
def test_advice_is_confirmed():
    advice = hawkdove.advise("three-ages", set={"environment": DRY}, **QUICK)
    assert advice.confirmed
    assert advice.settings["rounds"] > 4


def test_the_exports_have_the_life_cycle():
    latex = hawkdove.export("three-ages", format="latex")
    assert r"2.04 \, N_{\text{adult}}" in latex
    assert latex.count("{") == latex.count("}")
    odd = hawkdove.export("three-ages", format="odd", set={"environment": DRY})
    assert "| young | 0 | 1.2 | 2.4 |" in odd
    assert "dry or wet independently, with the chances 0.25 and 0.75" in odd
    graph = hawkdove.export("flour-beetles", format="graph")
    assert ElementTree.fromstring(graph).tag.endswith("svg")
    assert set(re.findall("<!-- (.*?) -->", graph)) >= {"larva", "6.6*", "0.794", "0.04"}
