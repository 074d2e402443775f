"""What graph tools save."""

import json

import networkx as nx
import pytest

from copra_spark.input.sources import text_file
from tests import parts
from tests.input.graphs import edges_of, local, refusal, rows, shape, write

# Each is a triangle with the weights 2, 1 and 3, and a vertex alone.
TRIANGLE = {"a", "b", "Zoë", "lone"}, {("a", "b"): 2, ("Zoë", "b"): 1, ("Zoë", "a"): 3}
SAMPLES = {
    "gephi.gexf": """<?xml version='1.0' encoding='UTF-8'?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected" mode="dynamic">
<attributes class="node"><attribute id="t" title="tags" type="liststring"/></attributes>
<nodes><node id="a" label="x"/><node id="b" label="x"/><node id="Zoë"/><node id="lone"/></nodes>
<edges><edge source="a" target="b" weight="2.0"/><edge source="b" target="Zoë" type="directed"/>
<edge source="Zoë" target="a" weight="3"/></edges></graph></gexf>""",
    "nested.graphml": """<!DOCTYPE graphml [<!ENTITY z "Zoë">]><graphml>
<key id="w" for="edge" attr.name="Weight"><default>1</default></key>
<graph edgedefault="undirected"><node id="a"><graph><node id="b"/><node id="lone"/>
<edge source="a" target="b"><data key="w">2</data></edge></graph></node>
<edge source="b" target="&z;"/><edge source="&z;" target="a"><data key="w">3</data></edge></graph></graphml>""",
    "newman.gml": """Creator "x"
graph
[ node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "Zoë" ] node [ id 4 label "lone" ]
edge [ source 1 target 2 value 1.5 ] edge [ source 2 target 1 value 0.5 ]
edge [ source 2 target 3 value 1 ] edge [ source 3 target 1 value 3 ] ]""",
    "sections.net": '% a note\n*Vertices 4\n1 "a" 0.1 0.2\n2 b\n3 "Zoë"\n4 "lone"\n'
    "*Arcs\n1 2 2 c Red\n*Edgeslist\n2 3\n*Edges\n3 1 3\n*Partition x\n*Vertices 4\n1\n1\n2\n2\n",
    "exponents.gml": 'graph [ # 1e5"\nnode [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "Zoë" ]\n'
    'node [ id 4 label "lone" ] edge [ source 1 target 2 weight 2e0 ] edge [ source 2 target 3 weight 10e-01]\n'
    "edge [ source 3 target 1 weight 3E+00 ] ]",
    "project.paj": "*Network one\n*Vertices 4\n1 a\n2 b\n3 Zoë\n4 lone\n*Arcs\n1: 1 2 2\n*Description x\nwords\n"
    "*Edges\n2: 2 3\n*Vector v\n*Vertices 4\n0.5\n*Edges\n3 1 3\n*Network two\n*Vertices 2\n*Edges\n1 2\n",
    "misdeclared.graphml": """<graphml><key id="d0" for="node" attr.name="weight"/><graph><node id="lone"/>
<edge source="a" target="b"><data key="d0">2</data></edge><edge source="b" target="Zoë"><data key="d0">1</data></edge>
<edge source="a" target="Zoë"><data key="d0">3</data></edge></graph></graphml>""",
    "networkx.json": """{"directed": false, "graph": {}, "nodes": [{"id": "lone"}], "edges": [
{"source": "a", "target": "b", "weight": 2}, {"source": "b", "target": "Zo\\u00eb", "weight": 1.0},
{"source": "a", "target": "Zoë", "weight": 3e0}]}""",
    "d3.json": """{\n"nodes": [{"name": "a"}, {"name": "b"}, {"name": "Zoë"}, {"name": "lone"}], "links": [
{"source": 0, "target": 1, "value": 2}, {"source": 1, "target": 2, "value": 1},
{"source": 0, "target": 2, "value": 3}]}""",
    "positions.json": """{"title": "Calls", "nodes": [{"id": "a"}, {"id": "b"}, {"id": "Zoë"}, {"id": "lone"}],
"edges": [{"from": 0, "to": 1, "value": 2}, {"from": 1, "to": 2, "value": 1}, {"from": 0, "to": 2, "value": 3}]}""",
    "graphology.json": """{"nodes": [{"key": "a"}, {"key": "b"}, {"key": "Zoë"}, {"key": "lone"}], "edges": [
{"source": "a", "target": "b", "attributes": {"weight": 2}}, {"source": "b", "target": "Zoë", "weight": 1},
{"source": "a", "target": "Zoë", "attributes": {"weight": 3}}]}""",
    "matrix.net": "*Vertices 4\n1 a\n2 b\n3 Zoë\n4 lone\n*Matrix\n0 2 3 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n",
    "weighted.sif": "a pp b 2\nb pd Zoë 1\nZoë pp a 3\nlone\n",
    "weighted.lgl": "# a\nb 2\nZoë 3\n# b\nZoë\n# lone\n",
    "multiline.adjlist": "a 2\nb {'weight': 2}\nZoë {'weight': 3}\nb 1\nZoë {'weight': 1}\nlone 0\n",
    "labelled.csv": ",a,b,Zoë,lone\nb,2,0,1,0\na,0,2,3,0\nZoë,3,1,0,0\nlone,0,0,0,0\n",
    "sheet.csv": "Calls;;;;\nwho;a;b;Zoë;lone\na;;2,0;3;\nb;2,0;;1;\nZoë;3;1;;\nlone;;;;\n",
    "r.txt": '"a" "b" "Zoë" "lone"\n"a" 0 2 3 0\n"b" 2 0 1 0\n"Zoë" 3 1 0 0\n"lone" 0 0 0 0\n',
    "gaps.csv": ",A,B,ZOË,LONE,\na,-,2,3,0,\nb,2,NA,1,0,\nZoë,3,1,nan,0,\nlone,0,0,0,-,\n",
    "names-above.csv": "a,b,Zoë,lone\n0,2,3,0\n2,0,1,0\n3,1,0,0\n0,0,0,0\n",
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format_gives_the_graph_whatever_the_file_is_called(tmp_path, name, encoding):
    content = SAMPLES[name].replace("\n", "\r\n").encode(encoding)
    assert shape(local(write(tmp_path, name, content), weight="weight")) == TRIANGLE
    unnamed, kind = write(tmp_path, "unnamed.gz", content), name.rpartition(".")[2]
    told = answered(unnamed, kind) if kind in ("sif", "lgl", "adjlist") else {}
    assert shape(local(unnamed, weight="weight", **told)) == TRIANGLE


def answered(path, kind):
    """The settings, once the question about its shape has been asked."""
    assert f"If it is one, add --input-format {kind}." in refusal(path, skip_bad_rows=True)
    return {"input_format": kind}


@pytest.mark.parametrize("format", ["graphml", "gexf", "gml", "pajek", "multiline_adjlist", "adjlist"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_saves_is_read(tmp_path, format, kind):
    graph = kind([(u, v, {"weight": weight}) for (u, v), weight in TRIANGLE[1].items()])
    graph.add_node("lone")
    getattr(nx, f"write_{format}")(graph, tmp_path / "saved")
    found = local(tmp_path / "saved", weight=None if format == "adjlist" else "weight")
    assert shape(found) == (
        TRIANGLE[0],
        dict.fromkeys(TRIANGLE[1], 1) if format == "adjlist" else TRIANGLE[1],
    )
    assert any("directions" in notice for notice in found.notices) == (
        kind is nx.DiGraph and "adj" not in format
    )


@pytest.mark.parametrize("format", ["graphml", "graphmlz", "gml", "pajek", "lgl"])
def test_what_igraph_saves_is_read(tmp_path, format):
    graph = parts.module("igraph").Graph.TupleList(
        [(*ends, w) for ends, w in TRIANGLE[1].items()], weights=True
    )
    graph.add_vertex("lone")
    graph.vs["name"] = names = [name.replace("ë", "e") for name in graph.vs["name"]]  # LGL has only ASCII
    graph.write(str(tmp_path / "saved"), format=format)
    told = answered(tmp_path / "saved", format) if format == "lgl" else {}
    vertices, edges = shape(local(tmp_path / "saved", weight="weight", **told))
    assert (vertices, edges) == (set(names), {("a", "b"): 2, ("Zoe", "b"): 1, ("Zoe", "a"): 3})


@pytest.mark.parametrize(
    ("name", "text", "vertices", "edges"),
    [
        ("e.sif", "a pp b\nb pp c\nc pd a\n", "abc", ["ab", "bc", "ac"]),
        ("e-sif.txt", "a knows b\nb knows c\nc knows a\n", "abc", ["ab", "bc", "ac"]),
        ("e.sif", "a\tbinds to\tb\tc\nd\n", "abcd", ["ab", "ac"]),
        ("e.sif", "source\tinteraction\ttarget\na\tpp\tb\n", "ab", ["ab"]),
        (
            "e.adjlist",
            "a b c\nb #\n#x a\nc #x\n",
            ["a", "b", "c", "#", "#x"],
            ["ab", "ac", "#b", ("#x", "a"), ("#x", "c")],
        ),
        ("e.adjlist", "```\nsep=;\n1;2;3\n```\n", [1, 2, 3], [(1, 2), (1, 3)]),
        ("e.adjlist", "a,b,c\nd\n", "abcd", ["ab", "ac"]),
        ("e.adjlist", "1: 2 3 4\n2: 3\n3:\n5:\n", range(1, 6), [(1, 2), (1, 3), (1, 4), (2, 3)]),
        ("e.txt", "c a note\np edge 3 1\ne 1 2\n", [1, 2, 3], [(1, 2)]),
        ("matrix.txt", "0 1 1 0\n1 0 0 0\n1 0 0 0\n0 0 0 0\n", range(4), [(0, 1), (0, 2)]),
        ("e.csv", ",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", range(3), [(0, 1), (1, 2)]),
        ("e.csv", '"","X7","X8"\n"7",0,1\n"8",1,0\n', [7, 8], [(7, 8)]),
        ("matrix.csv", "Calls,,\n0,1,1\n1,0,0\n1,0,0\n", range(3), [(0, 1), (0, 2)]),
        ("e.net", "*Title x\nwords\n*Vertices 2\n*Edges\n1 2\n", [1, 2], [(1, 2)]),
        (
            "e.json",
            '{"src": 1, "dst": 2, "links": [{}]}\n{"src": 2, "dst": 3}\n',
            [1, 2, 3],
            [(1, 2), (2, 3)],
        ),
        ("e.net", "*Vertices 2\n\x0c\n*Edges\n1 2\n", [1, 2], [(1, 2)]),
        ("e.adjlist", "1 2 3\n\x1a", [1, 2, 3], [(1, 2), (1, 3)]),
        ("e.net", "*Vertices 3\n1 x\n2 x\n3 y\n*Edges\n1 2\n", [1, 2, 3], [(1, 2)]),
    ],
)
def test_lists_and_matrices_give_their_graph(tmp_path, name, text, vertices, edges):
    assert shape(local(write(tmp_path, name, text))) == (set(vertices), dict.fromkeys(map(tuple, edges), 1))


def test_naming_the_columns_keeps_a_file_a_table(tmp_path):
    assert edges_of(write(tmp_path, "e", "0 1 1\n1 0 1\n1 1 0\n"), src=1, dst=2) == [(0, 1), (1, 0), (1, 1)]
    assert edges_of(write(tmp_path, "e.sif", "a pp b\n"), src=1, dst=3) == [("a", "b")]


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ("*Vertices 4 1\n1 a\n2 x\n3 y\n4 z\n*Edges\n2 1\n1 3\n", {}),
        (",x,y,z\na,1,1,0\nb,0,0,0\n", {}),
        ("person,x,y,z,All\na,1,1,0,2\nb,0,0,0,0\nAll,1,1,0,2\n", {}),
        (",x,y\na,1,1\n", {"input_format": "matrix"}),
        ("a x y\n", {"input_format": "adjlist", "bipartite": True}),
    ],
)
def test_two_modes_are_kept_apart(tmp_path, text, given):
    graph = local(write(tmp_path, "e", text), **given)
    assert (graph.bipartite, rows(graph.edges)) == (True, [("a", "x"), ("a", "y")])
    assert ("a", 1) in rows(graph.vertices)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        (f'<!DOCTYPE gexf [<!ENTITY e0 "ha">{LAUGHS}]><gexf>&e9;</gexf>', {}, "limit of 1 MB"),
        (f'<!DOCTYPE gexf [<!ENTITY e "{"a" * 2000}">]><gexf>{"&e;" * 2000}</gexf>', {}, "limit of 1 MB"),
        ('<!DOCTYPE gexf [<!ENTITY e SYSTEM "other.txt">]><gexf>&e;</gexf>', {}, "not plain text"),
        (SAMPLES["gephi.gexf"][:-9], {}, "not well-formed"),
        ("<graphml><graph/><graph/></graphml>", {}, "2 graphs"),
        ('<?xml version="1.0"?><svg/>', {}, "neither GraphML nor GEXF"),
        ("graph [ edge [ source 1 target 2 ] ]", {}, "as GML"),
        ("*Vertices 2\n*Edges\n1 3\n", {}, "Line 3"),
        ("*Vertices 999999999\n", {}, "limit"),
        ("% a note\n*Vertices 2\n1 a\n*Edges\n1 2\n", {"input_format": "edgelist"}, "Pajek"),
        ("/* by igraph */\ngraph {\n a -- b;\n}\n", {}, "DOT"),
        ("Ann Lee Ben Ito {}\nBen Ito Cy {}\n", {}, "NetworkX edge list"),
        ("#w.py\n# GMT Monday\n# \nAnn Lee b\nb\n", {}, "adjacency list"),
        ("a b c d\nb c\nc\nd e\ne\n", {}, "--input-format"),
        ("a:b\nb:c\nc:a\n", {}, "--delimiter"),
        ("0,1,1\n1,0,oops\n1,0,0\n", {}, "--input-format matrix"),
        ("0,1,1\n1,0,oops\n1,0,0\n", {"input_format": "matrix"}, "'oops', which is not a number"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1\n", {"input_format": "matrix"}, "not 3 numbers"),
        (',a,b,c\na,0,"1,234",5\nb,"1,234",0,7\nc,5,7,0\n', {}, "--decimal point"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", {}, "--no-bipartite"),
        ("a,knows,b\nb,knows,a\n", {}, "--input-format sif"),
        (
            '{"nodes": [{"id": 1}, {"id": 2}, {"id": 5}], "links": [{"source": 1, "target": 0}]}',
            {},
            "positions",
        ),
        ("a b\n", {"input_format": "sif"}, "no SIF line"),
        ("a,b\nc,d\n", {"input_format": "matrix"}, "no adjacency matrix"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
@pytest.mark.parametrize("skip", [False, True])
def test_a_fault_of_the_format_is_named_and_cannot_be_skipped(tmp_path, text, given, words, skip):
    message = refusal(write(tmp_path, "e", text), skip_bad_rows=skip, **given)
    assert words in message and "--skip-bad-rows" not in message


@pytest.mark.parametrize("name", ["g.gexf", "g.gexf.gz"])
def test_a_file_that_is_read_whole_has_a_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(text_file, "MAX_WHOLE", 100)
    assert "read whole" in refusal(write(tmp_path, name, SAMPLES["gephi.gexf"]))


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = SAMPLES["gephi.gexf"].replace("UTF-8", "windows-1251").replace("Zoë", "Пётр")
    assert ("b", "Пётр") in edges_of(write(tmp_path, "e", text.encode("cp1251")))


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (
            '<graphml><graph><edge source="a" target="b"/><edge source="a" target=""/></graph></graphml>',
            "1 bad row",
        ),
        ('{"links": [{"source": "a", "target": "b"}, {"source": "a"}]}', "1 bad row"),
        ("*Vertices 2\n*Edges\n1 2 nan\n1 2 Inf\n", "2 bad rows"),
        ("*Vertices 2\n*Edges\n1 2 missing\n1 2 c Red\n1 2 h1 4\n", "1 bad row"),
        ('<gexf><graph><edge source="a" target=" "/></graph></gexf>', "missing id"),
        ('graph [ node [ id "" ] node [ id 2 ] edge [ source "" target 2 ] ]', "missing id"),
        ('{"nodes": [{"title": "a"}], "links": [{"source": "a", "target": "b"}]}', "have an `id`"),
        ("graph [ node 1 ]", "not lists in brackets"),
        ("graph [" + " a [" * 5000 + " ]" * 5001, "nested too deeply"),
        ("<graphml>" + "<a>" * 101, "limit of 100 tags"),
        ("<graphml><graph>" + "<a/>" * 101, "limit of 100 tags"),
        ('{"nodes": [{"id": true}], "links": []}', "no string or number"),
        ('{"nodes": [{"id": "\\ud800"}], "links": []}', "half of a character"),
        ('{"nodes": [{"id": 1}], "links": [', "not valid JSON"),
    ],
    ids=range(14),
)
def test_what_would_be_misread_or_fill_the_memory_is_refused_in_our_words(
    tmp_path, monkeypatch, content, why
):
    monkeypatch.setattr("copra_spark.input.readers.graph_files.xml_graphs.MOST_TAGS", 100)
    weights = {"weight": "weight"} if content.startswith("*") else {}
    assert why in refusal(write(tmp_path, "graph", content), **weights)


def test_the_limit_on_tags_leaves_any_number_of_nodes_and_edges(tmp_path, monkeypatch):
    monkeypatch.setattr("copra_spark.input.readers.graph_files.xml_graphs.MOST_TAGS", 100)
    nx.write_graphml(nx.les_miserables_graph(), tmp_path / "novel.graphml")
    assert local(tmp_path / "novel.graphml").rows == 254


def test_a_title_in_an_adjacency_list_a_second_network_and_rs_numbers_get_notices(tmp_path):
    assert local(write(tmp_path, "adjacency list.csv", "ann;bob;cy;dan\nbob;cy\ncy;dan;eve\neve\n")).rows == 6
    [notice] = local(write(tmp_path, "g.adjlist", "Friends\nann bob cy\n")).notices
    assert "'Friends', is a vertex with no edge" in notice
    assert "only the first is read" in "".join(local(write(tmp_path, "p", SAMPLES["project.paj"])).notices)
    graph = local(write(tmp_path, "r.csv", '"from","to"\n7,1e+05\n100000,8\n'))
    assert "both '1e+05' and '100000'" in "".join(graph.notices)
    assert "both '1E+05' and '100000'" in "".join(
        local(write(tmp_path, "x.csv", "7,1E+05\n100000,8\n")).notices
    )


def test_gmls_unusual_numbers_are_weights_like_any_others(tmp_path):
    edges = "".join(
        f"edge [ source 1 target 2 weight {x}\n]" for x in ("1e-05# a note", "Inf", "-Inf", "NaN", "1d-5")
    )
    path = write(tmp_path, "g.gml", f"graph [ node [ id 1 NaN 5 size NaN ] node [ id 2 ] {edges} ]")
    graph = local(path, weight="weight", skip_bad_rows=True)
    assert (rows(graph.edges), graph.skipped_rows) == ([(1, 2, 1e-05)], 4)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("save", [nx.node_link_data, nx.cytoscape_data])
def test_node_link_json_is_found_below_a_long_description(tmp_path, save, indent):
    graph = nx.Graph([(u, v, {"weight": weight}) for (u, v), weight in TRIANGLE[1].items()], about="x" * 9000)
    graph.add_node("lone")
    text = json.dumps(save(graph), indent=indent)
    assert shape(local(write(tmp_path, "g", text), weight="weight")) == TRIANGLE
    assert (
        shape(local(write(tmp_path, "g.jsonl", text), weight="weight", input_format="node-link")) == TRIANGLE
    )


def test_another_attribute_does_not_change_how_a_weight_is_read(tmp_path):
    text = """<graphml><key id="w" for="edge" attr.name="weight"/><key id="e" for="edge" attr.name="episodes"/>
<graph><edge source="a" target="b"><data key="e">1,2</data><data key="w">1.125</data></edge></graph></graphml>"""
    assert edges_of(write(tmp_path, "g", text), weight="weight") == [("a", "b", 1.125)]
    assert "--decimal" in refusal(write(tmp_path, "g", text.replace("1.125", "1,5")), weight="weight")


def test_node_link_json_keeps_its_ids_and_cytoscapes_names(tmp_path):
    links = [{"source": 1, "target": 2}, {"source": 2, "target": 9}]
    text = json.dumps({"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "links": links})
    assert edges_of(write(tmp_path, "g.json", text)) == [(1, 2), (2, 9)]
    nodes = [{"data": {"id": str(n), "SUID": n, "name": name}} for n, name in ((1, "a"), (2, "b"), (9, "c"))]
    text = json.dumps({"elements": {"nodes": nodes, "edges": [{"data": link} for link in links]}})
    assert edges_of(write(tmp_path, "g.cyjs", text)) == [("a", "b"), ("b", "c")]


def test_a_folder_of_json_lines_stays_a_table_though_each_part_is_one_object_with_links(tmp_path):
    for n in (1, 2):
        write(tmp_path, f"part-{n}.json", json.dumps({"src": n, "dst": 3, "links": []}))
    assert edges_of(tmp_path) == [(1, 3), (2, 3)]


GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))


@pytest.mark.parametrize("mark", ";,\t")
@pytest.mark.parametrize("spelling", ["{}", "Ann {}"])
@pytest.mark.parametrize(
    ("graph", "both_ends"),
    [
        (nx.karate_club_graph(), False),
        (nx.barabasi_albert_graph(1000, 3, seed=1), True),
        (nx.circulant_graph(30, [1, 2]), True),
        (nx.star_graph(20), True),
        (GRID, True),
    ],
)
def test_an_adjacency_list_keeps_all_its_edges_whatever_its_shape(tmp_path, graph, both_ends, spelling, mark):
    lines = ([u, *(v for v in graph[u] if both_ends or v > u)] for u in graph)
    text = "".join(mark.join(map(spelling.format, line)) + "\n" for line in lines)
    found = local(path := write(tmp_path, "e.csv", text), **answered(path, "adjlist"))
    assert tuple(map(len, shape(found))) == (len(graph), graph.size())


def test_an_adjacency_list_that_could_be_a_table_is_named_before_skipping_is(tmp_path):
    path = write(tmp_path, "e.csv", "".join(line + "\n" for line in nx.generate_adjlist(GRID, ";")))
    assert "add --input-format adjlist." in refusal(path)
    assert local(path, input_format="adjlist").rows == GRID.size()
    assert "adjlist" not in refusal(write(tmp_path, "e.csv", "1,2,3\n1,3,2\n2,3,1\n3\n"))


def test_a_weighted_tree_in_which_each_vertex_starts_one_line_stays_a_table(tmp_path):
    tree = [(n, n // 2, 1 + n % 3) for n in range(2, 40)]
    assert (
        edges_of(write(tmp_path, "e", "".join("{},{},{}\n".format(*row) for row in tree)), weight=3) == tree
    )
