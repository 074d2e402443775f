"""`explain`, and a level as a result."""

from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.tables.convert import to_spark
from tests.graphs import rows_of
from tests.promises.calls_2 import nested_groups
from tests.report.test_on_spark import on_spark

NOVEL = nx.les_miserables_graph()


@pytest.fixture(scope="module")
def nested():
    return copra_spark.detect(nested_groups(), method="fitted", levels=3)


@pytest.mark.parametrize("vertex", ["Valjean", "Napoleon", "Marius"])
def test_a_row_counts_the_edges_to_one_community(vertex):
    result = copra_spark.detect(NOVEL, method="fitted", weight="weight")
    table, own = (
        result.explain(vertex, edges=NOVEL),
        {c: share for x, c, share in rows_of(result) if x == vertex},
    )
    expected = []
    for number, members in enumerate(result.to_sets()):
        near = sorted(members & {*NOVEL[vertex]}, key=lambda x: (-len(members & {*NOVEL[x]}), x))
        weight = sum(NOVEL[vertex][x]["weight"] for x in near)
        expected += [[number, own.get(number, 0), len(near), pytest.approx(weight), near[:5]]] * bool(near)
    assert table.columns.tolist() == ["community", "coefficient", "edges", "weight", "neighbours"]
    assert table.to_numpy().tolist() == sorted(expected, key=lambda row: (-row[2], -row[1]))


def test_a_lone_vertex_an_id_in_both_modes_and_an_unknown_one():
    edges = [(1, 1), (2, 3)]
    assert copra_spark.detect(edges, method="fitted").explain(1, edges=edges).to_numpy().tolist() == [
        [1, 1, 0, 0, []]
    ]
    result = copra_spark.detect(edges, bipartite=True, method="fitted")
    assert result.explain("1", edges=edges, mode=2)["neighbours"].tolist() == [[1]]
    for vertex, message in ((1, "each have a vertex '1'"), (9, "no vertex '9'")):
        with pytest.raises(CopraError, match=message):
            result.explain(vertex, edges=edges)


def test_a_level_shares_each_coefficient_among_the_parents(nested):
    parents, shares = nested.levels.query("level == 2").groupby("community")["parent"].agg(list), Counter()
    for x, community, coefficient in rows_of(nested):
        for parent in parents[community]:
            shares[x, parent] += coefficient / len(parents[community])
    second = nested.at_level(2)
    assert {(x, c): share for x, c, share in rows_of(second)} == pytest.approx(shares)
    assert second.communities["size"].tolist() == [len(each) for each in second.to_sets()]
    assert 1 < second.summary.communities == len(second.communities) < nested.summary.communities
    assert rows_of(nested.at_level(1)) == rows_of(nested)
    for level, message in ((9, "no level 9"), (0, "must be a whole number")):
        with pytest.raises(CopraError, match=message):
            nested.at_level(level)


def test_each_command_takes_a_level(nested, tmp_path, capsys):
    nested.save(out := tmp_path / "out")
    nested_groups().to_csv(edges := tmp_path / "edges.csv", index=False)
    count = nested.at_level(2).summary.communities
    for words in (
        ["profile", out, "--edges", edges, "-o", tmp_path / "profile"],
        ["export", out, "--edges", edges, "-o", tmp_path / "graph.graphml"],
        ["report", out, "--edges", edges, "-o", tmp_path / "page.html"],
        ["score", edges, out],
        ["explain", out, 7, "--edges", edges],
    ):
        assert main([*map(str, words), "--level", "2"]) == 0
    assert len(pd.read_parquet(tmp_path / "profile/communities")) == count
    assert len({c for _, c in nx.read_graphml(tmp_path / "graph.graphml").nodes(data="community")}) == count
    assert f"found {count} communities" in (tmp_path / "page.html").read_text(encoding="utf-8")
    printed = " ".join(capsys.readouterr().out.split())
    first = nested.at_level(2).explain(7, edges=edges).iloc[0]
    assert (
        f"communities {count} " in printed
        and f"there {first.community} {first.coefficient:.3f} {first.edges} " in printed
    )


@pytest.mark.slow
def test_spark_gives_the_same_level_and_explanation(spark, nested):
    here, there = nested.at_level(2), on_spark(spark, nested).at_level(2)
    assert (rows_of(there), there.summary) == (rows_of(here), here.summary)
    edges = nested_groups()
    pd.testing.assert_frame_equal(
        there.explain(7, edges=to_spark(spark, edges)), here.explain(7, edges=edges)
    )
