import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.networks import edges_of, truth_of
from copra_spark import CopraError
from copra_spark.generate import wiring
from copra_spark.generate.lfr import Generation, in_memory
from copra_spark.generate.settings import GraphSettings
from tests import parts


def edges_with_mixing(edges, memberships):
    communities_of = memberships.groupby("id")["community"].agg(set).to_dict()
    return edges.assign(
        mixing=[not communities_of[a] & communities_of[b] for a, b in zip(edges.src, edges.dst, strict=True)]
    )


def by_vertex(edges, memberships):
    """Each vertex's degree (`size`) and mixing (`mean`)."""
    edges = edges_with_mixing(edges, memberships)
    return pd.concat([edges, edges.assign(src=edges.dst)]).groupby("src")["mixing"].agg(["size", "mean"])


def assert_simple(edges):
    assert (edges.src != edges.dst).all()
    assert len(np.unique(np.sort(edges.to_numpy(), axis=1), axis=0)) == len(edges)


@pytest.mark.parametrize(
    "asked",
    [
        {"n": 5000, "mu": 0.4},
        {"n": 5000, "overlapping": 2500},
        {"n": 5000, "overlapping": 2500, "mu": 0.3, "part_edges": 7000},
        {"n": 1000, "mu": 0.8, "min_size": 20},
        {"n": 1000, "mu": 0.3, "min_size": 20, "overlapping": 1000},
        {"n": 2000, "mu": 0},
        {"n": 2000, "k": 6.5, "min_size": 5, "overlapping": 0.1},
        {"n": 2000, "k": 50, "min_size": 30, "overlapping": 400, "memberships": 5},
        {
            "n": 3200,
            "k": 16,
            "max_degree": 16,
            "mu": 0.25,
            "min_size": 32,
            "max_size": 32,
            "part_edges": 5000,
        },
    ],
    ids=str,
)
def test_the_graph_is_within_5_percent_of_what_was_asked_for(asked):
    edges, memberships = in_memory(**asked)
    asked = GraphSettings.of({name: value for name, value in asked.items() if name != "part_edges"})
    assert_simple(edges)

    vertices = by_vertex(edges, memberships)
    assert list(vertices.index) == list(range(asked.n))
    assert vertices["size"].mean() == pytest.approx(asked.k, rel=0.05)
    assert 0.95 * asked.max_degree <= vertices["size"].max() <= asked.max_degree
    assert vertices["mean"].mean() == pytest.approx(asked.mu, rel=0.05)
    assert vertices["mean"].std() < 1 / asked.k

    sizes = memberships.groupby("community").size()
    possible = np.arange(asked.min_size, asked.max_size + 1)
    assert list(sizes.index) == list(range(len(sizes)))
    assert sizes.isin(possible).all()
    assert sizes.mean() == pytest.approx(np.average(possible, weights=1 / possible), rel=0.05)

    communities_of = memberships.groupby("id")["community"].nunique()
    assert communities_of.sum() == len(memberships)
    assert (communities_of == asked.memberships).sum() == asked.overlapping
    assert (communities_of == 1).sum() == asked.n - asked.overlapping
    assert np.allclose(memberships.groupby("id")["coefficient"].sum(), 1)


@pytest.mark.parametrize("seed", range(5))
def test_a_graph_of_only_four_communities_still_gets_its_mixing(seed):
    edges, memberships = in_memory(n=100, seed=seed)
    assert_simple(edges)
    assert edges_with_mixing(edges, memberships).mixing.mean() == pytest.approx(0.1, rel=0.05)


@settings(max_examples=60)
@given(
    n=st.integers(2, 300),
    k=st.floats(1, 25),
    mu=st.sampled_from([0, 0.1, 0.5, 1]),
    min_size=st.integers(2, 25),
    overlapping=st.sampled_from([0, 1, 0.5]),
    memberships=st.integers(2, 4),
    seed=st.integers(-5, 5),
    part_edges=st.sampled_from([200, 10_000]),
)
def test_any_settings_give_a_true_graph_or_a_cure(**asked):
    try:
        edges, memberships = in_memory(**asked)
    except CopraError as error:
        assert "--" in str(error)
        return
    assert_simple(edges)
    assert not memberships.duplicated(["id", "community"]).any()
    assert 2 * len(edges) / asked["n"] == pytest.approx(asked["k"], rel=0.05)
    mixing = edges_with_mixing(edges, memberships).mixing.sum()
    assert mixing == pytest.approx(asked["mu"] * len(edges), rel=0.05, abs=1)


