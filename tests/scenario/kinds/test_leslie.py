import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import hawkdove
from scenario import InputError, read_scenario

ROWS = [[0.0, 1.5, 2.25], [0.4, 0.0, 0.0], [0.0, 0.6, 0.75]]
NAMED, NUMBERED = ("calf", "young_cow", "cow"), ("stage1", "stage2", "stage3")
FILES = {
    "R": (
        '"","calf","young cow","cow"\n"calf",0,1.5,2.25\n"young cow",0.4,0,0\n"cow",0,0.6,0.75',
        NAMED,
    ),
    "R, write.csv2": (
        '"";"calf";"young cow";"cow"\n"calf";0;1,5;2,25\n"young cow";4e-01;0;0\n"cow";0;0,6;0,75',
        NAMED,
    ),
    "R, write.table": (
        '"calf" "young cow" "cow"\n"calf" 0 1.5 2.25\n"young cow" 0.4 0 0\n"cow" 0 0.6 0.75',
        NAMED,
    ),
    "R, no names": ('"","V1","V2","V3"\n"1",0,1.5,2.25\n"2",0.4,0,0\n"3",0,0.6,0.75', NUMBERED),
    "pandas": (",0,1,2\n0,0.0,1.5,2.25\n1,0.4,0.0,0.0\n2,0.0,0.6,0.75", NUMBERED),
    "pandas, no index": ("0,1,2\n0.0,1.5,2.25\n0.4,0.0,0.0\n0.0,0.6,0.75", NUMBERED),
    "bare": ("0,1.5,2.25\n0.4,0,0\n0,0.6,0.75", NUMBERED),
    "header alone": ("calf\tyoung cow\tcow\n0\t1.5\t2.25\n0.4\t0\t0\n0\t0.6\t0.75", NAMED),
    "labels alone": ("calf,0,1.5,2.25\nyoung cow,0.4,0,0\ncow,0,0.6,0.75", NAMED),
    "a spreadsheet": (
        "Table 2: the herd in 1999;;;\n;;;\nStage;calf;young cow;cow\ncalf;;1,5;2,25\n"
        ";;;\nyoung cow;0,4;;\ncow;-;0,6;0,75\n;;;",
        NAMED,
    ),
    "names last, and remarks": (
        "A,B,C,stage,note\n0,1.5,2.25,calf,a\n0.4,0,0,young cow,b\n0,0.6,0.75,cow,c",
        NAMED,
    ),
    "columns in another order": (
        ",cow,calf,young cow\ncalf,2.25,0,1.5\nyoung cow,0,0.4,0\ncow,0.75,0,0.6",
        NAMED,
    ),
}
BASE = {"kind": "leslie", "duration": 5}
TWO = {**BASE, "initial": {"young": 1, "adult": 1}}


def from_file(tmp_path, text, more=""):
    (tmp_path / "herd.csv").write_text(text, encoding="utf-8")
    (tmp_path / "herd.toml").write_text(
        f'kind = "leslie"\nduration = 5\nmatrix = "herd.csv"\n{more}'
    )
    return read_scenario(tmp_path / "herd.toml")


@pytest.mark.parametrize("form", FILES)
def test_a_matrix_is_read_as_people_save_it(tmp_path, form):
    text, stages = FILES[form]
    scenario = from_file(tmp_path, text)
    assert (scenario.to_dict()["matrix"], scenario.population_names) == (ROWS, stages)
    after = np.array(ROWS) @ scenario.initial_densities
    assert after / after.sum() == pytest.approx(scenario.initial_densities, rel=1e-9)


def test_names_put_a_matrix_into_the_order_of_the_stages(tmp_path):
    more = 'newborn = ["calf"]\n[initial]\ncow = 1\ncalf = 2\nyoung_cow = 3'
    scenario = from_file(tmp_path, FILES["R"][0], more)
    assert scenario.matrix == ((0.75, 0, 0.6), (2.25, 0, 1.5), (0, 0.4, 0))


