import re

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.profile import export_graphs
from copra_spark.profile.export import export
from copra_spark.tables.convert import to_spark
from tests import parts
from tests.profile import oracle

READERS = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}
EDGES = pd.DataFrame([tuple(pair) for pair in "ab ac bc cd ce de ef".split()], columns=["src", "dst"])
COVER = pd.DataFrame(
    {"id": list("abccde"), "community": [0, 0, 0, 1, 1, 1], "coefficient": [1, 1, 0.4, 0.6, 1, 1]}
)


@pytest.fixture(params=READERS)
def exported(request, tmp_path):
    def write_and_read(cover, edges, **keywords):
        export(cover, tmp_path / f"graph.{request.param}", edges=edges, **keywords)
        return READERS[request.param](tmp_path / f"graph.{request.param}")

    return write_and_read


def test_each_vertex_has_its_strongest_community_all_its_communities_and_a_colour(exported):
    graph = exported(COVER, EDGES)
    assert sorted(map("".join, map(sorted, graph.edges))) == "ab ac bc cd ce de ef".split()
    assert not graph.is_directed()
    assert dict(graph.nodes(data="community")) == {"a": 0, "b": 0, "c": 1, "d": 1, "e": 1, "f": None}
    assert [graph.nodes[x]["communities"] for x in "acd"] == ["0", "1,0", "1"]
    a, b, c, d, e, f = (graph.nodes[x]["color"] for x in "abcdef")
    assert (a, c, d) == (b, d, e)
    assert len({a, c, f}) == 3
    channels = graph.nodes["a"].get("viz", {}).get("color", graph.nodes["a"])
    assert a == "#{r:02x}{g:02x}{b:02x}".format(**channels)


def test_ids_stay_text_whatever_they_hold(exported):
    ids = ["007", "7", "1e3", "<b>&amp;\"'", "Zoë\u2028😀", "two\nlines", " x ", "\x01", "\\u0001"]
    graph = exported([ids], pd.DataFrame({"src": ids[:-1], "dst": ids[1:]}))
    assert set(graph) == {*ids[:-2], "\\u0001", "\\u0001'"}
    assert [graph.nodes[x]["label"] for x in ids[:-2]] == ids[:-2]
    assert graph.size() == len(ids) - 1


def test_one_id_in_both_modes_is_two_nodes(exported):
    edges = pd.DataFrame({"src": [7, 7], "dst": [7, 8]})
    graph = exported([{(1, 7), (2, 7), (2, 8)}], edges, bipartite=True)
    assert dict(graph.nodes(data="mode")) == {"1:7": 1, "2:7": 2, "2:8": 2}
    assert set(graph["1:7"]) == {"2:7", "2:8"}


@pytest.mark.parametrize("limit", ["MOST_VERTICES", "MOST_EDGES"])
def test_a_large_graph_is_written_as_its_communities_with_a_warning(exported, monkeypatch, caplog, limit):
    monkeypatch.setattr(export_graphs, limit, 20)
    edges, cover, _ = oracle.random_case(3)
    graph, expected = exported(cover, edges), oracle.tables(edges, cover)
    assert "So the file has the graph of communities instead." in caplog.text
    nodes = {int(x): (node["members"], node["internal_edges"]) for x, node in graph.nodes(data=True)}
    assert nodes == {row[0]: row[1:3] for row in expected["communities"]}
    links = [
        (*sorted(map(int, ends)), link["edges"], link["shared"]) for *ends, link in graph.edges(data=True)
    ]
    assert sorted(links) == expected["links"]


def test_the_graphml_of_communities_declares_each_key_once(tmp_path, monkeypatch):
    monkeypatch.setattr(export_graphs, "MOST_VERTICES", 2)
    export(COVER, tmp_path / "graph.graphml", edges=EDGES)
    keys = re.findall(r'<key id="([^"]*)"', (tmp_path / "graph.graphml").read_text())
    assert len(set(keys)) == len(keys) > 10


