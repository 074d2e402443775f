"""--n-communities and --max-size: their bits against the oracle, and what they guarantee."""

import logging

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.output.folder import read_result
from copra_spark.run.checkpoints import Checkpoints
from tests import oracle, oracle_grain
from tests.engines.test_local import cases, detect
from tests.graphs import assert_sound, clustered, figures_of, frame, rows_of

SHAPES = {
    "star": nx.star_graph(300),
    "clique": nx.complete_graph(40),
    "path": nx.path_graph(500),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)),
    "two-mode": nx.complete_bipartite_graph(3, 200),
    "hubs": nx.barabasi_albert_graph(600, 2, seed=0),
}


def assert_as_oracle(rows, monkeypatch, most_links=10**6, most_nodes=10**6, **rules):
    monkeypatch.setattr("copra_spark.method.MOST_LINKS", most_links)
    monkeypatch.setattr("copra_spark.kernel.grouping._MOST_NODES", most_nodes)
    rules = {"weighting": "given", **rules}
    graph, result = oracle.graph_of(oracle.counted(rows)), detect(rows, **rules)
    expected, history = oracle_grain.detect(graph, most_links=most_links, most_nodes=most_nodes, **rules)
    assert figures_of(result)["history"] == history
    assert rows_of(result) == expected
    assert_sound(result, graph)


@settings(max_examples=150)
@given(
    cases(), st.sampled_from([None, 1, 2, 3, 7, "auto"]), st.sampled_from([1, 2, 4, 1000]), st.integers(0, 9)
)
def test_any_graph_gives_the_oracles_bits(monkeypatch, case, wanted, limit, most_links):
    rows, rules = case
    rules = {name: rules[name] for name in ("v", "seed", "simplify")}
    assert_as_oracle(
        rows, monkeypatch, most_links, n_communities=wanted, max_size=limit, weighting="given", **rules
    )


def test_a_graph_with_more_edges_than_one_place_takes_is_cut_and_not_grouped_again(monkeypatch):
    rows = [("1", "01", 0.0625), ("1", "x", 1e-30), ("01", "a", 0.1), ("01", "", 0.1), ("01", "e", 0.1)]
    assert_as_oracle(rows, monkeypatch, 0, n_communities=2, max_size=4, v=1)


@pytest.mark.parametrize(
    ("weighted", "rules"),
    [
        (False, {"n_communities": 4}),
        (False, {"n_communities": "auto", "most_nodes": 20}),
        (False, {"n_communities": 45, "seed": 3}),
        (False, {"n_communities": 2, "most_links": 30, "max_size": 25}),
        (
            True,
            {"n_communities": 3, "most_nodes": 0, "weighting": "evened", "max_size": 70, "simplify": True},
        ),
        (True, {"max_size": 5, "weighting": "given"}),
    ],
)
def test_a_graph_with_overlap_gives_the_oracles_bits(weighted, rules, monkeypatch):
    rows = list(clustered(2, groups=30, size=10, weighted=weighted).itertuples(index=False, name=None))
    assert_as_oracle(rows, monkeypatch, **rules)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("wanted", [1, 2, 9, 37])
def test_any_shape_gets_its_number_of_connected_communities_none_inside_another(shape, wanted):
    result = copra_spark.detect(SHAPES[shape], n_communities=wanted, simplify=wanted == 9)
    assert_sound(result, SHAPES[shape])
    sets = result.to_sets()
    assert (len(sets), result.summary.method, result.summary.warnings) == (wanted, "fitted", [])
    assert sum(one <= other for one in sets for other in sets) == wanted
    assert result.summary.supersteps <= 18


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("limit", [1, 2, 15])
def test_no_shape_keeps_a_community_above_the_limit_and_those_that_fit_stay(shape, limit):
    result = copra_spark.detect(SHAPES[shape], max_size=limit)
    assert_sound(result, SHAPES[shape])
    assert result.communities["size"].max() <= limit
    plain = copra_spark.detect(SHAPES[shape], method="fitted").to_sets()
    assert all(each in result.to_sets() for each in plain if len(each) <= limit)


@pytest.mark.parametrize("shape", ["star", "hubs"])
def test_a_community_too_large_for_one_place_is_first_divided(shape, monkeypatch):
    monkeypatch.setattr("copra_spark.run.size_limit.MOST_CUT_AT_ONCE", 50)
    result = copra_spark.detect(SHAPES[shape], n_communities=1, max_size=40)
    assert_sound(result, SHAPES[shape])
    assert 20 < result.communities["size"].max() <= 40


