"""A warm start of the fitted method changes the result only where the graph has changed."""

import logging
import random
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from benchmarks.networks import edges_of
from benchmarks.quality.nights import grown_over_cold
from copra_spark.cli import main
from copra_spark.engines.local import LocalEngine
from tests import oracle
from tests.engines.test_local import cases, detect
from tests.graphs import assert_sound, clustered, frame, rows_of, similarities
from tests.histories import strongest

GRAINS = [
    {},
    {"n_communities": 3},
    {"n_communities": "auto"},
    {"max_size": 3},
    {"n_communities": 2, "max_size": 4},
]
BLOCKS = list(nx.planted_partition_graph(20, 50, 0.24, 0.002, seed=0).edges)
RING = list(nx.ring_of_cliques(12, 6).edges)


def cold(edges, **rules):
    return copra_spark.detect(edges, method="fitted", **rules)


def warm(edges, earlier, **rules):
    return cold(edges, previous=earlier, warm_start=True, **rules)


def nights(graphs, **rules):
    result = cold(graphs[0], **rules)
    for edges in graphs[1:]:
        result = warm(edges, result, **rules)
    return result


@pytest.mark.slow
@settings(max_examples=100)
@given(cases(), st.sampled_from(GRAINS))
def test_a_bipartite_night_is_sound_lists_its_moves_and_is_repeated_exactly_by_the_next(case, grain):
    rows, rules = case
    rules = (
        {name: rules[name] for name in ("v", "seed", "simplify")}
        | grain
        | {"method": "fitted", "bipartite": True}
    )
    first = detect(rows[::2], **rules)
    second = detect(rows, previous=first, warm_start=True, **rules)
    assert_sound(second, oracle.graph_of([((1, x), (2, y), *more) for x, y, *more in rows]))
    assert second.communities["size"].max() <= grain.get("max_size", np.inf)
    before, now = strongest(first), strongest(second)
    moves = {x: (before.get(x), now.get(x)) for x in {*before, *now} if before.get(x) != now.get(x)}
    assert moves == {
        (row.mode, row.id): tuple(None if pd.isna(n) else n for n in (row.previous, row.community))
        for row in second.moves.itertuples()
    }

    third = detect(rows[::-1], previous=second, warm_start=True, **rules)
    assert rows_of(third) == rows_of(second)
    assert (third.summary.supersteps, len(third.changes), len(third.moves)) == (0, 0, 0)


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_an_unchanged_real_graph_stays_the_same_through_its_folder(networks, tmp_path, format):
    edges, out = edges_of("pgp"), {"output": tmp_path / "out", "format": format, "overwrite": True}
    first = cold(edges, **out)
    for night in range(2):
        result = warm(edges.sample(frac=1, random_state=night), tmp_path / "out", **out)
        assert (rows_of(result), len(result.changes)) == (rows_of(first), 0)


@pytest.mark.parametrize(
    ("graph", "grain"),
    [
        ("cond-mat-2003", {}),
        ("amazon-photo", {}),
        ("pgp", {"max_size": 30}),
        ("lastfm", {"n_communities": 10}),
    ],
)
def test_a_thousandth_of_the_edges_moves_few_vertices(networks, graph, grain):
    edges = edges_of(graph)
    earlier = cold(edges, **grain)
    result = warm(edges.sample(frac=0.999, random_state=0), earlier, **grain)
    assert result.summary.incremental and result.summary.supersteps > 0
    assert len(result.moves.dropna()) <= 0.002 * earlier.summary.vertices


@pytest.mark.parametrize("graph", ["cond-mat-2003", "cora"])
def test_a_graph_that_grows_for_fifteen_nights_is_described_as_well_as_by_a_cold_run(networks, graph):
    assert grown_over_cold(edges_of(graph), seed=0) >= 0.97


def test_a_community_that_wears_away_into_two_is_divided():
    halves = range(1000, 1020), range(1020, 1040)
    inside, across = [pair for half in halves for pair in combinations(half, 2)], list(product(*halves))
    random.Random(0).shuffle(across)
    result = nights([BLOCKS + inside + across[gone:] for gone in range(0, 400, 21)])
    assert result.summary.incremental and all(set(half) in result.to_sets() for half in halves)


def test_a_ring_that_forms_over_nineteen_nights_is_born():
    pairs = list(combinations(ring := range(7, 1000, 50), 2))
    random.Random(0).shuffle(pairs)
    result = nights([BLOCKS + pairs[:count] for count in range(0, 191, 10)])
    assert result.summary.incremental and set(ring) in result.to_sets()


