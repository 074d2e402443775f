"""A warm start of the fitted method changes the result only where the graph has changed."""

from itertools import combinations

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
from tests import oracle
from tests.engines.test_local import cases, detect
from tests.graphs import assert_sound, clustered, frame, rows_of

GRAINS = [
    {},
    {"n_communities": 3},
    {"n_communities": "auto"},
    {"max_size": 3},
    {"n_communities": 2, "max_size": 4},
]


def cold(edges, **rules):
    return copra_spark.detect(edges, method="fitted", **rules)


def warm(edges, earlier, **rules):
    return cold(edges, previous=earlier, warm_start=True, **rules)


def strongest(result):
    return {x: community for x, community, _ in sorted(rows_of(result), key=lambda row: (row[2], -row[1]))}


@settings(max_examples=150)
@given(cases(), st.sampled_from(GRAINS), st.booleans())
def test_any_night_is_sound_lists_its_moves_and_is_repeated_exactly_by_the_next(case, grain, bipartite):
    rows, rules = case
    rules = (
        {name: rules[name] for name in ("v", "seed", "simplify")}
        | grain
        | {"method": "fitted", "bipartite": bipartite}
    )
    first = detect(rows[::2], **rules)
    second = detect(rows, previous=first, warm_start=True, **rules)
    assert_sound(
        second, oracle.graph_of([((1, x), (2, y), *more) for x, y, *more in rows] if bipartite else rows)
    )
    assert second.communities["size"].max() <= grain.get("max_size", np.inf)
    before, now = strongest(first), strongest(second)
    moves = {x: (before.get(x), now.get(x)) for x in {*before, *now} if before.get(x) != now.get(x)}
    assert moves == {
        (row.mode, row.id) if bipartite else row.id: tuple(
            None if pd.isna(n) else n for n in (row.previous, row.community)
        )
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


def test_a_graph_that_grows_for_fifteen_nights_is_described_as_well_as_by_a_cold_run(networks):
    assert grown_over_cold(edges_of("cond-mat-2003"), seed=0) >= 0.97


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


def test_segments_that_cannot_be_kept_are_found_anew(caplog):
    graph = nx.ring_of_cliques(8, 6)
    result = warm(nx.disjoint_union(graph, graph), cold(graph, n_communities=4), n_communities=4)
    assert (result.summary.communities, result.summary.incremental) == (4, False)
    assert "starts cold" in caplog.text


def test_a_graph_that_has_changed_a_lot_gets_the_advice_to_run_cold(caplog):
    earlier = cold(clustered(1))
    warm(clustered(1)[5:], earlier)
    assert "A cold run" not in caplog.text
    warm(clustered(2), earlier)
    assert "A cold run would find better communities" in caplog.text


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
def test_after_a_run_of_another_kind_every_vertex_is_awake(earlier):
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
