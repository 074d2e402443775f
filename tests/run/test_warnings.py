import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from scipy.spatial import KDTree

import copra_spark
from copra_spark.engines import flooding_local
from copra_spark.graph.graph_local import prepare
from copra_spark.graph.input import GraphInput
from tests.graphs import frame


def warnings_of(edges, **settings):
    return copra_spark.detect(edges, engine="local", **settings).summary.warnings


@pytest.mark.parametrize(
    ("name", "v"),
    [("wiki-vote", 4), ("word-association", 4), ("email", 4), ("email-eu", 2), ("lfr-noisy", 4)],
)
def test_a_flood_is_named_and_the_guard_cures_it(networks, name, v):
    (warning,) = warnings_of(networks / f"{name}.txt", v=v)
    assert "flooded" in warning
    assert "method='guarded'" in warning
    assert warnings_of(networks / f"{name}.txt", v=v, method="guarded") == []


def test_shattering_is_named_and_the_guard_cures_it():
    tree = nx.balanced_tree(3, 6)
    (warning,) = warnings_of(tree, v=1)
    assert "shattered" in warning
    assert "method='guarded'" in warning
    assert warnings_of(tree, v=1, method="guarded") == []


@pytest.mark.parametrize(
    ("name", "v"), [("netscience", 5), ("jazz", 2), ("protein", 5), ("pgp", 11), ("lfr-overlap", 8)]
)
def test_the_papers_good_results_have_no_warning(networks, name, v):
    assert warnings_of(networks / f"{name}.txt", v=v) == []


@pytest.mark.parametrize("graph", [nx.gnm_random_graph(1000, 10_000, seed=0), nx.complete_graph(80)])
def test_one_community_is_no_flood_where_there_is_nothing_to_find(graph):
    summary = copra_spark.detect(graph, v=4).summary
    assert (summary.communities, summary.warnings) == (1, [])


def test_vertices_without_edges_are_not_shattered():
    graph = nx.ring_of_cliques(4, 6)
    graph.add_nodes_from(range(100, 400))
    assert warnings_of(graph, v=4) == warnings_of(graph) == []


def test_a_community_that_dwarfs_all_others_is_a_flood(networks):
    summary = copra_spark.detect(networks / "cond-mat-2003.txt", v=4).summary
    assert 0.7 < summary.largest_share < 0.8
    (warning,) = summary.warnings
    assert "flooded" in warning
    assert "Try method='fitted'" in warning


def test_a_third_of_the_vertices_alone_is_shattered(networks):
    (warning,) = warnings_of(networks / "pgp.txt", v=4)
    assert "shattered: 3,776 of the 10,680" in warning
    assert "Try method='fitted'" in warning


@pytest.mark.parametrize(("method", "edges"), [("guarded", 4000), ("guarded", 20_000), ("fitted", 4000)])
def test_the_communities_of_a_random_graph_are_put_down_to_chance(method, edges):
    summary = copra_spark.detect(nx.gnm_random_graph(2000, edges, seed=1), method=method).summary
    (warning,) = summary.warnings
    assert "no more structure than chance" in warning
    assert ("Try method='fitted'" in warning) == (method != "fitted")
    assert not summary.beats_chance


@pytest.mark.parametrize(
    "graph",
    [
        nx.barbell_graph(3, 0),
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.davis_southern_women_graph(),
        nx.disjoint_union(nx.ring_of_cliques(4, 6), nx.empty_graph(3000)),
    ],
)
def test_a_small_graphs_real_groups_beat_chance_without_a_warning(graph):
    for seed in range(10):
        summary = copra_spark.detect(graph, method="fitted", seed=seed).summary
        assert summary.warnings == []
        assert summary.beats_chance == (summary.communities > 1)


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(2), nx.complete_graph(80), nx.star_graph(100), nx.gnm_random_graph(1000, 10_000, seed=0)],
)
def test_one_community_does_not_beat_chance_and_needs_no_warning(graph):
    summary = copra_spark.detect(graph, method="fitted").summary
    assert (summary.communities, summary.beats_chance, summary.warnings) == (1, False, [])


@pytest.mark.parametrize(
    "name",
    [
        *("netscience", "jazz", "wiki-vote", "pgp", "cond-mat-2003", "amazon", "email-eu", "ego-1684"),
        *("lastfm", "yeast-collins", "lfr-small", "lfr-noisy"),
    ],
)
def test_fitted_beats_chance_on_graphs_with_structure_without_a_warning(networks, name):
    summary = copra_spark.detect(networks / f"{name}.txt", method="fitted").summary
    assert (summary.beats_chance, summary.warnings) == (True, [])


def nearest_neighbours(sizes, dimensions, neighbours):
    chance = np.random.default_rng(0)
    points = np.concatenate([chance.normal(100 * i, 1, (size, dimensions)) for i, size in enumerate(sizes)])
    nearest = KDTree(points).query(points, neighbours + 1)[1]
    return [(x, y) for x, *others in nearest.tolist() for y in others]


@pytest.mark.parametrize("method", ["paper", "fitted"])
@pytest.mark.parametrize(
    ("sizes", "dimensions", "neighbours"),
    [([300] * 6, 20, 30), ([500] * 2, 10, 15), ([200] * 3, 5, 15), ([400, 150], 16, 20), ([100] * 4, 8, 20)],
)
def test_one_community_for_each_cloud_of_points_is_no_flood(sizes, dimensions, neighbours, method):
    summary = copra_spark.detect(nearest_neighbours(sizes, dimensions, neighbours), method=method).summary
    assert summary.warnings == []
    # A cloud that is a large part of the graph can stay in a few parts.
    assert summary.communities == len(sizes) or (method == "fitted" and len(sizes) <= 3)


def test_a_flood_in_one_component_among_others_is_named(networks):
    flooded = nx.read_edgelist(networks / "email.txt", nodetype=int)
    (warning,) = warnings_of(nx.disjoint_union(flooded, nx.ring_of_cliques(200, 8)), v=4)
    assert "flooded: one community holds 1,133 of" in warning


def test_the_check_for_a_flood_counts_the_edges_between_two_hubs_and_their_neighbours():
    edges = frame([(0, 1), *((hub, leaf) for hub in (0, 1) for leaf in range(2, 9))])
    graph = prepare(GraphInput(pa.table(edges), len(edges))).adjacency
    pairs = np.array([(0, 1), (0, 1), (0, 5), (1, 0), (1, 1), (2, 1), (2, 3), (3, 2)])
    assert flooding_local._count_edges(graph, *pairs.T.copy()) == 5
