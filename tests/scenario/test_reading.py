"""Scenario files as people save and type them."""

import codecs
import pickle
import re
import tomllib

import numpy as np
import pytest

import hawkdove
from scenario import presets, read_scenario
from scenario.parsing.text import parse_toml
from scenario.reader import parse_changes

AUGER = """\
kind = "contest"
populations = ["chèvre", "bouc"]
gain = 2.0  # G, coût à part
cost = [[4.0, 0.8], [1.4, 4.0]]
offspring = "inherit"
epsilon = 0.1
scale = 2000
initial = [[0.05, 0.05], [0.05, 0.05]]
duration = 8.0
"""
EXPECTED = read_scenario("auger-coexistence", set={"populations": ["chèvre", "bouc"]})


def read(tmp_path, content):
    path = tmp_path / "mes scénarios" / "deux espèces.toml"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scenario(path)


@pytest.mark.parametrize(
    "content",
    [
        *(AUGER.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + AUGER.encode("utf-16-be"),
        AUGER.encode("cp1252"),
        AUGER.replace("\n", "\r\n"),
        AUGER.replace("\n", "\r"),
        AUGER.replace("gain", "  GAIN ").replace("kind", '" Kind"').replace("contest", "Contest "),
        AUGER.replace('"inherit"', '" INHERIT"').replace("è", "e\u0300"),
        AUGER.replace("2.0", '"2.0"').replace("0.8", '" 0.8 "').replace("2000", '"2000"'),
        AUGER.replace("2000", "2e3").replace("gain =", "gain\u00a0="),
        AUGER.replace("gain", "G").replace("epsilon", "ε").replace("scale", "Ω") + "r=1\ndelta=1",
        re.sub("cost = .*", "C = 4\nC12 = 0.8\nc21 = 1.4", AUGER),
    ],
    ids=range(15),
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("gain = 2.0", "gian = 2.0", "line 3: gian: there is no such key. Did you mean 'gain'?"),
        ("gain = 2.0", "gain = 2,5", "line 3: .*Decimals take a point"),
        ("gain = 2.0", 'gain = "2,5"', "line 3: gain: .*2.5"),
        ("gain = 2.0", "G = nan", "line 3: gain: nan is out of range"),
        ("gain = 2.0", "gain = true", "line 3: gain: True is not a number"),
        ("gain = 2.0", "gain = 2.0\ngain = 3.0", "line 4: .*given twice"),
        ("gain = 2.0", "gain = 2.0\nG = 3.0", "line 4: G: it is given twice, also as 'gain'"),
        ("gain = 2.0", "", "gain: it is missing"),
        ("gain = 2.0", "gain = [1, 2, 3]", "line 3: gain: .*Give 1 row.s. of 2"),
        ("gain = 2.0", "gain = 2\ngrowth = -1", "line 4: growth: -1 is negative. Give 0 or more"),
        ("gain = 2.0", "gain = 2\nmutation = 1.5", "line 4: mutation: 1.5 is not a probability"),
        ("gain = 2.0", "gain = 2\nselection = 3", "line 4: selection: .*would be ignored"),
        ("gain = 2.0", "gain = 2\nmixing = 3", "line 4: mixing: .*no `network`"),
        ("gain = 2.0", "gain = 2\nC12 = 3", "line 4: C12: it is given twice"),
        ("gain = 2.0", 'gain = 2\nnetwork = "lattice"\nopponents = "all"', 'nearest.*"one"'),
        ("gain = 2.0", 'gain = 2\ntactics = ["hawk", "bulli"]', "Did you mean 'bully'"),
        ("[1.4, 4.0]", "[1,4, 4.0]", "line 4: cost: .*Give 2 row.s. of 2.*Decimals take a point"),
        ("[0.05, 0.05]]", "[0,05, 0,05]]", "line 8: .*Decimals take a point"),
        ("2000", "2,000", "line 7: .*Thousands take no separator"),
        ("2000", '"2,000"', "line 7: scale: .*thousands or decimals.* as in 2000"),
        ("2000", '"2.000"', "line 7: scale: .*thousands or decimals.* as in 2000"),
        ("2000", "20.5", "line 7: scale: 20.5 will not do"),
        ("2000", "9" * 5000, "a number is too long"),
        ('"inherit"', "inherit", "line 5: .*Put words in quotes"),
        ('"inherit"', "“inherit”", "line 5: .*straight quotes"),
        ('"inherit"', '"inherited"', "line 5: offspring: .*Did you mean 'inherit'"),
        ('"contest"', '"contests"', "line 1: kind: .*Did you mean 'contest'"),
        ('"bouc"', '"Chèvre"', "line 2: populations: .*twice"),
        ("8.0", "[" * 5000, "nested over 8 deep"),
        ("duration", "a." * 5000 + "b", "nested over 8 deep"),
        ("[0.05, 0.05]]", "[0.05, 0.05], " * 9 + "]", "initial: 10 populations are too many"),
        ("8.0", "8.0 #" + "x" * 4_000_000, "over the limit of 4 MB"),
        ("8.0", "\0", "not a text file"),
    ],
    ids=range(33),
)
def test_an_error_names_its_file_line_and_fix(tmp_path, old, new, told):
    with pytest.raises(hawkdove.InputError, match=f"deux espèces.toml.*{told}"):
        read(tmp_path, AUGER.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('to = "feeding"', 'to = "feding"', r"switch\[2\].to: .*Did you mean 'feeding'"),
        ("rate = 1.0", "rat = 1.0", r"switch\[2\].rat: .*Did you mean 'rate'"),
        ("rate = 1.0", "rate = -1.0", r"switch\[2\].rate: -1 is negative"),
        ('{ "1" = 2.0 }', '{ "3" = 2.0 }', r"switch\[1\].per_density: '3' is not known"),
    ],
)
def test_a_fault_in_a_switch_names_its_own_line(tmp_path, old, new, told):
    text = hawkdove.show("poggiale-logistic")
    line = 1 + text[: text.index(old)].count("\n")
    with pytest.raises(hawkdove.InputError, match=f"line {line}: {told}"):
        read(tmp_path, text.replace(old, new))


