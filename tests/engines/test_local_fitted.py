"""The fitted method on the `local` engine: its bits against the oracle, and what it finds."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from benchmarks.quality.cases import RingCase
from copra_spark import measures
from copra_spark.generate.lfr import in_memory
from tests import oracle, oracle_fitted, oracle_weights
from tests.engines.test_local import cases, detect
from tests.graphs import assert_sound, clustered, figures_of, rows_of


def fitted(edges, **rules):
    return copra_spark.detect(edges, method="fitted", engine="local", **rules)


def sets_of(result):
    return sorted(map(sorted, result.to_sets()))


def assert_as_oracle(result, graph, **rules):
    rows, history = oracle_fitted.detect(graph, **rules)
    assert figures_of(result)["history"] == history
    assert rows_of(result) == rows
    assert_sound(result, graph)
    length = oracle.description_length(graph, result.to_sets())
    assert result.summary.description_length == pytest.approx(length, abs=1e-9)


@settings(max_examples=100)
@given(cases(), st.booleans(), st.sampled_from(["given", "evened", "sharpened"]))
def test_any_graph_gives_the_oracles_bits(case, bipartite, weighting):
    rows, rules = case
    rules = {name: rules[name] for name in ("v", "seed", "simplify")}
    taken = oracle.counted([((1, x), (2, y), *weight) for x, y, *weight in rows] if bipartite else rows)
    rules["weighting"] = weighting if len(taken[0]) == 3 else "given"
    # With a limit on size, the values that only one row has take part. test_vertex_kinds.py has the other case.
    result = detect(
        rows, method="fitted", bipartite=bipartite, max_size=10**6 if bipartite else None, **rules
    )
    assert_as_oracle(result, oracle.graph_of(taken), **rules)


@settings(max_examples=60)
@given(cases().filter(lambda case: len(case[0][0]) == 3))
def test_auto_chooses_the_oracles_reading_by_the_oracles_score(case):
    rows, graph = case[0], oracle.graph_of(case[0])
    results = {
        each: detect(rows, method="fitted", weighting=each) for each in ("given", "evened", "sharpened")
    }
    result = detect(rows, method="fitted")
    assert result.summary.weighting == oracle_weights.chosen_reading(
        graph, lambda each: results[each].to_sets()
    )
    assert rows_of(result) == rows_of(results[result.summary.weighting or "given"])
    for trial in result.summary.trials if len(result.summary.trials) > 1 else []:
        expected = oracle_weights.weighted_length(graph, results[trial["weighting"]].to_sets())
        assert trial["score"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("weighting", ["evened", "sharpened"])
def test_vertices_with_more_edges_than_a_bars_last_rank_give_the_oracles_bits(weighting):
    chance, graph = np.random.default_rng(0), nx.planted_partition_graph(3, 25, 0.9, 0.4, seed=0)
    rows = [(x, y, float(chance.zipf(1.5 if x // 25 == y // 25 else 3))) for x, y in graph.edges]
    result = detect(rows, method="fitted", weighting=weighting)
    assert_as_oracle(result, oracle.graph_of(rows), weighting=weighting)


@pytest.mark.parametrize(("weighted", "v"), [(False, 10), (True, 10), (False, 2)])
def test_a_graph_with_overlap_and_merges_gives_the_oracles_bits(weighted, v):
    edges, _ = in_memory(n=300, k=16, mu=0.1, min_size=12, max_size=40, overlapping=100, memberships=3)
    if weighted:
        edges["weight"] = np.random.default_rng(0).uniform(0.5, 2, len(edges))
    rows = list(edges.itertuples(index=False, name=None))
    result = detect(rows, method="fitted", v=v)
    assert result.summary.overlap > 1
    assert_as_oracle(result, oracle.graph_of(rows), v=v)


@pytest.mark.parametrize("name", ["netscience", "jazz"])
def test_a_real_graph_gives_the_oracles_bits(networks, name):
    rows = np.loadtxt(networks / f"{name}.txt", np.int64).tolist()
    assert_as_oracle(detect(rows, method="fitted"), oracle.graph_of(rows))


def test_neither_row_order_nor_threads_move_a_bit(monkeypatch):
    edges, results = clustered(2, groups=3000, weighted=True), []
    for threads, table in ((1, edges), (5, edges.sample(frac=1, random_state=0))):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        result = fitted(table, weight="weight")
        results.append((rows_of(result), figures_of(result)))
    assert results[0] == results[1]


@pytest.mark.parametrize(("cliques", "size"), [(2, 3), (2, 4), (3, 3), (200, 4), (30, 5)])
def test_cliques_that_single_edges_join_are_the_communities(cliques, size):
    graph = nx.barbell_graph(size, 0) if cliques == 2 else nx.ring_of_cliques(cliques, size)
    for seed in range(10):
        assert sets_of(fitted(graph, seed=seed)) == np.arange(cliques * size).reshape(-1, size).tolist()


@pytest.mark.parametrize("size", [6, 7, 10, 25])
def test_two_cliques_that_share_a_vertex_both_have_it(size):
    cliques = [list(range(size)), list(range(size - 1, 2 * size - 1))]
    for seed in range(10):
        assert (
            sets_of(fitted([pair for each in cliques for pair in combinations(each, 2)], seed=seed))
            == cliques
        )


@pytest.mark.parametrize("size", [8, 12, 20])
def test_a_clique_whose_members_all_belong_elsewhere_is_born(size):
    """Seldom, it takes in the small community of one of its members too."""
    cases = [RingCase(f"ring-{size}").for_seed(seed) for seed in range(10)]
    results = [fitted(case.edges, seed=seed) for seed, case in enumerate(cases)]
    for case, result in zip(cases, results, strict=True):
        assert any(set(case.truth["id"]) <= each for each in result.to_sets())
    assert sum(case.score(each.memberships) for case, each in zip(cases, results, strict=True)) >= 9


def test_a_graph_with_births_gives_the_oracles_bits():
    graph, ring = nx.ring_of_cliques(8, 14), range(3, 112, 14)
    rows = [*graph.edges, *combinations(ring, 2)]
    result = detect(rows, method="fitted")
    assert set(ring) in result.to_sets()
    assert_as_oracle(result, oracle.graph_of(rows))


def test_no_community_takes_half_of_a_dense_graph_of_purchases(networks):
    summary = fitted(networks / "walmart.parquet", weight=False).summary
    assert (summary.largest_share < 0.3, summary.description_length > 1.2, summary.warnings) == (
        True,
        True,
        [],
    )


def test_the_southern_women_are_two_groups():
    graph = nx.davis_southern_women_graph()
    women = graph.graph["top"]
    result = copra_spark.detect(nx.to_pandas_edgelist(graph, "src", "dst"), method="fitted", bipartite=True)
    first, second = sorted(
        sorted(women.index(x) for mode, x in each if mode == 1) for each in result.to_sets()
    )
    assert set(first) >= set(range(7))
    assert set(second) >= set(range(9, 15))


def test_a_large_graph_keeps_its_overlap():
    edges, truth = in_memory(n=60_000, k=20, mu=0.1, overlapping=30_000)
    result = fitted(edges)
    assert result.summary.overlap == pytest.approx(1.5, abs=0.02)
    assert measures.nmi(result, truth) > 0.97


def test_one_very_heavy_edge_leaves_the_other_communities_alone():
    edges = nx.to_pandas_edgelist(nx.ring_of_cliques(20, 6), "src", "dst").assign(weight=1.0)
    edges.loc[len(edges)] = 1000, 1001, 1e12
    found = sets_of(fitted(edges.astype({"src": int, "dst": int}), weight="weight", weighting="given"))
    assert max(map(len, found)) <= 8
    assert all(any(set(range(x, x + 6)) <= set(each) for each in found) for x in range(0, 120, 6))


def test_a_hub_with_200_000_leaves_is_one_community():
    result = detect(((0, leaf) for leaf in range(1, 200_001)), method="fitted")
    assert result.summary.largest_share > 0.99
    assert result.summary.supersteps <= 25


def test_repeats_keep_the_seed_with_the_shortest_description():
    edges = clustered(7, groups=20)
    alone = {seed: fitted(edges, seed=seed) for seed in range(1, 7)}
    best = max(alone.values(), key=lambda result: result.summary.description_length)
    result = fitted(edges, seed=1, repeats=6)
    assert result.summary.seed == best.summary.seed != 1
    assert rows_of(result) == rows_of(best)
