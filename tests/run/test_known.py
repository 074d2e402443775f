"""--known: groups of which the user knows a few members."""

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.tables.convert import to_pandas
from tests import oracle
from tests.engines.test_local import cases, detect
from tests.graphs import frame, rows_of

CLIQUES = nx.ring_of_cliques(8, 6)


def groups_of(result):
    rows = to_pandas(result.memberships).merge(to_pandas(result.communities).dropna(subset="group"))
    return rows.groupby("group")["id"].agg(set).to_dict()


@settings(max_examples=60)
@given(cases(), st.data(), st.sampled_from([None, 0, 2, "auto"]), st.booleans())
def test_each_group_is_one_community_with_its_known_vertices_on_any_graph(case, data, more, night):
    rows, graph = case[0], oracle.graph_of(case[0])
    pins = data.draw(
        st.lists(st.tuples(st.sampled_from(list(graph)), st.sampled_from("abc")), min_size=1, max_size=5)
    )
    names = {name for _, name in pins}
    rules = {"known": pd.DataFrame(pins, columns=["id", "group"]), "simplify": case[1]["simplify"]}
    rules["n_communities"] = len(names) + more if isinstance(more, int) else more
    result = detect(rows, **rules)
    if night:
        earlier = detect([*rows, (*rows[0][:1], rows[-1][1], *rows[0][2:])], **rules)
        result = detect(rows, previous=earlier, warm_start=True, **rules)
    found = groups_of(result)
    assert sorted(result.communities["group"].dropna()) == sorted(names)
    assert all(x in found[name] for x, name in pins)
    assert result.memberships.groupby("id")["coefficient"].sum().tolist() == pytest.approx([1] * len(graph))
    assert all(each in found.values() or nx.is_connected(graph.subgraph(each)) for each in result.to_sets())
    assert not any("max_size" in each for each in result.summary.warnings)
    if more == 0:
        assert result.summary.communities - result.summary.small_components == len(names)
        reached = {y for x, _ in pins for y in nx.node_connected_component(graph, x)}
        assert set().union(*found.values()) >= reached if night else set().union(*found.values()) == reached
    assert rows_of(detect(rows, previous=result, warm_start=True, **rules)) == rows_of(result)


def test_a_group_is_one_community_across_the_graph_two_never_merge_and_the_rest_are_as_usual():
    result = copra_spark.detect(CLIQUES, known={2: "far", 26: "far", 14: "left", 15: "right"})
    assert groups_of(result)["far"] == {*range(6), *range(24, 30)}
    assert all(set(range(x, x + 6)) in result.to_sets() for x in (6, 18, 30, 36, 42))
    assert (result.summary.method, result.summary.known_groups, result.summary.communities) == (
        "fitted",
        3,
        8,
    )


def test_groups_reach_the_end_of_a_long_path_and_further_communities_are_found_beside_them():
    result = copra_spark.detect(nx.path_graph(2000), known={0: "a", 100: "b"}, n_communities=2)
    assert (result.summary.communities, 1999 in groups_of(result)["b"]) == (2, True)
    result = copra_spark.detect(CLIQUES, known={2: "a", 8: "b"}, n_communities=4)
    assert (result.summary.communities, groups_of(result).keys()) == (4, {"a", "b"})


@pytest.mark.parametrize(
    ("known", "incremental", "expected"),
    [
        ({2: "b", 3: "b"}, True, {"b": {*range(6)}}),
        ({2: "b", 20: "b"}, False, {"b": {*range(6), *range(18, 24)}}),
        ({20: "b"}, False, {"b": {*range(18, 24)}}),
        ({2: "b", 40: "a"}, False, {"a": {*range(36, 42)}, "b": {*range(6)}}),
    ],
)
def test_a_night_follows_a_corrected_table(known, incremental, expected):
    earlier = copra_spark.detect(CLIQUES, known={2: "b"})
    result = copra_spark.detect(CLIQUES, known=known, previous=earlier, warm_start=True)
    assert (result.summary.incremental, groups_of(result)) == (incremental, expected)


def test_a_vertex_of_two_groups_keeps_both_when_it_gains_many_neighbours():
    rules = {"known": {32: "a", 38: "b", 47: ["a", "b"]}}
    earlier, edges = copra_spark.detect(CLIQUES, **rules), [*CLIQUES.edges, *((47, x) for x in range(6, 12))]
    found = groups_of(copra_spark.detect(edges, previous=earlier, warm_start=True, **rules))
    assert 47 in found["a"] & found["b"]


