"""The `local` engine against the oracle."""

import sys

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from tests import oracle
from tests.graphs import COLLIDING, assert_sound, clustered, figures_of, frame, rows_of

NAMES = ["1", "01", "a", "", "é", "\U0001d4b3", "\uffee", "NA", *COLLIDING, *(f"n{i}" for i in range(20))]
NUMBERS = [-(2**63), 2**63 - 1, -1, *range(27)]
WEIGHTS = st.sampled_from([0.0, 0.1, 0.2, 0.3, 1.0, 2.0, 1e-30, 1e30]) | st.floats(0.01, 100)


@st.composite
def cases(draw):
    ids = st.sampled_from(draw(st.sampled_from([NAMES, NUMBERS, range(30)]))[: draw(st.integers(2, 30))])
    row = st.tuples(ids, ids, WEIGHTS) if draw(st.booleans()) else st.tuples(ids, ids)
    size = draw(st.integers(1, 90))
    rules = {
        "v": draw(st.sampled_from([1, 1.5, 2, 2.5, 3, 4, 8, 25])),
        "seed": draw(st.integers(-5, 2**40)),
        "method": draw(st.sampled_from(["paper", "guarded"])),
        "simplify": draw(st.booleans()),
        "max_iterations": draw(st.sampled_from([None, None, 1, 3])),
    }
    return draw(st.lists(row, min_size=size, max_size=size)), rules


def detect(rows, **options):
    table = frame(rows)
    return copra_spark.detect(
        table, engine="local", weight="weight" if "weight" in table else None, **options
    )


def assert_as_oracle(result, graph, modes=None, **rules):
    rows, history = oracle.detect(graph, modes=modes, **rules)
    assert rows_of(result) == rows
    assert figures_of(result)["history"] == history
    assert (result.summary.vertices, result.summary.edges) == (len(graph), graph.number_of_edges())
    assert_sound(result, graph)
    if modes:
        expected = [
            oracle.modularity(oracle.projection(graph, modes, mode), result.to_sets()) for mode in (1, 2)
        ]
        assert result.summary.modularity_by_mode == pytest.approx(expected, abs=1e-9)
    else:
        assert result.summary.modularity == pytest.approx(
            oracle.modularity(graph, result.to_sets()), abs=1e-9
        )


@settings(max_examples=250)
@given(cases())
def test_any_graph_gives_the_oracles_bits(case):
    rows, rules = case
    assert_as_oracle(detect(rows, **rules), oracle.graph_of(rows), **rules)


@settings(max_examples=80)
@given(cases())
def test_a_bipartite_graph_gives_the_oracles_bits(case):
    rows, rules = case
    graph = oracle.graph_of(((1, x), (2, y), *weight) for x, y, *weight in rows)
    assert_as_oracle(detect(rows, bipartite=True, **rules), graph, {x: x[0] for x in graph}, **rules)


@settings(max_examples=80)
@given(cases(), st.randoms(use_true_random=False))
def test_an_almost_bipartite_graph_gives_the_oracles_bits(case, chance):
    rows, rules = case
    graph = oracle.graph_of(rows, ["left", "right"] if isinstance(rows[0][0], str) else [100, 101])
    modes = {x: i + 1 if i < 2 else chance.choice([1, 2]) for i, x in enumerate(graph)}
    table = pd.DataFrame({"id": list(modes), "mode": list(modes.values())})
    assert_as_oracle(detect(rows, modes=table, **rules), graph, modes, **rules)


@pytest.mark.parametrize("method", ["paper", "guarded"])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_graph_with_communities_gives_the_oracles_bits_and_score(method, weighted):
    rows = list(clustered(1, groups=14, weighted=weighted).itertuples(index=False, name=None))
    graph, result = oracle.graph_of(rows), detect(rows, v="auto", method=method)
    assert_as_oracle(result, graph, v=result.summary.v, method=method)
    assert result.summary.score == pytest.approx(oracle.description_length(graph, result.to_sets()), abs=1e-9)


@pytest.mark.parametrize("v", [1, 2, 4])
@pytest.mark.parametrize(
    "shape", [nx.path_graph(2), nx.cycle_graph(3), nx.cycle_graph(4), nx.path_graph(300)]
)
def test_an_edge_a_triangle_a_square_and_a_long_path_give_the_oracles_bits(shape, v):
    assert_as_oracle(detect(shape.edges, v=v), oracle.graph_of(shape.edges), v=v)


def test_a_share_of_exactly_one_in_v_stays():
    result = detect(nx.complete_graph(4).edges, v=3, max_iterations=1, simplify=True)
    assert rows_of(result) == [(x, c, 1 / 3) for x in range(4) for c in range(4) if x + c != 3]


def test_ids_with_one_hash_are_two_vertices():
    assert oracle.xxhash64(COLLIDING[0]) == oracle.xxhash64(COLLIDING[1])
    rows = [(x, y) for hub in COLLIDING for x, y in nx.complete_graph([hub, hub + "1", hub + "2"]).edges]
    assert_as_oracle(detect(rows, v=3), oracle.graph_of(rows), v=3)


def test_a_star_with_200_000_leaves_is_done():
    result = detect(((0, leaf) for leaf in range(1, 200_001)), v=4)
    assert result.summary.communities == result.summary.vertices == 200_001


def test_weights_too_large_to_add_up_are_the_largest_double():
    rest = [(1, 2, 1e308), (2, 0, 1e308), (2, 3, 1e308)]
    overflowing, largest = [(0, 1, 1e308), (1, 0, 1e308), *rest], [(0, 1, sys.float_info.max), *rest]
    assert_as_oracle(detect(overflowing, v=4), oracle.graph_of(largest))


@pytest.mark.parametrize("method", ["paper", "guarded"])
def test_neither_row_order_nor_threads_move_a_bit(method, monkeypatch):
    edges = clustered(2, groups=3000, weighted=True)
    results = []
    for threads, table in ((1, edges), (5, edges.sample(frac=1, random_state=0))):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        results.append(copra_spark.detect(table, weight="weight", method=method, max_iterations=8))
    assert rows_of(results[0]) == rows_of(results[1])
    assert figures_of(results[0]) == figures_of(results[1])
