"""Network files as other programs write them."""

import gzip

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import hawkdove
from scenario import limits, read_scenario

CLUB = nx.karate_club_graph()
LONELY = nx.Graph(CLUB)
LONELY.add_node(34)
NAMED = nx.relabel_nodes(CLUB, lambda node: f"René {node}")
EDGES = nx.to_pandas_edgelist(NAMED)
ROWS = list(enumerate(CLUB.edges(data="weight"), 1))


def read(path, hint=""):
    return read_scenario("auger-coexistence", set={"network": f"{path}{hint}"}).network


def as_networkx(network):
    graph = nx.empty_graph(len(network.places))
    graph.add_edges_from(network.edges.tolist())
    return graph


def lines(head, row):
    text = head + "".join(row.format(k=k, u=u + 1, v=v + 1, w=w) for k, (u, v, w) in ROWS)
    return lambda path: path.write_text(text, encoding="utf-8")


def matrix_market(matrix):
    def write(path):
        with path.open("wb") as file:
            scipy.io.mmwrite(file, matrix)

    return write


CONNECTED = {
    "snap": lines("# Nodes: 34 Edges: 156\n# FromNodeId\tToNodeId\n", "{u}\t{v}\n{v}\t{u}\n"),
    "konect": lines("% sym positive\n% 78 34 34\n", "{u} {v}\t{w} 1{k:09}\n"),
    "counts": lines("34 78\n", "{u} {v}\n"),
    "three counts": lines("34 34 78\n", "{u} {v} {w}\n"),
    "gephi": lines("Source,Target,Type,Id,Label,Weight\n", "{u},{v},Undirected,{k},,{w}.0\n"),
    "write.csv": lines('"","from","to"\n', '"{k}",{u},{v}\n'),
    "write.table": lines('"from" "to" "weight"\n', '"{k}" {u} {v} {w}\n'),
    "write.table of a matrix": lines('"V1" "V2"\n', '"{k}" {u} {v}\n'),
    "decimal commas": lines("", "{u} {v} 0,{w}\n"),
    "remarks": lines('# a 5" disk\n', "{u} {v} # seen, {w} times\n"),
    "header in a comment": lines("# time i j\n", "{k} {u} {v}\n"),
    "times before names": lines("", "{k},n{u},n{v}\n"),
    "own header": lines("deer,neighbour,days\n", "d{u},d{v},{w}\n"),
    "networkx": lambda path: nx.write_edgelist(CLUB, path),
    "attributes": lines("", "{u} {v} {{'weight': {w}, 'kind': 'a, b'}}\n"),
    "weighted": lambda path: nx.write_weighted_edgelist(CLUB, path),
    "pandas": lambda path: EDGES.to_csv(path),
    "any order": lambda path: EDGES[["weight", "target", "source"]].to_csv(path, sep=";"),
    "no names": lambda path: EDGES.set_axis(range(3), axis=1).to_csv(path, index=False),
    "no names, and an index": lambda path: EDGES.set_axis(range(3), axis=1).to_csv(path),
    "labelled matrix": lambda path: nx.to_pandas_adjacency(NAMED).iloc[::-1].to_csv(path),
}
WITH_ISOLATED = {
    "counts": lines("35 78\n", "{u} {v}\n"),
    "matrix": lambda path: np.savetxt(path, nx.to_numpy_array(LONELY)),
    "pandas matrix": lambda path: nx.to_pandas_adjacency(LONELY).to_csv(path),
    "matrix with a header": lambda path: nx.to_pandas_adjacency(LONELY).to_csv(path, index=False),
    "R matrix": lambda path: nx.to_pandas_adjacency(LONELY).to_csv(
        path, sep=" ", index_label=False
    ),
    "adjacency list": lambda path: nx.write_adjlist(LONELY, path),
    "colons": lambda path: path.write_text(
        "".join(f"{node}: {', '.join(map(str, LONELY[node]))}\n" for node in LONELY)
    ),
    "graphml": lambda path: nx.write_graphml(LONELY, path),
    "gml": lambda path: nx.write_gml(LONELY, path),
    "gexf": lambda path: nx.write_gexf(LONELY, path),
    "pajek": lambda path: nx.write_pajek(LONELY, path),
    "bare pajek": lines("*Vertices 35\n*Arcs\n*Edges\n", "{u} {v} {w}\n"),
    "pajek lists": lines('*Vertices 35\n1 "a"\n2 "a"\n*Edgeslist\n', "{u} {v}\n"),
    "sparse market": matrix_market(nx.to_scipy_sparse_array(LONELY)),
    "dense market": matrix_market(nx.to_numpy_array(LONELY)),
}


