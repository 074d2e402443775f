"""The weights that a run finds by itself."""

import json
import logging

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from tests.graphs import frame, rows_of, similarities
from tests.input.graphs import facts, local, on_spark, write

# Every pair has an edge, so only the weights show the two groups.
TABLE = similarities(2, 4, 9.0, 1.0)
GRAPH = nx.from_pandas_edgelist(TABLE, "src", "dst", "weight")
EVENTS = TABLE.loc[TABLE.index.repeat(TABLE["weight"].astype(int)), ["src", "dst"]]
GROUPS = [[0, 1, 2, 3], [4, 5, 6, 7]]
WRITERS = {
    "e.csv": lambda path: TABLE.rename(columns={"weight": "Weight"}).to_csv(path, index=False),
    "e.parquet": TABLE.to_parquet,
    "e.jsonl": lambda path: TABLE.to_json(path, orient="records", lines=True),
    "e.txt": lambda path: nx.write_weighted_edgelist(GRAPH, path),
    "e.edgelist": lambda path: nx.write_edgelist(GRAPH, path),
    "e.graphml": lambda path: nx.write_graphml(GRAPH, path),
    "e.gexf": lambda path: nx.write_gexf(GRAPH, path),
    "e.gml": lambda path: nx.write_gml(GRAPH, path),
    "e.net": lambda path: nx.write_pajek(GRAPH, path),
    "matrix.csv": lambda path: nx.to_pandas_adjacency(GRAPH).to_csv(path),
}
OBJECTS = [
    *(TABLE, pa.table(TABLE), TABLE.to_numpy(), list(TABLE.itertuples(index=False, name=None)), GRAPH),
    *(nx.to_numpy_array(GRAPH), sparse.csr_matrix(nx.to_numpy_array(GRAPH)), nx.to_pandas_adjacency(GRAPH)),
    EVENTS.groupby(["src", "dst"]).size(),
]


def groups_of(result):
    ids = pd.DataFrame(rows_of(result)).astype({0: int})
    return sorted(sorted(members) for _, members in ids.groupby(1)[0])


def assert_weighted_unless_told_not(edges):
    result, plain = copra_spark.detect(edges), copra_spark.detect(edges, weight=False)
    assert (groups_of(result), result.summary.weight.lower()) == (GROUPS, "weight")
    assert (plain.summary.communities, plain.summary.weight, plain.summary.weighting) == (1, None, None)


