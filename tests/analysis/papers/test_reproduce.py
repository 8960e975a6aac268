"""`reproduce` as a user runs it, and every paper's figures."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hawkdove
import mean_field
from analysis.figures.style import render
from analysis.papers.reproduction import PAPERS, paper_names

COLUMNS_OF_1_0 = ["paper", "place", "claim", "printed", "computed", "holds"]
FIGURES = {"sanchez": 2, "auger": 4, "poggiale": 7, "chambon": 5}


@pytest.mark.slow
def test_the_command_writes_a_folder_that_loads(cli, tmp_path):
    done = cli("reproduce", "Marvá", "--out", "marva", "--seed", 3, "--workers", 1)
    assert done.returncode == 0, done.stderr
    assert "marva: 3 of 3 conclusions stand. 5 of 6 claims hold" in done.stdout

    result = hawkdove.load(tmp_path / "marva")
    assert result.seed == 3
    pd.testing.assert_frame_equal(result.claims, pd.read_csv(tmp_path / "marva" / "claims.csv"))
    assert list(result.claims) == [*COLUMNS_OF_1_0, "status", "reason", "expected", "conclusion"]
    assert list(result.figures) == ["marva-holling", "marva-threshold"]
    for png in result.figures.values():
        assert png.read_bytes().startswith(b"\x89PNG")
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF")

    report = result.report.read_text(encoding="utf-8")
    assert re.findall(r'src="(.{10})', report) == ["data:image"] * 2
    assert report.count("<b>unreadable</b>") == 1
    assert "Our choices" in report
    assert "about:srcdoc#marva" in result._repr_html_()

    with pytest.raises(hawkdove.InputError, match="another run"):
        hawkdove.reproduce("auger", out=tmp_path / "marva")


def test_a_folder_of_release_1_0_loads(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "fixtures/reproduce-1.0", tmp_path / "old")
    (tmp_path / "old/report.html").touch()
    result = hawkdove.load(tmp_path / "old")
    assert list(result.claims) == COLUMNS_OF_1_0
    assert repr(result).startswith("marva: 5 of 6 claims hold.")


@pytest.mark.slow
def test_without_a_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = hawkdove.reproduce("chambon", seed=1, workers=1)
    assert (result.report, result.figures, list(tmp_path.iterdir())) == (None, {}, [])
    assert set(result.claims["paper"]) == {"chambon"}


@pytest.mark.parametrize("paper", FIGURES)
@pytest.mark.slow
def test_every_figure_has_a_caption_and_data_in_each_panel(paper):
    def noiseless(scenarios, replicates):
        return [np.tile(mean_field.aggregated(one), (replicates, 1, 1)) for one in scenarios]

    figures = list(PAPERS[paper].figures(noiseless))
    assert len({captioned.name for captioned in figures}) == FIGURES[paper]
    for captioned in figures:
        assert render(captioned.figure, dpi=30).startswith(b"\x89PNG")
        assert captioned.caption, captioned.name
        assert all(axes.has_data() for axes in captioned.figure.axes), captioned.name


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Sánchez", ["sanchez"]),
        (" Auger et al. 1998", ["auger"]),
        ("chambon-dubreuil-2006", ["chambon"]),
        ("ALL", list(PAPERS)),
        (None, list(PAPERS)),
    ],
)
def test_papers_go_by_their_first_authors(typed, meant):
    assert paper_names(typed) == meant


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paper": "augur"}, "Did you mean 'auger'"),
        ({"paper": "auger-exclusion"}, "paper"),
        ({"paper": 3}, "Choose from"),
        ({"paper": ""}, "Choose from"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.reproduce(**arguments)
