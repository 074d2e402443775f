"""Graphs as Python programs hold them."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

from tests import parts
from tests.input.graphs import edges_of, local, refusal, restored, rows, shape

TRIPLES = [(0, 1, 2.0), (1, 2, 1.0), (0, 2, 3.0)]
WEIGHTS = {(u, v): weight for u, v, weight in TRIPLES}
MATRIX = np.array([[0, 2, 3, 0], [2, 0, 1, 0], [3, 1, 0, 0], [0, 0, 0, 0]])
CALLS = pd.DataFrame({"src": [1, 1, 2], "dst": [2, 2, 3], "calls": [5, 6, 7], "minutes": [8, 9, 10]})


@pytest.mark.parametrize(
    "given",
    [
        TRIPLES,
        [list(triple) for triple in TRIPLES],
        [(u, v, {"weight": weight}) for u, v, weight in TRIPLES],
        [{"source": u, "target": v, "weight": weight} for u, v, weight in TRIPLES],
        nx.Graph([(u, v, {"weight": weight}) for u, v, weight in TRIPLES]).edges(data=True),
        np.array(TRIPLES),
        pd.Series(WEIGHTS),
    ],
)
def test_triples_are_weighted_edges(given):
    graph = local(given, weight="weight")
    assert (shape(graph), restored(graph).dtype) == (({0, 1, 2}, WEIGHTS), np.int64)


@pytest.mark.parametrize("kind", [list, iter, np.array, lambda pairs: nx.Graph(pairs).edges])
@pytest.mark.parametrize("pairs", [[(1, 2), (2, 3)], [("a", "b"), ("b", "c")]])
def test_pairs_are_edges(kind, pairs):
    assert edges_of(kind(pairs)) == pairs


def test_a_list_may_hold_any_ids_and_name_lone_vertices():
    assert restored(local([((0, 1), 1), ("a", 1)])).tolist() == [(0, 1), "a"]
    assert rows(local([(1, 2)], vertices=[7]).vertices) == [(7,)]
    assert local([(1, 2), (2, None), (pd.NA, np.nan)], skip_bad_rows=True).skipped_rows == 2


@pytest.mark.parametrize(
    "kind", [np.array, np.ndarray.tolist, pd.DataFrame, sparse.csr_matrix, sparse.coo_array]
)
def test_a_matrix_gives_each_edge_once_and_keeps_its_empty_rows(kind):
    graph = local(kind(MATRIX), weight="weight")
    assert (shape(graph), graph.notices) == (({0, 1, 2, 3}, WEIGHTS), [])


def test_a_sparse_matrix_has_no_edge_at_a_stored_zero_and_may_have_two_modes():
    graph = local(sparse.coo_matrix(([1, 0], ([0, 0], [2, 1])), shape=(1, 3)))
    assert (graph.bipartite, rows(graph.edges), len(graph.vertices)) == (True, [(0, 2)], 4)


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("items", ["xxyyzzwv", [7, 7, 8, 8, 9, 9, 10, 11]])
def test_a_cross_table_has_two_modes_in_memory_and_saved(tmp_path, margins, items):
    log = pd.DataFrame({"user": list("aabbbcde"), "item": list(items)})
    expected = [
        (user, str(item), count) for (user, item), count in log.groupby(["user", "item"]).size().items()
    ]
    table = pd.crosstab(log["user"], log["item"], margins=margins)
    table.to_csv(tmp_path / "counts.csv")
    for given in (table, tmp_path / "counts.csv"):
        graph = local(given, weight=True)
        assert (graph.bipartite, sorted(rows(graph.edges))) == (True, sorted(expected))


def test_a_cross_table_of_one_kind_is_asked_about():
    table = pd.crosstab(pd.Series(list("abc")), pd.Series(list("bcd")))
    assert "--no-bipartite" in refusal(table)
    assert edges_of(table, bipartite=False) == [("a", "b"), ("b", "c"), ("c", "d")]
    assert "--input-format matrix" in refusal(table.to_numpy()[[0, 1, 2, 2]])
    assert edges_of(table.to_numpy()[[0, 1, 2, 2]], bipartite=True) == [(0, 0), (1, 1), (2, 2), (3, 2)]
    assert edges_of(table.to_numpy()[:2], input_format="matrix") == [(0, 0), (1, 1)]


def test_an_igraph_graph_keeps_its_names_and_lone_vertices():
    graph = parts.module("igraph").Graph(4, list(WEIGHTS), edge_attrs={"weight": list(WEIGHTS.values())})
    assert shape(local(graph, weight="weight")) == ({0, 1, 2, 3}, WEIGHTS)
    graph.vs["name"] = list("abcd")
    assert shape(local(graph)) == (set("abcd"), {("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 1})
    graph.vs["name"] = list("aacd")
    assert shape(local(graph))[0] == {0, 1, 2, 3}


@pytest.mark.parametrize("kind", ["String", "Categorical"])
def test_polars_is_read_as_it_is_lazily_or_through_arrow(kind):
    polars = parts.module("polars")
    frame = polars.DataFrame({"src": ["a", "b"], "dst": ["b", "c"]}).cast(getattr(polars, kind))
    for given in (frame, frame.lazy(), *([pa.table(frame)] if hasattr(pa, "string_view") else [])):
        assert edges_of(given) == [("a", "b"), ("b", "c")]


def test_a_networkx_graph_with_no_edges_may_be_asked_for_weights():
    graph = local(nx.empty_graph(2), weight="weight")
    assert (graph.rows, rows(graph.vertices)) == (0, [(0,), (1,)])


@pytest.mark.parametrize("given", [nx.DiGraph([(1, 2)]), sparse.csr_matrix([[0, 1], [0, 0]])])
def test_directions_are_dropped_with_a_notice(given):
    [notice] = local(given).notices
    assert "directions are not used" in notice


def test_named_index_levels_count_as_columns():
    summed = CALLS.groupby(["src", "dst"]).sum()
    assert edges_of(summed, weight="calls") == [(1, 2, 11), (2, 3, 7)]
    assert edges_of(CALLS.groupby(["src", "dst"]).size(), weight="weight") == [(1, 2, 2), (2, 3, 1)]
    assert edges_of(CALLS.set_index("src")) == [(1, 2), (1, 2), (2, 3)]
    for given in (summed, summed.rename_axis(["caller", "callee"])):
        assert edges_of(given) == [(1, 2), (2, 3)]
    assert "--src" in refusal(
        CALLS.assign(day=1).groupby(["src", "dst", "day"]).sum().rename_axis(list("abc"))
    )


def test_an_index_that_only_names_the_rows_is_passed_over():
    frame = pd.DataFrame({"a": [5], "b": [6]}).rename_axis("edge")
    assert edges_of(frame) == edges_of(frame, src=1, dst=2) == [(5, 6)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([(1, 2), (3,)], "Item 1"),
        (["ab", "cd"], "Item 0"),
        ([([1], 2)], "cannot be an id"),
        (np.zeros((2, 9)), "transpose"),
        (sparse.coo_matrix((10**9, 10**9)), "limit"),
    ],
)
def test_what_is_no_graph_is_refused(given, words):
    assert words in refusal(given)
