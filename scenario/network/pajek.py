"""Pajek's .net files.

networkx's reader wants a line for every vertex, merges vertices that share a label, and passes over
lists of edges in silence. Files that Pajek and igraph write have all three.
"""

import re
from array import array

import numpy as np

from scenario.errors import brief
from scenario.network.graph import DIRECTIONS, WEIGHTS, Reading, check_places
from scenario.network.objects import distinct_names, numbered

_VERTEX = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')


def read_pajek(text: str) -> Reading:
    labels: list[str] = []
    ends, notes = array("i"), set()
    section, row = "", 0

    def place(word: str) -> int:
        if not 0 < int(word) <= len(labels):
            raise ValueError
        return int(word) - 1

    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith(("%", "#")):
            continue
        words = line.split()
        try:
            if line.startswith("*"):
                section, row = words[0][1:].lower(), 0
                if section in ("partition", "vector") and ends:
                    break  # the rest of a project file is not the network
                if section == "vertices":
                    check_places(int(words[1]))
                    if labels:
                        notes.add("only its first network is used")
                        break
                    labels = numbered(int(words[1]))
            elif section == "vertices":
                if label := _VERTEX.match(line):
                    labels[place(words[0])] = label[1] or label[2] or words[0]
            elif section in ("edges", "arcs"):
                ends.extend((place(words[0]), place(words[1])))
                notes.update([WEIGHTS] * any(word not in ("1", "1.0") for word in words[2:3]))
            elif section in ("edgeslist", "arcslist"):
                for word in words[1:]:
                    ends.extend((place(words[0]), place(word)))
            elif section == "matrix":
                row += 1
                if len(words) != len(labels):
                    raise ValueError
                for column in np.flatnonzero(np.array(words, dtype=float)).tolist():
                    ends.extend((place(str(row)), column))
            if section.startswith("arcs") and not line.startswith("*"):
                notes.add(DIRECTIONS)
        except (ValueError, IndexError):
            raise ValueError(
                f"line {number}, {brief(line)}, does not fit a Pajek file of {len(labels):,} "
                "vertices. Fix it."
            ) from None
    names = distinct_names(labels) or numbered(len(labels))
    return Reading(names, np.asarray(ends).reshape(-1, 2), sorted(notes)[::-1])