@pytest.mark.parametrize("seed", range(5))
def test_known_groups_leave_the_others_alone(seed):
    graph = nx.planted_partition_graph(6, 40, 0.4, 0.01, seed=seed)
    half_known = {x: str(x // 40) for x in range(0, 160, 2)}
    for known in (half_known, {0: "a", 1: "a", 2: "b", 3: "b"}):
        sets = copra_spark.detect(graph, known=known, seed=seed).to_sets()
        for block in (set(range(160, 200)), set(range(200, 240))):
            assert max(len(each & block) / len(each | block) for each in sets) > 0.9


def test_the_rounds_of_a_grouping_end_though_known_groups_cannot_join(monkeypatch):
    monkeypatch.setattr("copra_spark.method.MOST_LINKS", 10)
    result = copra_spark.detect(nx.complete_graph(80), known={x: x for x in range(80)}, n_communities="auto")
    assert result.summary.communities == 80


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_a_file_as_people_save_it_names_the_groups_everywhere(format, tmp_path, capsys):
    frame(CLIQUES.edges).to_csv(edges := tmp_path / "edges.csv", index=False)
    text = "ID;note;Group\r\n2;x;=Zoë\r\n2;x;=Zoë\r\n20;y;b\r\n2;;b\r\n7;;\r\n999;z;gone\r\n"
    (tmp_path / "known.csv").write_text(text, encoding="utf-8-sig")
    words = [
        "detect",
        edges,
        "-o",
        out := tmp_path / "out",
        "--known",
        tmp_path / "known.csv",
        "--format",
        format,
    ]
    assert main(list(map(str, words))) == 0
    printed = capsys.readouterr()
    assert "lacks 1 vertex of the known groups, so 1 group is left out" in printed.err
    assert ", =Zoë (" in printed.out
    found = groups_of(copra_spark.load(out))
    assert found.keys() == {"=Zoë", "b"} and 2 in found["b"] & found["=Zoë"]
    assert sorted(to_pandas(copra_spark.profile(edges, out).communities)["group"].dropna()) == ["=Zoë", "b"]


def test_a_bipartite_graph_takes_the_mode_of_each_known_vertex():
    known = pd.DataFrame({"id": [1, 1], "mode": [1, 2], "group": ["a", "b"]})
    result = copra_spark.detect([(1, 2), (3, 1)], bipartite=True, known=known)
    assert groups_of(result) == {"a": {1, 2}, "b": {1, 3}}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"known": {"nobody": "a"}}, "No vertex of the known groups is in the graph"),
        ({"known": pd.DataFrame({"id": [1], "x": ["a"], "y": ["b"]})}, "no one column is called group"),
        ({"known": pd.DataFrame({"vertex": [1], "group": ["a"]})}, "needs one column called id"),
        ({"known": {1: ["a", "b"]}, "v": 1}, "in 2 known groups"),
        ({"known": {1: "a", 2: "b"}, "n_communities": 1}, "too few"),
        ({"known": {1: "a"}, "max_size": 5}, "Keep one of the two"),
        ({"known": {1: "a"}, "method": "paper"}, "takes no `known`"),
        ({"known": {1: "a"}, "bipartite": True}, "a column mode"),
        ({"known": "absent.csv"}, "There is no file or folder absent.csv"),
    ],
)
def test_known_groups_that_cannot_be_used_are_refused(rules, message):
    with pytest.raises(CopraError, match=message):
        copra_spark.detect(frame(CLIQUES.edges), **rules)


@pytest.mark.parametrize("mark", ["NA", "-1", "-1.0", "#N/A", "null"])
def test_a_mark_for_no_group_is_no_group_and_is_counted(tmp_path, mark, caplog):
    (tmp_path / "known.csv").write_text(f"id,group\n2,0\n3,{mark}\n8,1\n14,{mark}\n20,{mark}\n")
    result = copra_spark.detect(CLIQUES, known=tmp_path / "known.csv")
    assert rows_of(result) == rows_of(copra_spark.detect(CLIQUES, known={2: 0, 8: 1}))
    assert f"'{mark}' means no group, and 3 vertices have it" in caplog.text


def test_minus_one_among_numbers_is_no_group_on_spark_too(spark):
    known = spark.createDataFrame([(2, 0), (3, -1), (14, -1)], "id long, group int")
    assert copra_spark.detect(CLIQUES, known=known).communities["group"].dropna().tolist() == ["0"]
    with pytest.raises(CopraError, match="every row has '-1'"):
        copra_spark.detect(CLIQUES, known=known.where("id > 2"))


@pytest.mark.parametrize("rules", [{}, {"n_communities": 2}])
def test_the_smallest_integer_is_an_id_like_any_other(rules):
    result = copra_spark.detect([(1, 2), (-(2**63), 5)], known={1: "a"}, **rules)
    assert sorted(map(sorted, result.to_sets())) == [[-(2**63), 5], [1, 2]]