@pytest.mark.parametrize(
    ("write", "graph"),
    [pytest.param(write, CLUB, id=name) for name, write in CONNECTED.items()]
    + [pytest.param(write, LONELY, id=f"{name}+") for name, write in WITH_ISOLATED.items()],
)
def test_one_graph_in_every_format(tmp_path, write, graph):
    plain, packed = tmp_path / "club.txt", tmp_path / "club.gz"
    write(plain)
    windows = plain.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16")
    packed.write_bytes(gzip.compress(windows))
    assert nx.is_isomorphic(as_networkx(read(plain)), graph)
    assert read(packed) == read(plain)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "1 2 4\n2 3 1.5\n3 1 2\n2 2 1\n",
            "3 places, 3 edges; weights are not used; 1 self-loop d",
        ),
        ("1\t2\n2\t1\n2\t3\n", "3 places, 2 edges; 1 repeated or reversed edge merged."),
        (
            "4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n",
            "4 places, 5 edges; line 1 is taken as a line of counts",
        ),
        (
            "3 2\n1 2\n1 3\n",
            "3 places, 3 edges; line 1 is taken as an edge: remove it if it counts",
        ),
        ("0,1\nash,elm\nelm,fir\n", "3 places, 2 edges; line 1 is taken as a header."),
        ("0,1\n1,2\n2,3\n", "4 places, 3 edges; line 1 is taken as an edge, though place 0"),
        ("0,1\n1,2\n2,0\n", "3 places, 3 edges."),
        ("A,B\n#3,A\nB,#3\n#3,#4\n", "4 places, 4 edges."),
        ("A,B\n#3,A\nB,C\n", "3 places, 2 edges; line 2 looks like an edge"),
        ("Zoé,Al\nAl,Bo\n".encode() + "Bo,Zoé\n".encode("cp1252"), "3 places, 3 edges."),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", "4 places, 3 edges; its two columns are two sets"),
        ("from,to\na,b\nfrom,to\nb,c\nd\n", "4 places, 2 edges; 1 isolated place kept."),
        ("a,b\nb,c\nx1,x2\nc,a\n", "5 places, 4 edges."),
        ("1e+05 2\n2 100000\n2 3\n", "3 places, 2 edges; 1 repeated"),
        ("Al,Bo\nBO,Al\n", "3 places, 2 edges; 'Bo' and 'BO' are taken as two places."),
        ("```\n1,2\n2,3\n3,4\n4,l\n```", "5 places, 4 edges; 'l' is the only place that"),
        ("2 1\n7 8\n", "4 places, 2 edges."),
        ("v1,v2\nv3,v4\nv2,v3\n", "4 places, 3 edges."),
        ("0 1 0\n0 0 1\n1 0 0\n", "3 places, 3 edges; read as an adjacency matrix; directions"),
        ("graph [ node [ id 1 ] node [ id 2 ]" + " edge [ source 1 target 2 ]" * 2 + "]", "2 pl"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1", "3 places, 1 edge; 1 is"),
    ],
)
def test_a_summary_says_what_was_read(tmp_path, capsys, content, said):
    path = tmp_path / "edges.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    read(path)
    assert capsys.readouterr().err.startswith(f"{path}: {said}")


