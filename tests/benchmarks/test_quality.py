"""The methods keep their quality on the public graphs, and the benchmark scores them by its stated rule."""

from statistics import fmean, median

import pandas as pd
import pytest

import copra_spark
from benchmarks.networks import edges_of, truth_of
from benchmarks.pages import published
from benchmarks.quality import weighted
from benchmarks.quality.__main__ import TABLES, page_of
from benchmarks.quality.cases import (
    KNOWN,
    LABELLED,
    LIMITED,
    OVERLAPPING,
    SEGMENTS,
    Case,
    WeightedCase,
    partial_mcdaid,
    partial_nmi,
)
from copra_spark import measures
from tests import parts


@pytest.fixture
def benchmark():
    """Its command, which imports the peers."""
    for peer in ("igraph", "infomap", "networkit"):
        parts.module(peer)
    return parts.module("benchmarks.quality.__main__")


def guarded(graph, v):
    edges = edges_of(graph)
    return [copra_spark.detect(edges, method="guarded", engine="local", v=v, seed=seed) for seed in range(10)]


def cover(*communities):
    rows = [(member, number) for number, members in enumerate(communities) for member in members]
    return pd.DataFrame(rows, columns=["id", "community"])


FITTED_FLOORS = {
    "lfr-overlap": 0.98,
    "lfr-mixed": 0.97,
    "lfr-small": 0.96,
    "lfr-noisy": 0.92,
    "hard-om4": 0.91,
    "hard-all2": 0.91,
    "hard-sparse": 0.90,
    "yeast-collins": 0.77,
    "amazon": 0.94,
    "email-eu": 0.34,
    "ego-1684": 0.50,
    "lastfm": 0.28,
}


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case.name)
def test_the_fitted_method_keeps_its_nmi(networks, benchmark, case):
    assert benchmark.measure(case, "fitted", seeds=5).score >= FITTED_FLOORS[case.name]


@pytest.mark.parametrize(("method", "floor"), [("fitted", 0.38), ("count-auto", 0.39), ("count", 0.45)])
def test_segments_keep_their_mean_nmi(networks, benchmark, method, floor):
    assert fmean(benchmark.measure(case, method, seeds=3).score for case in SEGMENTS) >= floor


@pytest.mark.parametrize("case", OVERLAPPING, ids=lambda case: case.name)
def test_a_number_of_communities_keeps_their_overlap(networks, benchmark, case):
    assert benchmark.measure(case, "count", seeds=3).score >= 0.92


def test_five_known_vertices_of_each_group_put_as_many_right_as_label_spreading(networks, benchmark):
    ours, theirs = (
        fmean(benchmark.measure(case, each, 3).score for case in LABELLED) for each in ("known", "spreading")
    )
    assert ours >= theirs > 0.6


def test_a_limit_on_size_keeps_more_edges_inside_than_leiden_again_and_again(networks, benchmark):
    ours, theirs = (benchmark.measure(LIMITED[0], each, seeds=1).score for each in ("limit", "leiden-limit"))
    assert ours >= theirs > 0.2


@pytest.mark.parametrize(
    ("graph", "v", "floor"),
    [
        ("wiki-vote", 4, 0.62),
        ("word-association", 4, 0.44),
        ("email", 4, 0.58),
        ("protein", 2, 0.63),
        ("pgp", 6, 0.79),
    ],
)
def test_the_guard_keeps_its_modularity(networks, graph, v, floor):
    edges = edges_of(graph)
    assert fmean(measures.modularity(edges, result) for result in guarded(graph, v)) >= floor


@pytest.mark.parametrize(
    ("graph", "v", "floor", "average"),
    [
        ("email-eu", 2, 0.28, fmean),
        ("ego-1684", 4, 0.46, fmean),
        ("lfr-small", 6, 0.85, fmean),
        ("lfr-mixed", 8, 0.94, fmean),
        ("lfr-overlap", 8, 0.93, fmean),
        ("lfr-noisy", 4, 0.85, median),  # a seed either works or floods
    ],
)
def test_the_guard_keeps_its_nmi(networks, graph, v, floor, average):
    truth = truth_of(graph)
    assert average([measures.nmi(result, truth) for result in guarded(graph, v)]) >= floor