def test_an_unquoted_state_in_per_density_is_that_state(tmp_path):
    text = hawkdove.show("poggiale-local").replace('"1.good"', "1.good")
    assert read(tmp_path, text) == read_scenario("poggiale-local")


@pytest.mark.parametrize("name", presets.FILES)
def test_a_preset_is_shown_with_its_sources_and_reads_back(name):
    text, scenario = hawkdove.show(name), read_scenario(name)
    assert "# From the paper:" in text or "# From the textbooks:" in text
    assert "# Our choices:" in text
    assert read_scenario(tomllib.loads(text)) == scenario == pickle.loads(pickle.dumps(scenario))


def test_a_misspelt_preset_gets_a_suggestion():
    assert read_scenario(" Auger_Coexistence") == read_scenario("auger-coexistence")
    with pytest.raises(hawkdove.InputError, match="Did you mean 'auger-coexistence'"):
        read_scenario("auger-coexistance")


def test_set_takes_symbols_entries_toml_and_bare_words():
    typed = ["C=5", "c12 = 1", "initial[2,1]=0.3", "offspring=even", "r=[1, 2]", "scale=1e4"]
    changed = read_scenario("auger-coexistence", set=parse_changes(typed))
    assert changed.cost == ((5, 1), (1.4, 5))
    assert changed.initial_counts.tolist() == [500, 500, 3000, 500]
    assert (changed.offspring, changed.growth) == ("even", (1, 2))


