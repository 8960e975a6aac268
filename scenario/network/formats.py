"""Files that say what they are: GraphML, GEXF, GML, Pajek and Matrix Market."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from scenario import limits
from scenario.errors import brief
from scenario.network.adjacency import from_entries
from scenario.network.graph import Reading, check_places
from scenario.network.objects import from_networkx, numbered
from scenario.network.pajek import read_pajek

_MOST_ENTRIES = 2 * limits.EDGES + limits.PLACES
"""Each edge in both directions, and a loop on each place."""

_GML_GRAPH = re.compile(r"(?:^|(?<=\" ))[ \t]*graph\s*\[", re.MULTILINE)


def read_marked(text: str) -> Reading | None:
    """The network in a text, if its content marks it as one of these formats."""
    text = text.replace("\N{NO-BREAK SPACE}", " ").lstrip()
    for mark, reader in _READERS:
        if re.search(mark, text[:100_000]):
            return reader(text)
    return None


@contextmanager
def _parsing(format: str) -> Iterator[None]:
    """The libraries meet a damaged file with almost any exception, and with warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        reason = str(error).partition("\n")[0][:200]
        reason = f"{reason} is missing or unknown" if isinstance(error, KeyError) else reason
        raise ValueError(f"it cannot be read as {format} ({reason}). Export it again.") from None


def _check_entries(count: int) -> None:
    """Refuse what is far too large before a library builds it."""
    if count > _MOST_ENTRIES:
        raise ValueError(f"it has {count:,} entries. Give at most {limits.EDGES:,} edges.")


def _read_xml(text: str) -> Reading:
    import networkx as nx

    text = re.sub(r"^<\?xml[^>]*>", "", text)  # it is decoded already
    root = _xml_root(text)
    if root not in ("graphml", "gexf"):
        raise ValueError(f"it is XML that starts with {brief(root)}. Give GraphML or GEXF.")
    _check_entries(text.count("<edge ") + text.count("<node "))
    if root == "graphml":
        with _parsing("GraphML"):
            graph = nx.parse_graphml(text)
    else:
        with _parsing("GEXF"):
            graph = nx.read_gexf(io.StringIO(text))
    labels = [data.get("name", data.get("label")) for _, data in graph.nodes(data=True)]
    return from_networkx(graph, labels)


def _xml_root(text: str) -> str:
    """The outermost element's name. Entities and other files are refused before any is used."""
    tags: list[str] = []

    def start(tag: str, attributes: object) -> None:
        tags.append(tag.rpartition(":")[2])
        parser.StartElementHandler = None

    def doctype(name: str, system: str | None, public: str | None, subset: int) -> None:
        if system or public or subset:
            raise ValueError("XML may not declare entities or name other files. Remove <!DOCTYPE>.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ValueError(f"it cannot be read as XML ({error}). Export it again.") from None
    return tags[0]


def _read_gml(text: str) -> Reading:
    import networkx as nx

    _check_entries(len(re.findall(r"\b(?:edge|node)\s*\[", text)))
    # networkx wants ASCII, and refuses a repeated edge unless it is told to expect one.
    text = re.sub(r"\bmultigraph\s+[01]\b", "", text.encode("ascii", "xmlcharrefreplace").decode())
    with _parsing("GML"):
        graph = nx.parse_gml(_GML_GRAPH.sub("graph [ multigraph 1 ", text, 1), label=None)
    labels = [data.get("label", data.get("name")) for _, data in graph.nodes(data=True)]
    return from_networkx(graph, labels)


def _read_matrix_market(text: str) -> Reading:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    # Some collections start the banner with one %.
    content = f"%%MatrixMarket{text.lstrip('%')[len('MatrixMarket') :]}\n".encode()
    with _parsing("Matrix Market"):
        rows, columns, entries, layout, *_ = mminfo(io.BytesIO(content))
    if rows != columns:
        raise ValueError(f"its matrix is {rows:,} by {columns:,}. Give a square one.")
    check_places(rows)
    if layout == "coordinate" or rows**2 > len(content):
        _check_entries(max(entries, 0 if layout == "coordinate" else rows**2))
    with _parsing("Matrix Market"):
        matrix = coo_array(mmread(io.BytesIO(content)))
    return from_entries(numbered(rows), matrix.row, matrix.col, matrix.data)


def _refuse(text: str) -> Reading:
    raise ValueError("JSON, DOT and UCINET's DL are not read. Export it as GraphML or as CSV.")


_READERS: tuple[tuple[str | re.Pattern[str], Callable[[str], Reading]], ...] = (
    (r"^<(\?xml|!--|!DOCTYPE|graphml|gexf|html)", _read_xml),
    (r"(?i)^%+MatrixMarket", _read_matrix_market),
    (r"(?im)^[ \t]*\*vertices\s", read_pajek),
    (_GML_GRAPH, _read_gml),
    (r'^(\{\s*"|\[\s*[\[{]|(strict )?(di)?graph\b[^\n,;]*\{|(?i:dl\s+n\s*=))', _refuse),
)