def test_a_scenario_keeps_its_matrix_without_the_file(tmp_path):
    scenario = from_file(tmp_path, FILES["R"][0])
    (tmp_path / "herd.csv").unlink()
    assert read_scenario(tomllib.loads(hawkdove.show(scenario))) == scenario
    assert read_scenario({**BASE, "matrix": pd.DataFrame(ROWS, NAMED, NAMED)}) == scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            ",a,b,c\na,0,0.4,0\nb,1.5,0,0.6\nc,2.25,0,0.75",
            "a to survive the year add up to 3.75.*transposed.*fecundities",
        ),
        ("0,1.5,2\n0.4,0,0", "2 row.*3 number.*square"),
        (",a,b\na,0,NA\nb,0.5,0", "line 2: 'NA' is not a number"),
        (",a,b\na,0,2\nb,-0.5,0", "line 3: '-0.5' is out of range"),
        ("just,words\nand,more", "no rows of numbers"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        from_file(tmp_path, text)


def slow(event, **rate):
    return {"slow": [{"event": event, **rate}]}


def weather(*tables):
    named = [{"name": name, **table} for name, table in zip("ab", tables, strict=False)]
    return {"matrix": [[0, 2], [0.5, 0]], "environment": named}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "matrix: it is missing"),
        (slow("young ->", chance=0.5), "whoever makes no transition dies"),
        (slow("adult -> 2 young", offspring=1), "one agent on each side"),
        (slow("adult -> young", chance=2), "call it `offspring`"),
        (slow("adult -> young"), "Give a `chance`, or"),
        (slow("adult -> young", offspring="gained"), "adult plays no game"),
        (
            {
                "matrix": [[0, 2], [0.5, 0]],
                "rounds": 2,
                "fast": [{"event": "young -> adult", "chance": 0.1}],
            },
            "stays within a stage",
        ),
        ({"matrix": [[0, 2]]}, "there are 2 stage"),
        ({"matrix": [[0, 2], [0.5, 0]], "fecundities": [[0, 2], [0, 0]]}, "holds them already"),
        ({"matrix": [[0, 2], [0.5, 0]], "parameters": {"F": 1}}, "parameters.F: no event"),
        (weather({"chance": 0.5}, {"chance": 0.2}), "add up to 0.7"),
        (weather({"chance": 1}, {}), "environment[2].chance: it is missing"),
        (weather({"next": {"a": 1}}, {"next": {"b": 1}}), "never lead to each other"),
        (weather({"set": {"scale": 5}}), "environment[1].set: scale"),
        (weather({"set": {"matrix[2,1]": 3}}), "young to survive the year add up to 3"),
        ({**weather({}), "sequence": ["b"]}, "'b' is no environment"),
    ],
)
def test_a_fault_is_named(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_scenario(TWO | keys)


def test_a_matrix_its_parts_and_events_are_one_model():
    events = [
        {"event": "adult -> young", "offspring": 2},
        {"event": "young -> adult", "chance": "0.5 / (1 + young)"},
        {"event": "adult -> adult", "chance": 0.3},
    ]
    forms = (
        {"slow": events},
        {"matrix": [[0, 2], ["0.5 / (1 + young)", 0.3]]},
        {"transitions": [[0, 0], ["0.5 / (1 + young)", 0.3]], "fecundities": [[0, 2], [0, 0]]},
    )
    for form in forms:
        assert hawkdove.solve(TWO | form)["density"][2:6].tolist() == pytest.approx(
            [2, 0.55, 1.1, 1 / 3 + 0.165]
        )


@pytest.mark.parametrize(
    ("sort", "after"),
    [
        ("births", [2.5, 0.8]),
        ("deaths", [2 + 0.3 * 0.975, 0.5 * 0.975 + 0.23]),
        ("transitions", [2.25, 0.85]),
    ],
)
def test_a_factor_changes_one_sort_of_event(sort, after):
    parts = {"transitions": [[0.3, 0], [0.5, 0.3]], "fecundities": [[0, 2], [0, 0]]}
    found = hawkdove.solve(TWO | parts, set={"factors": {sort: 1.1}})["density"][2:4]
    assert found.tolist() == pytest.approx(after)