@given(st.lists(st.integers(0, 8), min_size=9, max_size=14))
def test_a_community_has_exactly_its_degrees_whenever_some_graph_does(degrees):
    wanted = np.array(sorted(degrees, reverse=True))
    size = len(wanted)
    edges = wiring.inner_edges(np.arange(size), wanted, np.array([size]), np.random.default_rng(0))
    made = np.bincount(np.concatenate([edges >> 32, (edges & 0xFFFFFFFF) >> 1]), minlength=size)
    assert len(set(edges)) == len(edges)
    assert (made <= wanted).all()
    assert (made == wanted).all() == parts.module("networkx").is_graphical(degrees)


def test_degrees_and_triangles_are_like_those_of_the_authors_generator(networks):
    networkx = parts.module("networkx")
    theirs = networkx.read_edgelist(networks / "lfr-disjoint.txt")
    ours = networkx.from_pandas_edgelist(in_memory(n=5000, mu=0.4)[0], "src", "dst")
    deciles = [np.percentile([d for _, d in graph.degree], range(10, 100, 10)) for graph in (ours, theirs)]
    assert deciles[0] == pytest.approx(deciles[1], abs=1)
    assert networkx.transitivity(ours) == pytest.approx(networkx.transitivity(theirs), rel=0.05)


def test_overlapping_vertices_have_the_higher_degrees_that_the_authors_generator_gives_them(networks):
    def degree_by_memberships(edges, memberships):
        return edges.stack().value_counts().groupby(memberships["id"].value_counts()).mean().tolist()

    theirs = degree_by_memberships(edges_of("lfr-overlap"), truth_of("lfr-overlap"))
    assert degree_by_memberships(*in_memory(n=5000, overlapping=2500)) == pytest.approx(theirs, rel=0.05)


def test_a_graph_made_in_parts_is_one_whole_whose_ids_and_order_tell_nothing():
    n = 10_000
    edges, memberships = in_memory(n=n, mu=0.2, overlapping=0.5, part_edges=10_000)
    assert edges.equals(edges.sort_values(["src", "dst"]))
    assert memberships["id"].is_monotonic_increasing

    # Two points drawn evenly from a line lie a third of it apart, on average.
    def distance(a, b, length):
        return np.abs(np.asarray(a) - np.asarray(b)).mean() / length

    edges = edges_with_mixing(edges, memberships)
    mixing, inner = edges[edges.mixing], edges[~edges.mixing]
    count = memberships.community.nunique()
    ends = memberships.groupby("id")["community"].agg(["min", "max"])
    single, double = ends[ends["min"] == ends["max"]]["min"], ends[ends["min"] < ends["max"]]
    between = mixing[mixing.src.isin(single.index) & mixing.dst.isin(single.index)]
    assert [
        distance(inner.src, inner.dst, n),
        distance(mixing.src, mixing.dst, n),
        distance(single[between.src], single[between.dst], count),
        distance(double["min"], double["max"], count),
        distance(single.iloc[1:], single.iloc[:-1], count),
    ] == pytest.approx([1 / 3] * 5, abs=0.015)


def test_a_seed_gives_one_graph_and_another_seed_another():
    first, again, other = (in_memory(n=500, overlapping=50, seed=seed) for seed in (1, 1, -1))
    assert first[0].equals(again[0]) and first[1].equals(again[1])
    assert len(first[0].merge(other[0])) < 0.2 * len(first[0])


def test_ten_times_the_edges_need_no_more_memory(tmp_path):
    def peak(n):
        """Python now and then rebuilds its table of interned names, which takes megabytes, but not twice running."""
        return min(peak_in(tmp_path / f"{n}-{attempt}", n) for attempt in range(2))

    def peak_in(folder, n):
        folder.mkdir()
        tracemalloc.start()
        try:
            generation = Generation(GraphSettings(n=n, overlapping=0.5), folder, 50_000)
            assert sum(len(table) for name, _, table in generation.tables() if name == "edges") > 9.5 * n
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1000)  # compiles
    assert peak(150_000) < 1.15 * peak(15_000)
