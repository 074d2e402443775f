"""Attributes and names from wherever users have them, and what an export and a notebook make of them."""

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.tables.convert import to_pandas, to_spark
from tests import parts
from tests.promises.calls_2 import EVEN

KARATE = nx.karate_club_graph()
HALVES = [set(range(17)), set(range(17, 34))]
PEOPLE = pd.DataFrame(
    {"club": list(nx.get_node_attributes(KARATE, "club").values()), "member": range(34), "age": 20}
)
LABELLED = {
    "gephi.gexf": """<gexf><graph><attributes class="node"><attribute id="0" title="town"/></attributes><nodes>
<node id="0" label="Ada"><attvalues><attvalue for="0" value="Bath"/></attvalues></node><node id="1" label="Ben"/>
</nodes><edges><edge source="0" target="1"/></edges></graph></gexf>""",
    "yed.graphml": """<graphml xmlns:y="y"><key id="t" for="node" attr.name="town"/><graph><node id="0">
<data key="t">Bath</data><data key="g"><y:ShapeNode><y:NodeLabel>Ada</y:NodeLabel></y:ShapeNode></data></node>
<node id="1"><data key="g"><y:NodeLabel>Ben</y:NodeLabel></data></node>
<edge source="0" target="1"/></graph></graphml>""",
    "d3.json": """{"nodes": [{"id": 0, "name": "Ada", "town": "Bath", "x": 1.5}, {"id": 1, "name": "Ben"}],
"links": [{"source": 0, "target": 1}]}""",
}


def clubs(attributes, edges=KARATE, **reading):
    found = to_pandas(copra_spark.profile(edges, HALVES, attributes, **reading).attributes)
    return sorted(found.query("attribute == 'club'")[["community", "value", "members"]].to_numpy().tolist())


def test_a_graph_or_a_table_with_any_key_column_gives_the_same_attributes(tmp_path):
    expected = clubs(PEOPLE.rename(columns={"member": "id"}))
    PEOPLE.to_csv(tmp_path / "people.csv", index=False)
    PEOPLE.to_parquet(tmp_path / "people.parquet")
    graphs = KARATE, KARATE.nodes(data=True), parts.module("igraph").Graph.from_networkx(KARATE)
    for given in (*graphs, PEOPLE, tmp_path / "people.csv", tmp_path / "people.parquet"):
        assert clubs(given) == expected != []


def test_the_ids_may_be_in_the_index_though_a_column_holds_some_too(caplog):
    aged = PEOPLE.assign(age=PEOPLE["member"] % 20)
    as_text = aged.set_index(aged["member"].astype(str).to_numpy()).drop(columns="member")
    assert clubs(aged.set_index("member")) == clubs(as_text) == clubs(aged[::-1]) == clubs(PEOPLE)
    assert "Assumed" not in caplog.text
    clubs(aged.drop(columns="member"))
    assert "Assumed that the column 'age'" in caplog.text and "only 20 of them" in caplog.text


def test_a_key_column_in_doubt_must_be_named(tmp_path):
    table = PEOPLE.assign(friend=PEOPLE["member"][::-1].to_numpy())
    table.to_csv(tmp_path / "people.csv", index=False)
    for given in (table, tmp_path / "people.csv"):
        assert clubs(given, id_column="member") == clubs(PEOPLE)
        for reading, message in (
            ({}, "both .* hold the vertices' ids"),
            ({"id_column": "membr"}, "no column 'membr'"),
        ):
            with pytest.raises(CopraError, match=message):
                clubs(given, **reading)


@pytest.mark.slow
def test_spark_finds_the_key_column_too(spark):
    assert clubs(to_spark(spark, PEOPLE)) == clubs(PEOPLE)


@pytest.mark.parametrize("name", LABELLED)
def test_a_files_labels_and_attributes_show_in_the_report_and_the_export(tmp_path, name):
    (path := tmp_path / name).write_text(LABELLED[name])
    result = copra_spark.detect(path, method="fitted")
    result.export(tmp_path / "out.graphml", edges=path)
    nodes = nx.read_graphml(tmp_path / "out.graphml").nodes
    assert (nodes["0"]["label"], nodes["0"]["town"], nodes["1"]["label"], "x" in nodes["0"]) == (
        "Ada",
        "Bath",
        "Ben",
        False,
    )
    page = result.report(edges=path).html
    assert '"id":["0","1"],"name":["Ada","Ben"]' in page and '["town","Bath"]' in page


@pytest.mark.parametrize("format", ["gexf", "graphml"])
def test_an_export_carries_weights_names_attributes_coefficients_and_levels(tmp_path, format):
    result = copra_spark.detect(EVEN, method="fitted", weight="weight", levels=2)
    people = pd.DataFrame({"id": range(600), "name": [f"<{x}>" for x in range(600)], "degree": "BSc"})
    result.export(path := tmp_path / f"graph.{format}", edges=EVEN, attributes=people, names="name")
    graph = getattr(nx, f"read_{format}")(path)
    edges = EVEN.query("src != dst")
    assert [
        graph[str(x)][str(y)]["weight"] for x, y in zip(edges["src"], edges["dst"], strict=True)
    ] == pytest.approx(list(edges["weight"]))
    for level, rows in ((1, result.memberships), (2, result.at_level(2).memberships)):
        for x, own in rows.sort_values(["coefficient", "community"], ascending=[False, True]).groupby("id"):
            node = graph.nodes[str(x)]
            assert (node["label"], node["degree_"]) == (f"<{x}>", "BSc")
            assert node["community" if level == 1 else "level_2"] == own["community"].iloc[0]
            if level == 1:
                assert list(map(float, node["coefficients"].split(","))) == pytest.approx(
                    list(own["coefficient"]), abs=1e-5
                )


def test_a_notebook_shows_hubs_a_profiles_tables_and_a_short_summary():
    novel = nx.relabel_nodes(nx.les_miserables_graph(), {"Javert": "<Javert>"})
    result = copra_spark.detect(novel, method="fitted")
    assert "<bdi>Valjean</bdi>" in result._repr_html_().split("<tr>")[2]
    shown = copra_spark.profile(novel, result)._repr_html_()
    assert shown.count("<table") == 3 and "&lt;Javert&gt;" in shown
    assert "communities=" in repr(result.summary) and len(repr(result.summary)) < 250


def test_a_stored_result_shows_first_the_members_that_are_in_several_communities(tmp_path):
    copra_spark.detect(nx.les_miserables_graph(), weight=False, output=tmp_path / "out")
    largest = copra_spark.load(tmp_path / "out")._repr_html_().split("<tr>")[2]
    assert "<div><bdi>Marius</bdi><small>(" in largest
