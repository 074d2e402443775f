import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError, profile
from copra_spark.cli import main
from copra_spark.profile.profiling import profiling
from tests.profile import oracle

EDGES = pd.DataFrame([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)], columns=["src", "dst"])
COVER = [{1, 2, 3}, {4, 5, 6}]


def as_text(table, *names):
    return table.assign(**{name: "v" + table[name].astype(str) for name in names})


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_are_those_that_networkx_gives(seed):
    edges, cover, attributes = oracle.random_case(seed)
    if seed % 2:
        edges, cover = as_text(edges, "src", "dst"), as_text(cover, "id", "community")
        attributes = as_text(attributes, "id")
    oracle.assert_right(profile(edges, cover, attributes), edges, cover, attributes)


def test_a_result_is_profiled_on_its_graph_without_the_weights(caplog):
    graph = nx.les_miserables_graph()
    result = copra_spark.detect(graph, v=3, method="guarded", weight="weight")
    caplog.clear()
    found = profile(graph, result)
    oracle.assert_right(found, nx.to_pandas_edgelist(graph, "src", "dst"), result.memberships)
    assert "Valjean" in [hubs[0] for hubs in found.communities["hubs"]]
    assert not caplog.text


def test_the_tables_have_the_documented_columns():
    found = profile(EDGES, COVER, {1: "a"})
    assert {name: " ".join(table.columns) for name, table in vars(found).items()} == {
        "communities": "community size internal_edges external_edges density conductance shared hubs",
        "vertices": "id degree communities community external_edges bridging_edges",
        "links": "community other edges shared",
        "attributes": "community attribute value members share lift surprise",
    }


def test_a_cover_may_come_in_any_form_that_score_takes(tmp_path):
    table = pd.DataFrame({"id": range(1, 7), "community": [0, 0, 0, 1, 1, 1]})
    (tmp_path / "lines.txt").write_text("1 2 3\n4 5 6\n")
    table.to_csv(tmp_path / "table.csv", sep=";", index=False)
    labels, twice = table.rename(columns={"community": "label"}), pd.concat([table, table])
    for cover in COVER, table, labels, twice, tmp_path / "lines.txt", tmp_path / "table.csv":
        oracle.assert_right(profile(EDGES, cover), EDGES, table)


def test_a_hub_that_is_in_every_community_links_them_all():
    edges = pd.DataFrame({"src": 0, "dst": range(1, 81)})
    cover = pd.DataFrame({"id": [0] * 40 + list(range(1, 81)), "community": [*range(40), *range(80)]})
    oracle.assert_right(profile(edges, cover), edges, cover)


def test_a_two_mode_graph_says_which_mode_an_id_is_in():
    edges = pd.DataFrame({"woman": [1, 1, 2], "event": [1, 2, 1]})
    found = profile(edges, [{(1, 1), (2, 1), (2, 2)}, {(1, 2)}], bipartite=True)
    assert oracle.rows_of(found.vertices[["id", "mode", "degree", "community"]]) == [
        (1, 1, 2, 0),
        (1, 2, 2, 0),
        (2, 1, 1, 1),
        (2, 2, 1, 0),
    ]
    assert oracle.rows_of(found.communities[["hubs", "hub_modes"]]) == [([1, 1, 2], [1, 2, 2]), ([2], [1])]


def test_a_result_remembers_how_its_edges_were_read(tmp_path):
    edges = EDGES.set_axis(["a", "b"], axis="columns").assign(year=2020)[["year", "b", "a"]]
    result = copra_spark.detect(edges, src="a", dst="b", output=tmp_path / "out")
    for cover in result, tmp_path / "out":
        oracle.assert_right(profile(edges, cover), EDGES, result.memberships)


