"""A network in a plain table: which layout it has, and which of its lines are comments."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenario.network import adjacency
from scenario.network.edge_lists import read_edge_list
from scenario.network.graph import ATTRIBUTES, WEIGHTS, Reading
from scenario.parsing.tables import Sheet, as_label, parse_sheet, uncommented

LAYOUTS = ("edge-list", "adjacency-list", "adjacency-matrix")

_ATTRIBUTES = re.compile(r"""[ \t,;]"?\{(?:['"][^\n]*)?\}"?[ \t]*$""", re.MULTILINE)
_TRAILING_COMMENT = re.compile(
    r'^([\d.,;\t ]+|[^\s,;|"#%][^\n\t,;|"#]*)[ \t]#[ \t][^\n]*', re.MULTILINE
)


def read_table(text: str, origin: str, hint: str) -> Reading:
    """The network in a table. `hint` is one of `LAYOUTS`, two columns as in "2,3", or empty."""
    notes = []
    if "{" in text:  # networkx writes an edge's attributes as a dict, with commas and spaces in it
        if "'weight':" in text:
            notes += [WEIGHTS]
        if re.search(r"[{ ]'(?!weight')\w+':", text):
            notes += [ATTRIBUTES]
        text = _ATTRIBUTES.sub("", text)
    if " # " in text or "\t# " in text:
        text = _TRAILING_COMMENT.sub(
            lambda line: line[1] if len(line[1].split()) > 1 else line[0], text
        )
    sheet = parse_sheet(text, origin, _tidy)
    comments, comment_notes = _comments(sheet)
    rows = sheet[~comments]
    if not len(rows):
        raise ValueError("it has only comments. Is it the right file?")
    if not hint and {".adjlist", ".adj"} & set(Path(origin.lower()).suffixes):
        hint = "" if adjacency.read_matrix(rows, required=False) else "adjacency-list"

    reading = None
    if hint in ("", "adjacency-matrix"):
        reading = adjacency.read_matrix(rows, required=bool(hint))
    if not reading and hint in ("", "adjacency-list"):
        reading = adjacency.read_lists(rows, required=bool(hint))
    if not reading:
        above = sheet[comments & (sheet.lines < rows.lines[0])]
        comment = uncommented(above.row(-1)) if len(above) else []
        columns = [_tidy(column.strip()) for column in hint.split(",")] if "," in hint else []
        two_sets = bool(re.match(r"\s*%\s*bip\b", text))  # KONECT's mark
        reading = read_edge_list(rows, comment, columns, two_sets=two_sets)
    return replace(reading, notes=[*dict.fromkeys([*reading.notes, *notes, *comment_notes])])


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.replace("\N{NO-BREAK SPACE}", " "))
    return as_label(cell)


def _comments(sheet: Sheet) -> tuple[np.ndarray, list[str]]:
    """Which rows are comments, with notes on the doubtful ones.

    `#3,A1` is an edge if other rows have places that start with # too.
    """
    comments = sheet.commented()
    rows = sheet[~comments]
    if not comments.any() or not len(rows):
        return comments, []
    like_rows = sheet.where(re.compile(r"[#%]\w").match, sheet.column(0))
    like_rows &= np.isin(sheet.widths, rows.widths)
    if not like_rows.any():
        return comments, []
    places = rows.distinct(rows.column(0), rows.column(1))
    marks = tuple({place[0] for place in places} & {"#", "%"})
    edges = like_rows & sheet.where(lambda word: word.startswith(marks), sheet.column(0))
    doubtful = like_rows & ~edges & sheet.where(places.__contains__, sheet.column(1))
    notes = [
        f"line {line} looks like an edge, but its first character makes it a comment"
        for line in sheet.lines[doubtful][:3]
    ]
    return comments & ~edges, notes
