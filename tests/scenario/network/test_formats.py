"""What GraphML, GEXF, GML and Pajek allow, and what their writers do."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hawkdove
from scenario import limits, read_scenario

PATH = "a-b b-c"
ABC = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
NODES = '<node id="a"/><node id="b"/><node id="c"/>'
EDGES = '<edge source="a" target="b"/><edge source="b" target="c"/>'
GML = 'node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "c" ] '
GML_EDGES = "edge [ source 1 target 2 ] edge [ source 2 target 3 ] "


def graphml(body, keys=""):
    return f"<graphml>{keys}<graph>{body}</graph></graphml>"


def yed(id, label, inner=""):
    shape = f"<y:GroupNode><y:NodeLabel/><y:NodeLabel>{label}<y:Model/></y:NodeLabel></y:GroupNode>"
    return f'<node id="{id}"><data key="d6">{shape}</data>{inner}</node>'


READ = {
    "nested": (
        graphml(f'<node id="g"><graph>{NODES}{EDGES}</graph></node><edge source="c" target="g"/>'),
        "a-b b-c c-g",
        "groups are opened, and each is a place too",
    ),
    "yEd's group": (
        graphml(yed(0, "a", f"<graph>{yed(1, 'b')}</graph>") + '<edge source="0" target="1"/>'),
        "a-b",
        "groups are opened, and each is a place too",
    ),
    "edges first, and mixed": (
        graphml(EDGES.replace("/>", ' directed="true" sourceport="n"/>', 1) + NODES),
        PATH,
        "directions are not used; attributes are not used",
    ),
    "prefixes": (graphml(NODES + EDGES).replace("<", "<g:").replace("<g:/", "</g:"), PATH, ""),
    "a DTD": ('<!DOCTYPE graphml SYSTEM "graphml.dtd">\n' + graphml(NODES + EDGES), PATH, ""),
    "values of the wrong type": (
        graphml(
            NODES + EDGES.replace("/>", '><data key="w">NA</data></edge>'),
            '<key id="w" for="edge" attr.name="weight" attr.type="int"><default/></key>',
        ),
        PATH,
        "weights are not used",
    ),
    "XML in data": (graphml(f'{NODES}<data key="x"><node id="z"/></data>{EDGES}'), PATH, ""),
    "several graphs": (
        graphml(f'</graph><graph>{NODES}{EDGES}</graph><graph><edge source="x" target="y"/>'),
        PATH,
        "only the first of its 2 networks is used",
    ),
    "what is not an edge": (
        graphml(f'{NODES}{EDGES}<hyperedge/><locator/><Edge source="a" target="c"/>'),
        PATH,
        "1 hyperedge skipped; 1 external graph skipped; 1 misplaced or unknown 'Edge' element "
        "skipped",
    ),
    "undeclared and repeated": (
        graphml(f'<node id="a"/><node id="a"/>{EDGES}'),
        PATH,
        "nodes that share an id are one place; 2 places added that only edges name: 'b', ...",
    ),
    "Gephi's GEXF": (
        '<gexf xmlns="http://www.gexf.net/1.3"><graph defaultedgetype="undirected"><nodes>'
        '<node id="0" label="a" start="-Infinity"><viz:size value="1"/></node>'
        '<node id="1" label="b"><nodes><node id="2" label="c"/></nodes></node></nodes><edges>'
        '<edge source="0" target="1" type="directed"/><edge source="1" target="2" weight="2,5"/>'
        "</edges></graph></gexf>",
        PATH,
        "weights are not used; groups are opened, and each is a place too; directions are not used",
    ),
    "special values": (
        f"graph [ a Inf b -Inf c NaN d 1e-05 e_f true g.h 1 {GML}{GML_EDGES}]",
        PATH,
        "",
    ),
    "strings": (
        f'Creator "x" Version 1 graph\n[ # it\'s "odd ]\n a "] edge [\n#" b "C:\\"\nc "5\\" disk"\n'
        f"{GML_EDGES}{GML.replace('c', '&#233;&amp;')}]",
        "a-b b-é&",
        "",
    ),
    "one id in two spellings": (
        f'graph [ {GML}edge [ source "1" target 02.0 ] ]',
        "a-b",
        "1 isolated place kept",
    ),
    "nested GML": (
        f'graph [ {GML}node [ id 4 label "g" graph [ {GML_EDGES}] ] edge [ source 3 target 4 ] ]',
        "a-b b-c c-g",
        "groups are opened, and each is a place too",
    ),
    "more GML": (
        f"graph [ {GML}{GML_EDGES}link [ source 1 target 3 ] ]\ngraph [ {GML}{GML_EDGES}]",
        PATH,
        "only the first of its 2 networks is used; 1 misplaced or unknown 'link' element skipped",
    ),
    "a partition first": (
        f"*Partition p\n*Vertices 3\n1\n1\n2\n*Network n\n{ABC}*Edges\n1 2\n2 3\n",
        PATH,
        "",
    ),
    "a vector in between": (
        f"{ABC}*Edges\n1 2\n*Vector v\n*Vertices 3\n.1\n.2\n.3\n*Edge\n2 3\n",
        PATH,
        "",
    ),
    "vertices last": (f"*Edges\n1 2\n2e+00 3\n{ABC}", PATH, ""),
    "two networks": (
        f"{ABC}*Edges\n1 2\n2 3\n*Partition p\n*Vertices 3\n1\n1\n1\n*Vertices 2\n*Arcs\n1 2\n",
        PATH,
        "only the first of its 2 networks is used",
    ),
    "two modes": (ABC.replace("3", "3 1", 1) + "*Matrix\n1 1\n", "a-b a-c", ""),
    "wrapped rows": (
        f"{ABC}*Matrix\n0 2\n0\n0 0\n1\n0 0\n0\n",
        PATH,
        "weights are not used; directions are not used",
    ),
    "relations": (
        f'{ABC}*Edgeslist :1 "likes"\n1 -2\n*Edges\n2: 2 3\n',
        PATH,
        "weights are not used; its 2 relations are merged",
    ),
    "igraph's quotes": (ABC.replace('"a', '"&#34;a') + "*Edges\n1 2\n2 3", f'"{PATH}', ""),
    "from 0": ('*Vertices 3\n0 "a"\n1 "b"\n2 "c"\n*Edges\n0 1\n1 2\n', PATH, ""),
    "unknown sections": (
        f"1 3\n{ABC}*Edges\n1 2\n2 3\n*Links\n\n1 3\n3 1\n",
        PATH,
        "1 line skipped, from line 1; 2 lines under '*links' skipped, from line 11",
    ),
    "ids that are places": ("id,mate\n1,2\n2,3\n", "1-2 2-3", ""),
}


def read(network):
    return read_scenario("auger-coexistence", set={"network": network}).network


@pytest.mark.parametrize(("content", "edges", "said"), READ.values(), ids=READ)
def test_every_edge_is_read_or_reported(tmp_path, capsys, content, edges, said):
    (path := tmp_path / "network.txt").write_text(content, encoding="utf-8")
    assert sorted("-".join(sorted(edge)) for edge in read(path)) == edges.split()
    notes = capsys.readouterr().err.removesuffix(".\n").partition("; ")[2]
    assert notes == said


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (graphml(NODES + EDGES)[:-30], "cut short: copy or export it again"),
        (f"graph [ {GML}edge [ source", "'edge' has no ']'.*export it again"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n2 1", "export it again"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n9 1", "Fix it"),
        ("\n" + graphml('\n<node id="R&D"/>'), "Fix line 3"),
        (graphml('\n<edge source="a"/>'), "line 2: an edge lacks its source or its target"),
        (graphml(f"{NODES}<hyperedge/>"), r"0 edges \(1 hyperedge skipped\)"),
        (f"graph [ {GML}\nedge [ source 1 target 2 target 3 ] ]", "line 2: .*second target"),
        (f"graph [ {GML}]\n] {GML_EDGES}", "line 2: ']' stands where"),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "line 2: .*6 numbers, where 3 rows of 3"),
        ("*Vertices 3\n*Ties\n1 2\n", r"0 edges \(1 line under '\*ties'"),
        ("Id,Label\n0,ash\n1,elm\n", "table of nodes.*Give the table of edges"),
        ("Id,Label,timeset\nash,ash,\nelm,elm,\n", "table of nodes"),
        ('"","name","sex"\n"1","ann","f"\n"2","bo","m"\n', "table of nodes.*:name,sex'"),
        ("/* by igraph */\ndigraph {\n graph [rankdir=LR];\n 0 -> 1;\n}", "DOT is not read"),
        ("nodedef> name VARCHAR\na\nedgedef> node1,node2\na,b\n", "GDF is not read"),
        ("c a comment\np edge 2 1\ne 1 2\n", "DIMACS is not read"),
    ],
)
def test_a_refusal_says_what_would_help(tmp_path, content, told):
    (path := tmp_path / "network.txt").write_text(content)
    with pytest.raises(hawkdove.InputError, match=told) as refusal:
        read(path)
    assert ("again" in str(refusal.value)) == ("again" in told)


def test_yeds_tgf_is_not_taken_for_an_edge_list(tmp_path):
    (path := tmp_path / "network.tgf").write_text("1 a\n2 b\n#\n1 2\n")
    with pytest.raises(hawkdove.InputError, match="TGF is not read"):
        read(path)


@pytest.mark.parametrize(
    "content", [graphml(NODES + EDGES), f"graph [ {GML}{GML_EDGES}]", f"{ABC}*Edges\n1 2\n2 3"]
)
@pytest.mark.parametrize(("limit", "most"), [("PLACES", 2), ("EDGES", 1)])
def test_a_file_past_a_limit_is_told_that_limit(tmp_path, monkeypatch, content, limit, most):
    monkeypatch.setattr(limits, limit, most)
    (path := tmp_path / "network.txt").write_text(content)
    with pytest.raises(hawkdove.InputError, match=rf"{limit.lower()}\. Give .* {most}\.$"):
        read(path)


@settings(max_examples=60)
@given(
    st.permutations("abcde"),
    st.lists(st.permutations("abcde"), min_size=1, max_size=12),
    st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
    st.sampled_from(["graphml", "gexf", "gml"]),
)
def test_edges_keep_the_order_that_networkx_reads(tmp_path, nodes, edges, kind, format):
    """A seed's numbers depend on it."""
    tag = "<{}/>" if format != "gml" else "{} ]"
    node, edge = (
        ('node id="{}"', 'edge source="{}" target="{}"')
        if format != "gml"
        else ('node [ id "{0}" label "{0}"', 'edge [ source "{}" target "{}"')
    )
    nodes = "\n".join(tag.format(node.format(each)) for each in nodes)
    edges = "\n".join(tag.format(edge.format(*each)) for each in edges)
    way = "directed" if kind().is_directed() else "undirected"
    text = {
        "graphml": f'<graphml><graph edgedefault="{way}">{nodes}{edges}</graph></graphml>',
        "gexf": f'<gexf xmlns="http://www.gexf.net/1.2draft"><graph defaultedgetype="{way}">'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>",
        "gml": f"graph [ multigraph 1 directed {int(way == 'directed')}\n{nodes}\n{edges} ]",
    }[format]
    (path := tmp_path / "network.txt").write_text(text)
    assert read(path) == read(getattr(nx, f"read_{format}")(str(path)))


@settings(max_examples=150)
@given(st.sampled_from(list(READ)), st.integers(0, 200), st.integers(0, 20), st.text('"]*0 \n<'))
def test_any_damage_gives_a_network_or_our_error(tmp_path, name, start, length, junk):
    content = READ[name][0]
    path = tmp_path / "damaged.txt"
    path.write_text(content[:start] + junk + content[start + length :], encoding="utf-8")
    try:
        told = f"{path.name} has {len(read(path))} edges"
    except hawkdove.InputError as error:
        told = str(error)
    assert path.name in told
