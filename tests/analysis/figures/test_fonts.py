"""Names in a script that Matplotlib's own font lacks. Any warning fails a test."""

import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from PIL import Image

from analysis.figures import fonts
from analysis.figures.style import render, styled

NAME = "麻雀"


@pytest.fixture
def installed(monkeypatch):
    """The system's font files: none at first, whatever this machine has."""
    files, manager = [], font_manager.fontManager
    bundled = [font for font in manager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(manager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(fonts, "_covering", fonts._covering.__wrapped__)
    monkeypatch.setattr(fonts, "_said", set())
    return files


def font_of_black_squares(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font, glyphs = FontBuilder(1000), {".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()}
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, NAME), "square"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


@styled
def titled():
    figure = Figure((2, 1), dpi=72)
    figure.text(0.1, 0.2, NAME, size=40, weight="bold")
    return figure


@styled
def with_a_named_tick():
    figure = Figure((2, 1))
    figure.subplots().plot([NAME], [1])
    return figure


def black_pixels(picture):
    return (np.asarray(Image.open(io.BytesIO(picture)).convert("L")) < 50).sum()


def test_a_font_installed_since_matplotlib_listed_them_is_used(installed, tmp_path, capsys, caplog):
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), font_of_black_squares(tmp_path / "squares.ttf")]
    assert black_pixels(render(titled(), dpi=72)) == pytest.approx(2 * 40**2, rel=0.1)
    assert (capsys.readouterr().err, caplog.text) == ("", "")
    with_a_named_tick().savefig(io.BytesIO())  # as a user would, outside our style


def test_without_a_font_it_says_once_what_to_install(installed, capsys):
    render(titled())
    render(with_a_named_tick(), "pdf")
    (said,) = capsys.readouterr().err.splitlines()
    assert "雀 麻" in said
    assert "Noto Sans CJK" in said
