"""Fonts for the characters that a figure's own font lacks, such as those of Chinese names."""

import logging
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_PLACEHOLDERS = re.compile(r"(?i)last ?resort|blank|^\.")
"""Fonts that claim every character but draw none, and the hidden ones of macOS."""

_said: set[str] = set()


def add_fallback_fonts(figure: Figure) -> None:
    """Let the figure's texts fall back on installed fonts that have their characters."""
    texts = figure.findobj(Text)
    for axes in figure.axes:  # ticks get their words only when they are asked for
        texts += [*axes.get_xticklabels(), *axes.get_yticklabels()]
    written = "".join(text.get_text() for text in texts)
    if texts and (families := fallback_families(written, texts[0].get_fontfamily())):
        for text in texts:
            text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *families])])


def fallback_families(written: str, own: Iterable[str]) -> list[str]:
    """Installed families for the characters that `own` lack. If some have none, say so once."""
    wanted = {each for each in written if each.isprintable() and not each.isascii()}
    for family in own if wanted else ():
        wanted -= _found(font_manager.findfont(FontProperties(family=[family])), wanted)
    families, missing = _covering(frozenset(wanted)) if wanted else ([], frozenset())
    if missing and not _said:
        _said.update(missing)
        print(
            f"No installed font has {' '.join(sorted(missing)[:5])}, so figures show boxes "
            "instead. Install the Noto font for that script: for Chinese, Japanese and Korean, "
            "Noto Sans CJK (fonts-noto-cjk on Debian and Ubuntu).",
            file=sys.stderr,
        )
    return families


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """Silence Matplotlib's warnings of missing glyphs, and of a fallback font that has no bold."""

    def is_news(record: logging.LogRecord) -> bool:
        return "Failed to find font weight" not in str(record.msg)

    log = logging.getLogger(font_manager.__name__)
    log.addFilter(is_news)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|.*does not support .* nat")
            yield
    finally:
        log.removeFilter(is_news)


@cache
def _covering(wanted: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """A few families that have these characters, and the characters that none has."""
    families, found = [], {name: _found(path, wanted) for name, path in _installed().items()}
    while gained := max(len(characters & wanted) for characters in found.values()):
        families.append(next(name for name in found if len(found[name] & wanted) == gained))
        wanted -= found[families[-1]]
    return families, wanted


def _installed() -> dict[str, str]:
    """A file of each family, with the plain sans-serif ones first."""
    # Matplotlib caches its list of fonts, and would miss one that was installed on our advice.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    files: dict[str, str] = {}
    for font in sorted(fontManager.ttflist, key=_preference):
        if not _PLACEHOLDERS.search(font.name):
            files.setdefault(font.name, font.fname)
    return files


def _preference(font: font_manager.FontEntry) -> tuple[object, ...]:
    sans = re.search("Sans|Hei|Gothic", font.name) and "Mono" not in font.name
    return not sans, font.style != "normal", font.weight not in (400, "normal"), font.name


def _found(path: str, characters: Iterable[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # it has been removed or damaged since it was listed
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}