def test_set_drops_a_value_that_it_makes_unused_but_refuses_an_unused_one_that_it_gives():
    changed = read_scenario("chambon-holling", set={"fecundity": "threshold", "a": 0.3})
    assert changed == read_scenario("chambon-threshold")
    with pytest.raises(hawkdove.InputError, match=r"half_saturation: .*would be ignored"):
        read_scenario("chambon-threshold", set={"gamma": 0.5})


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        (["gain"], "write key=value"),
        (["gain=2,5"], "decimal point"),
        (["gain=1", "G=2"], "given twice"),
        (["C13=1"], "no entry 3"),
        (["gain[1]=1"], "no list"),
        (["cost=[[1,2]"], "Close each bracket"),
    ],
)
def test_a_faulty_set_is_refused(typed, told):
    with pytest.raises(hawkdove.InputError, match=told):
        read_scenario("auger-coexistence", set=parse_changes(typed))


@pytest.mark.parametrize(
    "content",
    [
        "a,b\nb,é\n".encode(),
        "a b\r\n\r\nb   é\r\n".encode("cp1252"),
        "Our herd\nSource; Target\n;\n a ; b\nb;é;\n".encode("utf-16"),
        '# two edges\n"a"\t"b"\nb\té'.encode("utf-8-sig"),
    ],
)
def test_an_edge_list_is_found_beside_its_scenario_and_kept_in_it(tmp_path, content):
    (tmp_path / "mes scénarios").mkdir()
    (tmp_path / "mes scénarios" / "edges.csv").write_bytes(content)
    scenario = read(tmp_path, AUGER + 'network = "edges.csv"')
    assert scenario.to_dict()["network"] == [["a", "b"], ["b", "é"]]


def edges(tmp_path, text):
    (tmp_path / "edges.csv").write_text(text)
    return read_scenario("auger-coexistence", set={"network": tmp_path / "edges.csv"}).network


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n",
        "deer,neighbour\n1,2\n2,3\n",
        "Our herd\ndeer,neighbour\n1,2\n2,3\n",
        "Our herd\n1 2\n2 3\n",
        "1,2.0\n2,3.0\n",
        "1 2 {}\n2 3 {}\n",
    ],
)
def test_numbered_places_read_the_same_under_any_heading(tmp_path, text):
    assert edges(tmp_path, text) == (("1", "2"), ("2", "3"))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("1,2,5\n2,3\n3,4\n", "line 1: it has 3 column"),
        ("1;2\n2,3\n3,4\n", "line 1: it has 1 column"),
        ("#N/A,2\n2,3\n3,4\n", "line 1: #N/A is a spreadsheet's error"),
        ("a;b\nb,c\nc,d\n", "line 1: it has 1 column"),
        ("deer,neighbour\na,b\nb,c\n", "line 1: this could be a header or an edge"),
    ],
)
def test_a_first_line_that_may_be_an_edge_is_not_dropped(tmp_path, text, told):
    with pytest.raises(hawkdove.InputError, match=told):
        edges(tmp_path, text)


@pytest.mark.parametrize("changes", ["C12=2", ["C12=2"], ""])
def test_changes_that_are_not_a_mapping_get_an_example(changes):
    with pytest.raises(hawkdove.InputError, match=r'set: .*\{"C12": 2\}'):
        read_scenario("auger-coexistence", set=changes)


def test_the_payoffs_and_deaths_are_augers_matrices():
    scenario = read_scenario("auger-coexistence")
    a = [[-1, 2, 0.6, 2], [0, 1, 0, 1], [0.3, 2, -1, 2], [0, 1, 0, 1]]
    np.testing.assert_allclose(scenario.payoff_matrix.reshape(4, 4), a)
    np.testing.assert_allclose(scenario.death_matrix.reshape(4, 4), 2 - np.array(a))
    assert scenario.revision_rate == pytest.approx(2 * 3 / 0.1)


@pytest.mark.parametrize("quotes", ['"""', "'''"])
def test_a_line_of_a_long_string_is_not_taken_for_a_key(quotes):
    text = f"ε = 0.1  # it's {quotes}\nwords = {quotes}\nG = 3 is the gain\n{quotes}\na b = 1"
    assert parse_toml(text, "a file") == {
        "ε": 0.1,
        "words": "G = 3 is the gain\n",
        "a b": 1,
    }