def test_a_stored_result_remembers_the_layout_of_its_own_file_only(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bare.csv").write_text("source,target\ntarget,x\n")
    (tmp_path / "headed.csv").write_text("src,dst,weight\nsource,target,1\ntarget,x,2\n")
    copra_spark.detect("bare.csv", header=False, output="out")
    caplog.clear()
    for edges in tmp_path / "bare.csv", "headed.csv":
        assert profile(edges, "out").vertices["degree"].tolist() == [1, 2, 1]
    assert not caplog.text


def test_vertices_that_one_side_lacks_are_counted_in_a_warning(caplog):
    found = profile(EDGES, [{1, 2, 3}, {4, "x"}])
    assert "The cover lacks 2 of the graph's 6 vertices" in caplog.text
    assert "The graph lacks 1 of the cover's 5 vertices" in caplog.text
    assert oracle.rows_of(found.vertices)[-2:] == [("6", 2, 0, None, 2, 2), ("x", 0, 1, 1, 0, 0)]


def test_other_edges_than_a_result_was_made_from_get_a_warning(caplog):
    profile(EDGES[1:], copra_spark.detect(EDGES))
    assert "The graph has 6 edges, and the result was made from 7." in caplog.text


def test_attributes_may_have_their_id_in_the_index():
    edges, cover, attributes = oracle.random_case(0)
    oracle.assert_right(profile(edges, cover, attributes.set_index("id")), edges, cover, attributes)


def test_a_file_of_attributes_that_may_lack_a_header_gets_a_notice(tmp_path, caplog):
    (tmp_path / "people.csv").write_text("2,HR\n1,IT\n")
    profile(EDGES, COVER, tmp_path / "people.csv")
    assert "If that line is a header, rename the column of the vertices' ids to id." in caplog.text


def test_the_result_of_an_empty_graph_has_an_empty_profile_and_export(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("src,dst\n")
    result = copra_spark.detect(edges, engine="local", output=tmp_path / "out")
    assert [len(table) for table in vars(profile(edges, tmp_path / "out", {1: "a"})).values()] == [0] * 4
    main(["profile", str(tmp_path / "out"), "--edges", str(edges), "-o", str(tmp_path / "found")])
    assert pd.read_parquet(tmp_path / "found" / "links").shape == (0, 4)
    main(["export", str(tmp_path / "out"), "--edges", str(edges), "-o", str(tmp_path / "graph.gexf")])
    assert len(nx.read_gexf(tmp_path / "graph.gexf")) == result.summary.vertices == 0
    with pytest.raises(CopraError, match="No vertex of the cover is in the graph"):
        profile(EDGES, tmp_path / "out")


def test_without_edges_the_report_gets_the_covers_vertices():
    _, cover, attributes = oracle.random_case(0)
    with profiling(None, cover, attributes, {}, names="floor") as tables:
        expected = oracle.tables(EDGES[:0], cover, attributes.drop(columns="floor"))
        assert oracle.rows_of(tables.links) == expected["links"]
        assert [row[:4] for row in oracle.rows_of(tables.attributes)] == [
            row[:4] for row in expected["attributes"]
        ]
        assert set(tables.values["attribute"]) == {"team", "floor"}
        assert (len(tables.edges), tables.warnings) == (0, [])


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((None, COVER), {}, "A profile needs the graph"),
        ((EDGES, [{"a"}]), {}, "No vertex of the cover is in the graph"),
        ((EDGES, COVER, {"a": 1}), {}, "No vertex of the graph or the cover has an attribute"),
        ((EDGES, COVER, pd.DataFrame({"name": [1]})), {}, "needs one column called id, and it has name"),
        ((EDGES, "nowhere"), {}, "There is no file or folder nowhere"),
        ((EDGES.where(EDGES > 1), COVER), {}, "skip_bad_rows=True"),
        ((EDGES, COVER), {"bipartit": True}, "Did you mean"),
    ],
)
def test_a_mistake_gets_a_message(arguments, keywords, message):
    with pytest.raises(CopraError, match=message):
        profile(*arguments, **keywords)


def test_the_attributes_of_networkx_nodes_are_read_by_name_and_split_accents_get_a_notice(caplog):
    records = {0: {"town": "Zo\u00eb", "n": 1}, 1: {"town": "Zoe\u0308", "n": 1}, 2: {"n": 1}}
    found = copra_spark.profile([(0, 1), (1, 2)], [{0, 1, 2}], records).attributes
    assert found.query("attribute == 'n'")[["value", "members"]].to_numpy().tolist() == [["1", 3]]
    assert {*found["attribute"]} == {"town", "n"}
    assert "look alike, but are two values" in caplog.text