@pytest.mark.parametrize("name", WRITERS)
def test_a_files_weights_are_used(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_weighted_unless_told_not(tmp_path / name)


@pytest.mark.parametrize("edges", OBJECTS, ids=lambda each: type(each).__name__)
def test_an_objects_weights_are_used(edges):
    assert_weighted_unless_told_not(edges)


@pytest.mark.parametrize("name", ["e.gexf", "e.net", "e.graphml", "e.edgelist", "e.json"])
def test_a_graph_file_without_weights_has_none(tmp_path, name):
    graph, path = nx.relabel_nodes(nx.ring_of_cliques(3, 4), "lightweight{}".format), tmp_path / name
    if name == "e.json":
        links = [{"source": x, "target": y} for x, y in graph.edges]
        path.write_text(json.dumps({"nodes": [{"id": x} for x in graph], "links": links}))
    elif name == "e.net":
        path.write_text("*Vertices 3\n*Edges\n1 2\n2 3\n")
    else:
        getattr(nx, f"write_{name[2:]}")(graph, path)
    assert copra_spark.detect(path).summary.weighting is None


def test_the_values_of_a_cosine_matrix_give_the_segments():
    chance = np.random.default_rng(0)
    points = np.repeat(np.eye(5), 20, axis=0) + chance.uniform(0, 0.4, (100, 5))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    assert (
        groups_of(copra_spark.detect(points @ points.T, n_communities=5))
        == np.arange(100).reshape(5, 20).tolist()
    )


def test_the_papers_method_takes_only_the_weights_that_it_is_given():
    for edges in (TABLE, EVENTS):
        summary = copra_spark.detect(edges, v=2).summary
        assert (summary.weight, summary.weighting, summary.counted_rows) == (None, None, False)


def test_repeated_rows_are_counted_unless_the_weights_are_turned_off():
    result = copra_spark.detect(EVENTS)
    assert (groups_of(result), result.summary.counted_rows, result.summary.weight) == (GROUPS, True, None)
    assert rows_of(result) == rows_of(copra_spark.detect(TABLE))
    assert copra_spark.detect(EVENTS, weight=False).summary.communities == 1


def test_a_graph_that_lists_some_pairs_in_both_directions_stays_unweighted():
    once = frame([*nx.ring_of_cliques(4, 5).edges, (3, 3), (3, 3)])
    result = copra_spark.detect(pd.concat([once, once[::2].rename(columns={"src": "dst", "dst": "src"})]))
    assert (result.summary.counted_rows, result.summary.weighting) == (False, None)
    assert rows_of(result) == rows_of(copra_spark.detect(once, weight=False))


@pytest.mark.parametrize(
    ("edges", "flags", "weight"),
    [(TABLE, [], 31), (EVENTS, [], 31), (TABLE, ["--no-weight"], 7), (EVENTS, ["--no-weight"], 7)],
)
def test_a_stored_result_remembers_which_weights_it_used(tmp_path, edges, flags, weight):
    edges.to_csv(path := tmp_path / "e.csv", index=False)
    main(["detect", str(path), "-o", str(tmp_path / "out"), "--quiet", *flags])
    for result in (
        copra_spark.load(tmp_path / "out"),
        copra_spark.detect(path, weight=False if flags else None),
    ):
        assert result.explain(0, edges=edges)["weight"].sum() == pytest.approx(weight)


def test_a_night_of_counted_rows_is_incremental():
    night = copra_spark.detect(EVENTS, previous=copra_spark.detect(EVENTS), warm_start=True).summary
    assert (night.incremental, night.supersteps) == (True, 0)


def test_a_row_that_begins_or_ceases_to_repeat_wakes_only_its_ends():
    once = frame(nx.ring_of_cliques(30, 5).edges)
    twice = pd.concat([once, once[:1]])
    for before, after in (once, twice), (twice, once):
        earlier = copra_spark.detect(before)
        night = copra_spark.detect(after, previous=earlier, warm_start=True)
        assert (night.summary.incremental, night.summary.changed["moved"]) == (True, 0)
        assert (night._digests["digest"] != earlier._digests["digest"]).sum() == 2


def test_a_result_that_ignored_uneven_counts_is_not_taken_over():
    night = copra_spark.detect(EVENTS, previous=copra_spark.detect(EVENTS, weight=False), warm_start=True)
    assert not night.summary.incremental


@pytest.mark.parametrize("name", ["e.csv", "e.parquet", "e.jsonl", "frame", "arrow", "graph"])
def test_a_lone_further_column_of_numbers_is_named(tmp_path, name):
    def notices(table, **settings):
        path = tmp_path / name
        table.to_csv(tmp_path / "e.csv", index=False), table.to_parquet(tmp_path / "e.parquet")
        table.to_json(tmp_path / "e.jsonl", orient="records", lines=True)
        graph = nx.from_pandas_edgelist(table, "src", "dst", True)
        edges = {"frame": table, "arrow": pa.table(table), "graph": graph}.get(name, path)
        return local(edges, **{"weight": True, **settings}).notices

    table = TABLE.rename(columns={"weight": "count"}).assign(note="text")
    (notice,) = notices(table)
    assert "add --weight 'count'" in notice
    assert (
        notices(table, weight=False) == notices(table.assign(day=3)) == notices(table.assign(weight=1)) == []
    )


def test_spark_finds_the_same_weights_and_names_the_same_column(spark, tmp_path):
    for name, table in {"weighted": TABLE, "counts": TABLE.rename(columns={"weight": "count"})}.items():
        table.to_parquet(path := tmp_path / f"{name}.parquet")
        assert on_spark(spark, path, weight=True) == facts(local(path, weight=True))


def test_a_third_column_with_no_name_is_taken_for_weights_with_a_notice(tmp_path, caplog):
    with caplog.at_level(logging.WARNING, "copra_spark"):
        assert copra_spark.detect(write(tmp_path, "e.txt", "1 2 5\n2 3 1\n")).summary.weight == "weight"
    assert "third column" in caplog.text
    assert "add weight=False" in caplog.text


@pytest.mark.parametrize("weights", [[1.0, -1.0], [1.0, None], ["heavy", "light"], [True, False]])
def test_a_column_called_weight_that_will_not_do_is_refused_with_the_way_round_it(weights):
    edges = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "weight": weights})
    with pytest.raises(CopraError, match="weight=False"):
        copra_spark.detect(edges)
    assert copra_spark.detect(edges, weight=False).summary.edges == 2