def test_nmi_leaves_out_unknown_vertices_and_communities_of_under_three():
    truth = cover([1, 2, 3], [4, 5, 6], [7, 8])
    assert partial_nmi(cover([1, 2, 3, 90], [4, 5, 6], [1, 4, 91, 92]), truth) == 1
    assert partial_nmi(cover([1, 2, 3], [4, 5, 6], [1, 4, 7]), truth) < 1
    assert partial_nmi(cover([1, 2], [3, 4]), truth) == 0


def test_mcdaids_nmi_leaves_out_unknown_vertices_but_no_small_community():
    truth = cover([1, 2, 3], [4, 5, 6], [7, 8])
    assert partial_mcdaid(cover([1, 2, 3, 90], [4, 5, 6], [7, 8], [91, 92]), truth) == 1
    assert partial_mcdaid(cover([1, 2, 3], [4, 5, 6], [7], [8]), truth) < 1


@pytest.mark.parametrize("name", weighted.RECIPES)
def test_a_seed_makes_a_weighted_graph_that_lists_each_pair_once(networks, name):
    edges, truth = weighted.generated(name, 1)
    assert edges.equals(WeightedCase(name).for_seed(1).edges)
    assert not edges.equals(weighted.generated(name, 2)[0])
    assert (edges["src"] < edges["dst"]).all() and not edges.duplicated(["src", "dst"]).any()
    assert (edges["weight"] > 0).all()
    assert {*edges["src"], *edges["dst"]} == {*truth["id"]}


def test_the_weights_table_is_the_mean_over_three_graphs(benchmark, tmp_path, capsys):
    benchmark.main(["--graphs", "kernel", "--methods", "leiden", "--work", str(tmp_path)])
    scores = []
    for seed in range(3):
        case = Case("one of the three")
        case.edges, truth = weighted.generated("kernel", seed)
        scores.append(measures.nmi_mcdaid(benchmark.METHODS["leiden"].run(case, seed).cover, truth))
    assert f"| kernel | **{fmean(scores):.3f}** |" in capsys.readouterr().out


@pytest.mark.parametrize("peer", ["lfm", "infomap", "leiden"])
def test_a_peer_is_given_the_weights_and_its_cover_comes_back_with_our_ids(benchmark, peer):
    ids = range(10, 90, 10)
    case = Case("a clique, split by its weights")
    rows = [(a, b, 1.0 if (a < 50) == (b < 50) else 0.01) for a in ids for b in ids if a < b]
    case.edges, case.truth = pd.DataFrame(rows, columns=["src", "dst", "weight"]), cover(ids[:4], ids[4:])
    assert benchmark.measure(case, peer, seeds=1).score == 1


def test_saved_figures_are_reused_only_when_asked(benchmark, tmp_path, capsys):
    words = ["--graphs", "random-50", "--methods", "paper", "--seeds", "1", "--work", str(tmp_path)]
    benchmark.main(words)
    assert "| random-50 | 1, Qov 0.00 |" in capsys.readouterr().out
    (saved,) = (tmp_path / "quality").iterdir()
    saved.write_text(saved.read_text().replace('"communities": 1.0', '"communities": 7.0'))
    benchmark.main([*words, "--reuse"])
    assert "| 7, Qov" in capsys.readouterr().out
    benchmark.main(words)
    assert "| 1, Qov" in capsys.readouterr().out


@pytest.mark.parametrize("table", [*TABLES, "nights"])
def test_every_table_has_its_place_in_a_page(table):
    header, *rows = published(page_of(table), table)
    assert header[0] == "Graph" and rows


@pytest.mark.usefixtures("networks", "benchmark")
def test_vectors_beat_coefficients_assigned_vertices_fit_and_confidence_tells():
    using = parts.module("benchmarks.quality.using")
    edges, classes = edges_of("cora"), truth_of("cora").set_index("id")["community"]
    vectors, coefficients, _ = using.accuracies(edges, classes, 0)
    assigned, old = using.in_their_class(edges, classes, 0)
    assert vectors > coefficients + 0.03 and assigned > old - 0.05 and using.areas(edges, 0)[0] > 0.8