def test_small_components_are_left_whole_and_counted_in_a_line(caplog):
    graph = nx.disjoint_union_all(
        [nx.ring_of_cliques(12, 8), nx.path_graph(9), nx.cycle_graph(3), nx.empty_graph(2)]
    )
    with caplog.at_level(logging.INFO, "copra_spark"):
        result = copra_spark.detect(graph, n_communities=3)
    assert result.communities.query("small_component")["size"].tolist() == [9, 3, 1, 1]
    assert (result.summary.n_communities, result.summary.small_components, result.summary.warnings) == (
        3,
        4,
        [],
    )
    assert "do not count toward `n_communities`: 4" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_no_segment_of_three_clouds_is_a_few_stray_vertices(seed):
    points = np.random.default_rng(seed).normal(size=(900, 5)) + 20 * (np.arange(900) // 300)[:, None]
    nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort()[:, 1:11]
    edges = [(x, y) for x, row in enumerate(nearest.tolist()) for y in row]
    sizes = copra_spark.detect(edges, n_communities=10, seed=seed).communities["size"]
    assert len(sizes) == 10 and sizes.min() >= 10


def test_a_small_component_counts_before_a_vertex_is_cut_off_a_clique():
    result = copra_spark.detect(nx.disjoint_union(nx.complete_graph(8), nx.cycle_graph(3)), n_communities=2)
    assert result.communities[["size", "small_component"]].values.tolist() == [[8, False], [3, False]]


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_after_a_cut_no_community_is_called_a_segment_or_a_small_component(format, tmp_path):
    result = copra_spark.detect(
        nx.path_graph(9), n_communities=2, max_size=3, output=tmp_path / "out", format=format
    )
    for each in (result, read_result(tmp_path / "out")):
        assert each.communities["small_component"].dtype == "boolean"
        assert each.communities["small_component"].isna().all()


def test_a_number_and_a_limit_that_just_fit_are_both_kept():
    result = copra_spark.detect(nx.path_graph(8), n_communities=2, max_size=4)
    assert (result.communities["size"].tolist(), result.summary.warnings) == ([4, 4], [])


@pytest.mark.parametrize(
    ("graph", "rules", "found", "why"),
    [
        (nx.path_graph(5), {"n_communities": 9}, 5, "room for only 5"),
        (nx.caveman_graph(3, 5), {"n_communities": 2}, 3, "more large connected components"),
        (
            nx.caveman_graph(30, 3),
            {"n_communities": 2},
            30,
            "all connected components of the graph are small",
        ),
        (nx.Graph([(1, 1)]), {"n_communities": 2}, 1, "all connected components of the graph are small"),
        (nx.ring_of_cliques(6, 5), {"n_communities": 2, "max_size": 5}, 6, "`max_size` has cut"),
    ],
)
def test_a_number_that_cannot_be_had_gets_a_warning_with_the_cause(graph, rules, found, why):
    result = copra_spark.detect(graph, **rules)
    (warning,) = result.summary.warnings
    assert result.summary.communities == found
    assert why in warning and f"The result has {found} communit" in warning


def test_a_run_that_is_cut_short_still_has_its_number():
    result = copra_spark.detect(SHAPES["grid"], n_communities=5, max_iterations=1)
    assert (result.summary.communities, result.summary.supersteps, result.summary.converged) == (5, 1, False)


@pytest.mark.parametrize("wanted", [4, 30])
def test_a_run_resumes_after_any_of_its_supersteps(wanted, tmp_path, monkeypatch):
    edges, save, saves = clustered(2, groups=30, size=10), Checkpoints.save_if_due, []
    expected = copra_spark.detect(edges, n_communities=wanted)

    def save_and_die(*arguments):
        saves.append(save(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoints, "save_if_due", save_and_die)
    for _ in range(30):
        try:
            result = copra_spark.detect(edges, n_communities=wanted, checkpoint_dir=tmp_path)
            break
        except KeyboardInterrupt:
            continue
    assert len(saves) >= expected.summary.supersteps > 8
    assert (rows_of(result), figures_of(result)) == (rows_of(expected), figures_of(expected))


def test_the_result_is_an_ordinary_one(tmp_path):
    edges = clustered(4, groups=20, weighted=True)
    rules = {"n_communities": 12, "bipartite": True, "weight": "weight"}
    first = copra_spark.detect(edges, repeats=2, levels=2, output=tmp_path / "out", **rules)
    assert [trial["communities"] for trial in first.summary.trials][:2] == [first.summary.communities] * 2
    assert first.summary.communities - first.summary.small_components == 12
    again = copra_spark.detect(edges, seed=first.summary.seed, previous=tmp_path / "out", **rules)
    assert again.changes.empty
    assert len(copra_spark.profile(edges, first).communities) == first.summary.communities


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"n_communities": 3, "method": "paper"}, "takes no `n_communities`"),
        ({"max_size": 3, "method": "guarded"}, "takes no `max_size`"),
        ({"max_size": 3, "engine": "graphframes"}, "does not run method='fitted'"),
        ({"n_communities": 0}, "must be a whole number from 1 .*, or auto"),
        ({"n_communities": 2.5}, "must be a whole number"),
        ({"max_size": "auto"}, "must be a whole number"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(rules, message):
    with pytest.raises(CopraError, match=message):
        copra_spark.detect([(1, 2)], **rules)


@pytest.mark.parametrize(
    ("graph", "flags", "named"),
    [
        (nx.ring_of_cliques(60, 5), ["--method", "fitted"], True),
        (nx.disjoint_union(nx.complete_graph(50), nx.caveman_graph(3, 4)), ["--method", "fitted"], True),
        (nx.ring_of_cliques(6, 5), ["--method", "fitted"], False),
        (nx.ring_of_cliques(60, 5), ["--n-communities", "55"], False),
    ],
)
def test_the_closing_table_names_the_flags_where_they_would_help(graph, flags, named, tmp_path, capsys):
    frame(graph.edges).to_csv(tmp_path / "edges.csv", index=False)
    assert main(["detect", str(tmp_path / "edges.csv"), "-o", str(tmp_path / "out"), *flags]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "--n-communities" in line]
    assert ["--max-size" in line for line in lines] == [True] * named
    assert len(pd.read_parquet(tmp_path / "out/communities")) > 3
