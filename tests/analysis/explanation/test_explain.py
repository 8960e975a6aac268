"""`explain` and `solve`, from Python and from the command line."""

import csv
import json

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hawkdove
import mean_field
from tests.mean_field.continuous.cases import ALONE, AUGER, ROCK_PAPER_SCISSORS, birth_and_death


@pytest.mark.parametrize(
    ("scenario", "name", "outcome"),
    [
        (AUGER.replace(G=1, C12=2, C21=8), "C² = C12·C21", "coexistence"),
        (AUGER.replace(G=1, C12=4, C21=4), "C² = C12·C21", "coexistence"),
        (AUGER, "2G = C", "coexistence"),
        (ALONE.replace(G=4), "G = C", "persistence"),
        (AUGER.replace(cost=[[0, 0], [0, 0]]), "zero cost", "coexistence"),
        (AUGER.replace(growth=0), "zero growth", "extinction"),
        (AUGER.replace(competition=0), "zero competition", "unbounded growth"),
        (AUGER.replace(growth=0, competition=0), "zero growth", "constant totals"),
        (AUGER.replace(G=4, C=[[2, 2], [2, 2]]), "neutral totals", "coexistence"),
        (birth_and_death(1, 1), "neutral totals", "persistence"),
    ],
)
def test_degenerate_cases_are_named(scenario, name, outcome):
    explanation = hawkdove.explain(scenario)
    json.dumps(explanation.data, allow_nan=False)
    assert name in explanation.data["degenerate"]
    assert name.casefold() in explanation.text.casefold()
    assert explanation.data["outcome"] == outcome


def test_neutral_competitors_keep_their_initial_ratio():
    scenario = AUGER.replace(G=4, C=[[2, 2], [2, 2]], initial=[[0.1, 0.2], [0.05, 0.05]])
    assert_allclose(hawkdove.explain(scenario).data["equilibrium"], [1 / 4, 1 / 12])


def test_a_cycling_game_says_that_aggregation_does_not_apply():
    explanation = hawkdove.explain(ROCK_PAPER_SCISSORS)
    assert "aggregation does not apply" in explanation.summary
    assert explanation.data["fast_equilibrium"] is None
    assert explanation.data.keys() == hawkdove.explain(AUGER).data.keys()


def test_an_empty_population_keeps_its_row():
    explanation = hawkdove.explain(AUGER, set={"initial": [[0, 0], [0.1, 0.1]]})
    assert_allclose(explanation.data["fast_equilibrium"], [[0, 0], [0.5, 0.5]])
    assert_allclose(explanation.data["equilibrium"], [0, 2 / 3])
    assert explanation.data["competition"] == [[1, None], [None, 1]]
    assert "Population 1 starts empty" in explanation.text
    nobody = hawkdove.explain(AUGER, set={"initial": [[0, 0], [0, 0]]})
    assert nobody.data["equilibrium"] == [0, 0]


def test_the_stationary_noise_is_for_the_scenarios_scale():
    noise = hawkdove.explain(birth_and_death(2, 0.5, crowding=[[3]], scale=600)).data[
        "stationary_noise"
    ]
    assert_allclose(noise["standard_deviation_of_totals"], [1 / 30], rtol=1e-6)


def test_names_stay_text_in_a_notebook():
    explanation = hawkdove.explain(AUGER, set={"populations": ["<script>", "$b$"]})
    assert "<script>" in explanation.summary
    assert "<script>" not in explanation._repr_html_()


@pytest.mark.parametrize("level", ["complete", "aggregated", "corrected"])
def test_solve_gives_a_tidy_table(level):
    table = hawkdove.solve("auger-coexistence", level=level.upper())
    assert list(table) == ["time", "population", "state", "density"]
    assert_array_equal(table["density"], getattr(mean_field, level)(AUGER).ravel())


@pytest.mark.parametrize(
    ("scenario", "level", "mend"),
    [("auger-coexistence", "agregated", "'aggregated'"), ("marva-holling", "corrected", "no ε")],
)
def test_a_wrong_level_is_refused(scenario, level, mend):
    with pytest.raises(hawkdove.InputError, match=f"level.*{mend}"):
        hawkdove.solve(scenario, level=level)


def test_the_solve_command_prints_full_precision_and_cautions_apart(cli):
    result = cli("solve", "auger-coexistence", "--level=aggregated", "--set=C12=4", "--set=C21=4")
    densities = [float(row["density"]) for row in csv.DictReader(result.stdout.splitlines())]
    assert_array_equal(densities, mean_field.aggregated(AUGER.replace(C12=4, C21=4)).ravel())
    assert "not hyperbolic" in result.stderr
    assert result.returncode == 0


def test_the_explain_command(cli):
    explanation = hawkdove.explain("auger-exclusion")
    assert cli("explain", "auger-exclusion").stdout == f"{explanation}\n"
    assert json.loads(cli("explain", "auger-exclusion", "--json").stdout) == explanation.data


def test_no_competition_coefficient_contradicts_the_outcome():
    data = hawkdove.explain(AUGER.replace(encounters="density")).data
    assert data["outcome"] == "coexistence"
    assert data["competition"] == [[1, None], [None, 1]]