@pytest.mark.parametrize(
    ("head", "row", "told", "hint"),
    [
        ("", "{k}00 {u} {v}\n", "two ways.*'club.txt:2,3' or 'club.txt:1,2'", ":2,3"),
        ("", "{k} {u} {v}\n", "two ways", ":2,3"),
        ("", "n{u} meets n{v}\n", "two ways.*'club.txt:1,3'", ":1,3"),
        ("when,who,whom\n", "{k}00,{u},{v}\n", "two ways", ":who, Whom"),
        ("deer,mate\n", "d{u},d{v}\n", "a header or an edge", ":deer,mate"),
        ("1 2 3\n", "{u} {v}\n", "line 1: it has 3 column.*adjacency-list", ":adjacency-list"),
    ],
)
def test_an_ambiguous_table_is_reported_and_a_hint_resolves_it(tmp_path, head, row, told, hint):
    lines(head, row)(tmp_path / "club.txt")
    with pytest.raises(hawkdove.InputError, match=told):
        read(tmp_path / "club.txt")
    assert nx.is_isomorphic(as_networkx(read(tmp_path / "club.txt", hint)), CLUB)


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("1,2\n2,NA\n3,1\n", "line 2: a place is missing"),
        ("1,2\n2,\n3,1\n", "line 2: it has 1 column"),
        ("source,target\n", "no edges under its header"),
        (",a,b,c\na,0,1,1\nb,1,0,NA\nc,1,1,0\n", "line 3: 'NA' is no number"),
        ("1 1\n", "it has 0 edges"),
        ("0 1 1 0\n1 0 0 1\n1 1 0 0\n", "not square"),
        ('{"nodes": []}', "JSON"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3.*2 vertices"),
        ("*Vertices 9999999999\n*Edges\n1 2", "Give at most 2,000,000"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "Give at most"),
        ("<graphml><graph>", "as XML"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, content, told):
    (tmp_path / "edges.txt").write_text(content)
    with pytest.raises(hawkdove.InputError, match=told):
        read(tmp_path / "edges.txt")


@pytest.mark.parametrize(
    ("doctype", "told"),
    [
        ('[<!ENTITY a "x">]', "may not declare entities"),
        ('[<!ENTITY a SYSTEM "{}">]', "may not declare entities"),
        ('SYSTEM "{}"', "undefined entity"),
    ],
)
def test_xml_takes_no_entity_from_itself_or_another_file(tmp_path, doctype, told):
    (tmp_path / "other.txt").write_text('<!ENTITY a "x">')
    body = '<graphml><graph><edge source="&a;" target="b"/></graph></graphml>'
    text = f"<!DOCTYPE graphml {doctype.format((tmp_path / 'other.txt').as_uri())}>{body}"
    (tmp_path / "graph.xml").write_text(text)
    with pytest.raises(hawkdove.InputError, match=told):
        read(tmp_path / "graph.xml")


def test_limits_hold_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 1_000_000)
    (tmp_path / "edges.gz").write_bytes(gzip.compress(b"1 2\n" * 300_000))
    with pytest.raises(hawkdove.InputError, match="over the limit of 1 MB"):
        read(tmp_path / "edges.gz")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    path = tmp_path_factory.mktemp("samples") / "sample.txt"
    contents = []
    for write in [*CONNECTED.values(), *WITH_ISOLATED.values()]:
        write(path)
        contents.append(path.read_bytes())
    return [*contents, gzip.compress(contents[0], mtime=0)]


def check(path, hint=""):
    try:
        network = read(path, hint)
    except hawkdove.InputError as error:
        told = str(error)
    else:
        assert (
            read_scenario("auger-coexistence", set={"network": network.stored()}).network == network
        )
        told = path.name
    assert path.name in told


@settings(max_examples=120)
@given(st.data(), st.integers(0, 400), st.integers(0, 9999), st.binary(max_size=4))
def test_any_damage_gives_a_network_or_our_error(tmp_path, samples, data, start, length, junk):
    content = samples[data.draw(st.integers(0, len(samples) - 1))]
    (tmp_path / "damaged.txt").write_bytes(content[:start] + junk + content[start + length :])
    check(tmp_path / "damaged.txt")


CELLS = st.sampled_from(
    ["0", "1", "2", "3", "a", "b", "", "#a", "to", "from", "1.5", '"', "a:", "²"]
)
HINTS = st.sampled_from(
    ["", "", "", ":1,2", ":2,3", ":a,b", ":adjacency-list", ":adjacency-matrix"]
)


@settings(max_examples=250)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(", \t"), HINTS)
@pytest.mark.slow
def test_any_table_gives_a_network_or_our_error(tmp_path, rows, separator, hint):
    (tmp_path / "table.txt").write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    check(tmp_path / "table.txt", hint)
