from pathlib import Path

import numpy as np
import pytest

import hawkdove
from analysis.sweeps.designs import design_points
from analysis.sweeps.study import read_study

PLAIN = """scenario = "auger-coexistence"
replicates = 4

[set]
scale = 100

[vary]
"cost[1,2]" = { from = 0.1, to = 0.3, steps = 3 }
epsilon = { from = 0.01, to = 1, steps = 3, spacing = "log" }
samples = [3, 5]
"""

TYPED = """ Scenario = " Auger_Coexistence "   # coût
REPLICATES = "4"
[ SET ]
Ω = 1e2
[Vary]
Cost[1, 2] = { From = "0.1", to = 0.3, steps = 3.0 }
EPSILON = { from = 1e-2, to = 1, Steps = 3, spacing = "Log" }
samples = ["3", 5.0]
"""


def points(study):
    return design_points(study.design, study.axes, study.points, 1)


@pytest.mark.parametrize(
    ("text", "encoding"), [(PLAIN, "utf-8"), (TYPED, "utf-8-sig"), (TYPED, "utf-16")]
)
def test_a_study_reads_alike_however_it_is_typed(tmp_path, text, encoding):
    path = tmp_path / "étude 1.toml"
    path.write_text(text, encoding=encoding, newline="\r\n")
    study = read_study(path)
    assert (study.base.scale, study.replicates, study.points) == (100, 4, 18)
    assert {axis.name: axis.values for axis in study.axes} == {
        "cost[1,2]": (0.1, 0.2, 0.3),
        "epsilon": (0.01, 0.1, 1.0),
        "samples": (3, 5),
    }
    assert points(study)[1] == {"cost[1,2]": 0.1, "epsilon": 0.01, "samples": 5}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replicates", "replicats", "line 2: replicats: .*Did you mean 'replicates'"),
        ("= 4", "= 4,5", "line 2: .*Decimals take a point"),
        ("= 4", "= 4\npoints = 8", "line 3: points: a grid's come from"),
        ("= 4", "= 4\nengine = 'mesaa'", "line 3: engine: .*Did you mean 'mesa'"),
        ("= 4", "= 4\ndraw = ['shares']", "line 3: draw: .*Did you mean 'share'"),
        ("= 4", "= 4\ndesign = 'sobol'", "line 9: .*steps: only a grid has them"),
        ("coexistence", "coexistance", "line 1: scenario: .*Did you mean 'auger-coexistence'"),
        ("scale = 100", "scale = -1", "line 5: scale: -1 will not do"),
        ("scale = 100", "seed = 1", "line 5: seed: .*Move it above"),
        ("scale = 100", "epsilon = 1", "line 5: epsilon: it is varied too"),
        ("scale = 100", "C12 = 1", "given twice"),
        ("samples = [3, 5]", "sampels = [3]", "line 10.*Did you mean 'samples'"),
        ("samples = [3, 5]", "eps = [3]", "given twice"),
        ("samples = [3, 5]", "G = [1, -1]", "line 10, at .*gain: -1 is not positive"),
        ("[3, 5]", "3", r"line 10: samples: 3 is one value, which belongs under \[set\]"),
        ("[3, 5]", "[3, 3]", "line 10: samples: the value 3 comes twice"),
        ("[3, 5]", "[]", "line 10: samples: it has 0 values"),
        ("[3, 5]", "{ from = 2, to = 3, steps = 5 }", "Take fewer steps"),
        ("[3, 5]", "{ from = 2, to = 1e5, steps = 2e4 }", "180,000 points, over the limit"),
        ("from = 0.01", "from = 0", "line 9: epsilon: a log range needs"),
        ("from = 0.01", "from = nan", "line 9: epsilon.from: nan is out of range"),
        ("0.3, steps = 3", "0.3", r"line 8: cost\[1,2\].steps: it is missing"),
        ("[1,2]", "[1,3]", "line 8.*there is no entry 3"),
        ("replicates = 4", "kind = 'contest'", "this is a scenario"),
    ],
)
def test_a_fault_is_told_with_its_file_and_line(tmp_path, old, new, message):
    path = tmp_path / "study.toml"
    path.write_text(PLAIN.replace(old, new))
    with pytest.raises(hawkdove.InputError, match=rf"study\.toml.*{message}"):
        hawkdove.sweep(path)


def test_a_fault_in_set_is_not_blamed_on_the_file(tmp_path):
    (tmp_path / "study.toml").write_text(PLAIN)
    with pytest.raises(hawkdove.InputError, match=r"^scale: -1 will not do"):
        read_study(tmp_path / "study.toml", {"scale": -1})


def test_file_names_are_relative_to_the_studys_folder(tmp_path):
    (tmp_path / "base.toml").write_text(hawkdove.show("auger-coexistence", set={"G": 3}), "utf-8")
    (tmp_path / "edges.csv").write_text("a,b\nb,c\n")
    (tmp_path / "study.toml").write_text(
        'scenario = "base.toml"\nset.network = "edges.csv"\nvary.mixing = [0, 1]'
    )
    base = read_study(tmp_path / "study.toml", {"r": 2}).base
    assert (base.gain, base.growth, base.network) == (3, 2, (("a", "b"), ("b", "c")))


def test_a_fixed_value_may_need_a_varied_one():
    changes = {"set": {"fecundity": "threshold"}, "vary": {"a": [0.3, 0.4]}}
    assert read_study({"scenario": "chambon-holling", **changes}).base.fecundity == "threshold"


@pytest.mark.parametrize("design", ["Latin hypercube", "sobol"])
def test_a_drawn_design_has_one_point_in_each_slice(design):
    vary = {
        "G": {"from": 1, "to": 17},
        "epsilon": {"from": 1, "to": 2**16, "spacing": "log"},
        "scale": {"from": 100, "to": 1000},
        "offspring": ["even", "inherit"],
    }
    given = {"scenario": "auger-coexistence", "design": design, "points": 16, "vary": vary}
    drawn = points(read_study(given))
    assert sorted(int(point["G"]) - 1 for point in drawn) == list(range(16))
    assert sorted(int(np.log2(point["epsilon"])) for point in drawn) == list(range(16))
    assert all(isinstance(point["scale"], int) for point in drawn)
    assert sum(point["offspring"] == "even" for point in drawn) == 8


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[3].glob("runs/*.toml")), ids=lambda p: p.stem
)
def test_every_point_of_a_shipped_study_is_a_scenario_of_its_own(path):
    study = read_study(path)
    assert len({study.scenario_at(point) for point in points(study)}) == study.points > 1


def test_a_fixed_value_goes_to_the_points_that_use_it():
    varied = {"scenario": "chambon-holling", "vary": {"fecundity": ["holling", "threshold"]}}
    study = read_study({**varied, "set": {"half_saturation": 2, "a": 0.1, "G": 3}}, {"a": 0.2})
    holling, threshold = (study.scenario_at({"fecundity": f}) for f in ("holling", "threshold"))
    assert (holling.half_saturation, threshold.threshold) == (2, 0.2)
    assert holling.gain == threshold.gain == 3


def test_a_fixed_value_that_no_point_uses_is_refused():
    varied = {"scenario": "auger-coexistence", "vary": {"imitation": ["proportional", "better"]}}
    with pytest.raises(hawkdove.InputError, match=r"selection: .*would be ignored"):
        read_study({**varied, "set": {"selection": 2}})