def test_of_too_many_communities_the_largest_are_kept(exported, monkeypatch, caplog):
    monkeypatch.setattr(export_graphs, "MOST_VERTICES", 2)
    assert set(exported([{"f"}, {"a", "b"}, {"c", "d", "e"}], EDGES)) == {"1", "2"}
    assert "the 2 largest, and 1 of their strongest links" in caplog.text


def test_the_command_and_the_method_write_a_file_that_igraph_reads(tmp_path):
    EDGES.to_csv(edges := tmp_path / "edges.csv", index=False)
    result = copra_spark.detect(EDGES, v=2, output=tmp_path / "out")
    result.export(tmp_path / "method.graphml", edges=EDGES)
    main(["export", str(tmp_path / "out"), "--edges", str(edges), "-o", str(tmp_path / "command.graphml")])
    assert (tmp_path / "method.graphml").read_bytes() == (tmp_path / "command.graphml").read_bytes()
    graph = parts.module("igraph").Graph.Read_GraphML(str(tmp_path / "command.graphml"))
    found = {(x["label"], int(each)) for x in graph.vs for each in x["communities"].split(",")}
    assert found == set(oracle.rows_of(result.memberships[["id", "community"]]))
    assert graph.ecount() == len(EDGES)


@pytest.mark.parametrize("most", [100, pytest.param(4, marks=pytest.mark.slow)])
def test_spark_writes_the_same_bytes(spark, tmp_path, monkeypatch, most):
    monkeypatch.setattr(export_graphs, "MOST_VERTICES", most)
    edges, cover, _ = oracle.random_case(4)
    export(cover, tmp_path / "local.graphml", edges=edges)
    export(cover, tmp_path / "spark.graphml", edges=to_spark(spark, edges))
    assert (tmp_path / "spark.graphml").read_bytes() == (tmp_path / "local.graphml").read_bytes()


def test_only_an_export_is_replaced_without_asking(tmp_path):
    (path := tmp_path / "graph.gexf").write_text("mine")
    with pytest.raises(CopraError, match="already exists and is not an export"):
        export(COVER, path, edges=EDGES)
    assert path.read_text() == "mine"
    export(COVER, path, edges=EDGES, overwrite=True)
    export(COVER, path, edges=EDGES[1:])
    assert nx.read_gexf(path).size() == len(EDGES) - 1
    with pytest.raises(CopraError, match="holds the input"):
        export(COVER, path, edges=path, overwrite=True)


@pytest.mark.parametrize(
    ("name", "edges", "message"),
    [
        ("graph.png", EDGES, r"ends in \.gexf or \.graphml"),
        ("graph.gexf", None, "An export needs the graph"),
        ("folder.gexf", EDGES, "is a folder"),
        ("file/graph.gexf", EDGES, "Cannot write"),
    ],
    ids=["format", "no edges", "a folder", "under a file"],
)
def test_a_mistake_gets_a_message(tmp_path, name, edges, message):
    (tmp_path / "folder.gexf").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(CopraError, match=message):
        export(COVER, tmp_path / name, edges=edges)


def test_graphml_keeps_attributes_that_gephi_would_take_for_its_own(tmp_path):
    names = ["size", "size_", "X", "Label", "name", "degree", "degree_"]
    edges, path = [("a", "b")], tmp_path / "graph.graphml"
    copra_spark.detect(edges, repeats=2).export(
        path, edges=edges, attributes={"a": {x: f"my {x}" for x in names}}
    )
    keys = re.findall(r'<key id="([^"]*)"', path.read_text())
    assert len(keys) == len(set(keys))
    node = nx.read_graphml(path).nodes["a"]
    assert [node[x] for x in ("size__", "size_", "X_", "Label_", "name", "degree__", "degree_")] == [
        f"my {x}" for x in names
    ]
    assert (node["label"], node["degree"], node["confidence"]) == ("a", 1, 1) and "size" not in node