def test_a_change_of_weights_alone_is_seen():
    def weighted(size):
        edges = similarities(120 // size, size, 0.8, 0.1)
        return edges.assign(weight=edges["weight"] + np.random.default_rng(size).random(len(edges)) / 10)

    assert [
        nights(graphs).summary.communities for graphs in ([weighted(60)], [weighted(60), weighted(20)])
    ] == [2, 6]


def test_a_new_dense_group_among_old_vertices_is_born():
    edges, members = clustered(1, groups=60), set(range(5, 700, 50))
    result = warm(pd.concat([edges, frame(combinations(members, 2))]), cold(edges))
    assert members in result.to_sets()
    assert result.changes["change"].tolist() == ["born"]


def test_segments_stay_the_same_as_vertices_come_and_go():
    edges = clustered(1, groups=60)
    earlier = cold(edges, n_communities=10)
    today = pd.concat([edges[(edges != 7).all(axis=1)], frame([(1000, 3), (1001, 1000), (2000, 2001)])])
    result = warm(today, earlier, n_communities=10)
    assert result.changes["change"].tolist() == ["born"]
    assert strongest(result)[1001] == strongest(earlier)[3]
    assert sorted(result.moves["id"]) == [7, 1000, 1001, 2000, 2001]
    assert (result.summary.small_components, result.summary.warnings) == (
        earlier.summary.small_components + 1,
        [],
    )


@pytest.mark.parametrize(
    ("today", "rules", "why"),
    [
        (
            [(x + 100, y + 100) for x, y in RING] + RING,
            {"n_communities": 3, "repeats": 2},
            "vertices are new",
        ),
        (frame(RING).astype(str), {"n_communities": 4}, "vertices are new"),
        (RING + list(combinations(range(100, 110), 2)), {"n_communities": 4}, "a large new part"),
        (RING[:31], {"n_communities": 4, "max_size": 10}, "`n_communities` may be had now"),
        (clustered(2), {}, "have changed much"),
    ],
)
def test_what_is_in_doubt_gets_a_cold_run_and_the_log_says_why(today, rules, why, caplog):
    earlier = cold(RING, **rules)
    with caplog.at_level(logging.INFO, "copra_spark"):
        result = warm(today, earlier, **rules)
    assert why in caplog.text.partition("starts cold and keeps the numbers, because")[2]
    assert (result.summary.incremental, result.summary.warnings) == (False, [])
    assert rows_of(result) == rows_of(cold(today, previous=earlier, **rules))


@pytest.mark.parametrize("odd", [[], RING[:2], list(nx.caveman_graph(12, 6).edges)])
def test_the_number_of_segments_recovers_after_an_odd_night(odd):
    summary = nights([RING, odd, RING], n_communities=4).summary
    assert (summary.communities, summary.warnings) == (4, [])


@pytest.mark.parametrize(("length", "incremental"), [(300, True), (3000, False)])
def test_a_new_chain_costs_a_few_passes(length, incremental, monkeypatch):
    edges, passes, contract = list(nx.ring_of_cliques(1000, 10).edges), [], LocalEngine.contract
    earlier = cold(edges, n_communities=10)
    monkeypatch.setattr(LocalEngine, "contract", lambda *given: passes.append(1) or contract(*given))
    result = warm(edges + list(pairwise(range(9999, 10_000 + length))), earlier, n_communities=10)
    assert (result.summary.communities, result.summary.incremental) == (10, incremental)
    assert len(passes) + result.summary.supersteps < 25


def test_a_changed_weight_wakes_its_ends():
    edges = frame((*edge, 1.0) for edge in [*nx.caveman_graph(2, 6).edges, (20, 0), (20, 6)])
    rules = {"weight": "weight", "weighting": "given", "v": 1}
    earlier = cold(edges, **rules)
    other = 0 if strongest(earlier)[20] == strongest(earlier)[6] else 6
    edges.loc[(edges["src"] == 20) & (edges["dst"] == other), "weight"] = 4.0
    assert warm(edges, earlier, **rules).moves["id"].tolist() == [20]


@pytest.mark.parametrize(
    "earlier", [{"method": "paper"}, {"v": 2}, {"max_iterations": 2}, {"n_communities": 2}]
)
def test_after_a_run_of_another_kind_a_run_is_cold(earlier):
    edges = clustered(1)
    result = warm(edges, copra_spark.detect(edges, **{"method": "fitted", **earlier}))
    assert not result.summary.incremental and result.summary.supersteps > 0


def test_moves_keep_the_users_ids_and_the_command_counts_them(tmp_path, capsys):
    graph = nx.relabel_nodes(nx.caveman_graph(2, 4), lambda x: (x, "t"))
    earlier = cold(graph)
    graph.remove_node((0, "t"))
    assert warm(graph, earlier).moves["id"].tolist() == [(0, "t")]

    def night(edges, *flags):
        frame(edges).to_csv(tmp_path / "edges.csv", index=False)
        words = [
            "detect",
            tmp_path / "edges.csv",
            "-o",
            tmp_path / "out",
            "--method",
            "fitted",
            "--overwrite",
            *flags,
        ]
        assert main(list(map(str, words))) == 0

    night(nx.caveman_graph(2, 4).edges)
    night(nx.caveman_graph(3, 4).edges, "--previous", tmp_path / "out", "--warm-start")
    assert (
        "Since the previous result: 4 vertices moved; of the communities, 1 born." in capsys.readouterr().out
    )
    assert sorted(pd.read_parquet(tmp_path / "out/moves")["id"]) == [8, 9, 10, 11]
