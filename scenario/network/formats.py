"""Files that are not plain tables: which format each has."""

import re
from collections.abc import Callable
from pathlib import Path

from scenario.network.gml import read_gml
from scenario.network.graph import Reading
from scenario.network.matrix_market import read_matrix_market
from scenario.network.pajek import read_pajek
from scenario.network.xml_graphs import read_xml

_FORMATS: dict[str, Callable[[str], Reading] | str] = {
    r"^<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)|html)": read_xml,
    r"(?i)^%+MatrixMarket": read_matrix_market,
    r"(?im)^[ \t]*\*[ \t]*vertices\b": read_pajek,
    r"(?m)^[ \t]*(strict )?(di)?graph\b[^\n,;\[\"]{0,99}(\"[^\n\"]*\" ?)?\{(?![}'])": "DOT",
    r'(?m)^[ \t]*(\w+ +("[^"\n]*"|[\d.]+) +)*graph\s*\[': read_gml,
    r'^(\{\s*"|\[\s*[\[{])': "JSON",
    r"(?i)^dl[\s,]+(n[rcm]?|format)\s*=": "UCINET's DL",
    r"(?i)^\*node (data|properties)": "VNA",
    r"(?i)^nodedef>": "GDF",
    r"^(#.*\n)*LEDA\.GRAPH": "LEDA",
    r"^(c\b.*\n)*p (edge|col|max|sp) +\d+ +\d+": "DIMACS",
}
"""What marks each format, with its reader, or with its name if we have none."""

_LIKE_EDGE_LISTS = {".tgf": "TGF", ".lgl": "LGL"}
"""Only the file's name tells these from an edge list with comments."""


def read_graph_format(text: str, path: Path) -> Reading | None:
    """The network in a text, if it is in one of these formats."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    start = text[:100_000].lstrip()
    found = [reader for mark, reader in _FORMATS.items() if re.search(mark, start)]
    found += [name for suffix, name in _LIKE_EDGE_LISTS.items() if suffix in path.suffixes]
    if not found:
        return None
    if isinstance(found[0], str):
        raise ValueError(f"{found[0]} is not read. Export the network as GraphML or as CSV.")
    return found[0](text)
