"""Both Spark engines against `local`, bit for bit. CI runs this file on Spark 3.5 as well."""

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark.engines import choice
from copra_spark.measures import quality
from copra_spark.result import tables_in
from copra_spark.tables.convert import to_spark
from tests import parts
from tests.graphs import COLLIDING, clustered, figures_of, frame, rows_of, similarities


@pytest.fixture(params=["blocks", "graphframes"])
def engine(request):
    if request.param == "graphframes":
        request.getfixturevalue("graphframes_jars")
    return request.param


def session_state(spark):
    context = spark.sparkContext
    return {
        "settings": dict(spark.sql("SET").collect()),
        "cache is empty": spark._jsparkSession.sharedState().cacheManager().isEmpty(),
        "checkpoint folder": context.getCheckpointDir(),
        "communities": set(context._jsc.getPersistentRDDs()),
    }


def assert_as_local(spark, engine, edges, partitions, spark_edges=None, **options):
    """Also that the call leaves nothing in the session but the result's tables."""
    if spark_edges is None:
        spark_edges = to_spark(spark, edges.sample(frac=1, random_state=partitions)).repartition(3)
    before = session_state(spark)
    result = copra_spark.detect(spark_edges, engine=engine, partitions=partitions, **options)
    after = session_state(spark)
    assert len(after.pop("communities") - before.pop("communities")) == len(tables_in(result))
    assert after == before

    local = copra_spark.detect(edges, engine="local", **options)
    same = parts.module("chispa").assert_df_equality
    for name, table in tables_in(local).items():
        same(tables_in(result)[name], to_spark(spark, table), ignore_row_order=True, ignore_nullable=True)
    assert figures_of(result) == figures_of(local)
    assert result.summary.engine == engine
    return result


def test_awkward_shapes_run_to_the_stop_rule(spark, engine):
    shapes = [nx.path_graph(2), nx.cycle_graph(3), nx.cycle_graph(4), nx.complete_graph(4), nx.star_graph(6)]
    edges = frame(nx.disjoint_union_all([*shapes, nx.karate_club_graph()]).edges) - 20
    result = assert_as_local(spark, engine, edges, 1, v=3, seed=-3)
    assert result.summary.converged


def test_weights_and_string_ids_among_awkward_columns(spark, engine):
    names = ["1", "01", "a", "", "é", "\U0001d4b3", "\uffee", *COLLIDING]
    edges = clustered(3, weighted=True)
    for end in ("src", "dst"):
        edges[end] = [names[x] if x < len(names) else f"n{x}" for x in edges[end]]
    edges = edges.rename(columns={"src": "a.b", "weight": "w.x"}).assign(id=1, label="l", component=2.0)
    spark.conf.set("spark.sql.adaptive.enabled", "false")
    try:
        assert_as_local(spark, engine, edges, 3, src="a.b", dst="dst", weight="w.x", v=4.5, max_iterations=4)
    finally:
        spark.conf.unset("spark.sql.adaptive.enabled")


@pytest.mark.slow
def test_the_guard_on_a_weighted_almost_bipartite_graph(spark, engine):
    edges = clustered(4, weighted=True)
    ids = sorted({*edges["src"], *edges["dst"], 999})
    modes = pd.DataFrame({"id": ids, "mode": [1 + (x % 3 == 0) for x in ids]})
    assert_as_local(spark, engine, edges, 2, modes=modes, weight="weight", method="guarded", max_iterations=3)


@pytest.mark.slow
def test_a_bipartite_graph_with_two_id_types(spark, engine):
    edges = clustered(5).astype({"dst": str})
    assert_as_local(spark, engine, edges, 2, bipartite=True, v=6, max_iterations=2)


@pytest.mark.slow
def test_a_warm_start_with_new_and_vanished_vertices(spark, engine):
    edges = clustered(6)
    earlier = copra_spark.detect(edges[edges["src"] > 5], v=6, max_iterations=2)
    edges, options = (
        edges[edges["src"] < 66],
        {"previous": earlier, "warm_start": True, "v": 2, "max_iterations": 2},
    )
    result = copra_spark.detect(
        to_spark(spark, edges), engine=engine, partitions=2, method="guarded", **options
    )
    assert rows_of(result) == rows_of(copra_spark.detect(edges, method="guarded", **options))


@pytest.mark.slow
def test_a_number_of_communities_and_a_limit_on_size(spark, monkeypatch):
    monkeypatch.setattr("copra_spark.method.MOST_LINKS", 60)
    monkeypatch.setattr("copra_spark.run.size_limit.MOST_CUT_AT_ONCE", 100)
    monkeypatch.setattr("copra_spark.run.size_limit._DIVISIONS", 1)
    edges = clustered(2, groups=20, size=10).astype(str)
    result = assert_as_local(spark, "blocks", edges, 2, n_communities=2, max_size=30, max_iterations=4)
    assert result.summary.largest_share * result.summary.vertices <= 30


@pytest.mark.slow
def test_a_night_with_known_groups(spark, tmp_path):
    edges = clustered(2, groups=40, size=10, weighted=True).astype({"src": str, "dst": str})
    known = pd.DataFrame({"id": ["31", "50", "50", "nobody"], "group": ["=a", "=a", "b", "c"]})
    rules = {"known": known, "weight": "weight", "weighting": "evened"}
    earlier = copra_spark.detect(edges[12:], output=tmp_path / "out", format="csv", **rules)
    result = assert_as_local(
        spark, "blocks", edges[:-3], 2, previous=earlier, warm_start=True, max_iterations=6, **rules
    )
    assert result.summary.incremental and result.summary.changed["moved"] > 0
    stored = copra_spark.load(tmp_path / "out")
    assert sorted(stored.communities.dropna().toPandas()["group"]) == ["=a", "b"]
    again = copra_spark.detect(
        to_spark(spark, edges[12:]), engine="blocks", previous=stored, warm_start=True, **rules
    )
    assert (again.summary.supersteps, rows_of(again)) == (0, rows_of(earlier))


@pytest.mark.slow
def test_the_score_for_v_and_the_test_for_a_flood(spark, engine, monkeypatch):
    monkeypatch.setattr("copra_spark.run.trials.LADDER", (30,))
    edges = frame(nx.powerlaw_cluster_graph(150, 3, 0.9, seed=0).edges)
    result = assert_as_local(spark, engine, edges, 2, v="auto", max_iterations=6, simplify=True)
    assert result.summary.score is not None
    assert "flooded" in result.summary.warnings[-1]


@pytest.mark.slow
def test_a_star_with_200_000_leaves_and_a_long_path(spark, engine):
    star = pd.DataFrame({"src": 0, "dst": range(1, 200_001)})
    path = pd.DataFrame({"src": range(-300, -1), "dst": range(-299, 0)})
    # Warm, so that the path is one community from end to end, and connected components must walk all of it.
    whole = copra_spark.detect(path, v=1, max_iterations=1)
    whole.memberships["community"] = 0
    edges, options = (
        pd.concat([star, path]),
        {"v": 4, "max_iterations": 2, "previous": whole, "warm_start": True},
    )
    result = copra_spark.detect(to_spark(spark, edges), engine=engine, partitions=2, **options)
    assert rows_of(result) == rows_of(copra_spark.detect(edges, **options))
    assert result.summary.largest_share * result.summary.vertices == pytest.approx(300)


@pytest.mark.slow
def test_the_guard_on_blocks_that_fill_many_rows_and_batches(spark):
    edges = frame(nx.gnm_random_graph(60_000, 240_000, seed=0).edges)
    options = {"method": "guarded", "v": 8, "max_iterations": 2}
    result = copra_spark.detect(to_spark(spark, edges), engine="blocks", partitions=2, **options)
    assert rows_of(result) == rows_of(copra_spark.detect(edges, engine="local", **options))


def test_the_fitted_method_on_a_weighted_graph_with_string_ids(spark):
    edges = clustered(7, weighted=True).astype({"src": str, "dst": str})
    summary = assert_as_local(spark, "blocks", edges, 2).summary
    assert (summary.converged, summary.weight, summary.weighting) == (True, "weight", "evened")


@pytest.mark.slow
def test_repeated_rows_that_only_some_blocks_have(spark):
    edges = frame([*nx.ring_of_cliques(4, 5).edges, *[(0, 1)] * 3, (1, 0)])
    result = assert_as_local(spark, "blocks", edges, 3, max_iterations=2)
    assert result.summary.counted_rows
    explained = result.explain(0, edges=to_spark(spark, edges))
    assert explained.equals(copra_spark.detect(edges, max_iterations=2).explain(0, edges=edges))
    assert explained["weight"].max() >= 4


@pytest.mark.slow
def test_the_score_that_sees_weights(spark, engine, monkeypatch):
    scores, score = [], quality.weighted_score
    monkeypatch.setattr(quality, "weighted_score", lambda *sums: scores.append(score(*sums)) or scores[-1])
    edges = similarities(2, 10, 0.9, 0.01)
    edges["weight"] *= 1 + edges.index % 7
    summary = assert_as_local(spark, engine, edges, 2, v=4, weight="weight", max_iterations=5).summary
    assert (summary.beats_chance, summary.description_length < 0) == (True, True)
    assert scores[0] == pytest.approx(scores[1], abs=2e-9)


@pytest.mark.slow
def test_the_levels_of_the_fitted_method_in_blocks_and_then_on_the_driver(spark, monkeypatch):
    monkeypatch.setattr("copra_spark.run.levels._MOST_LOCAL_ROWS", 20)
    opened, kept = [], spark.sparkContext._jsc.getPersistentRDDs

    def open_engine(name, graph, settings, scratch):
        opened.append((name, settings.partitions, len(kept())))
        return choice.open_engine(name, graph, settings, scratch)

    monkeypatch.setattr("copra_spark.run.levels.open_engine", open_engine)
    cliques = [(10 * c + x, 10 * c + y) for c in range(24) for x in range(10) for y in range(x)]
    groups = [(10 * c + d % 6, 10 * d + c % 6) for c in range(24) for d in range(c - c % 6, c)]
    edges, options = frame([*cliques, *groups, (9, 69), (129, 189)]), {"method": "fitted", "levels": 3}
    result = copra_spark.detect(to_spark(spark, edges), engine="blocks", partitions=2, **options)
    (first, blocks, before), (second, _, after) = opened
    assert (first, blocks, second) == ("blocks", 1, "local")
    assert after <= before + 2
    local = copra_spark.detect(edges, **options)
    assert local.levels["parent"].nunique() == 4
    assert sorted(map(tuple, result.levels.collect())) == sorted(map(tuple, local.levels.values))
    assert rows_of(result) == rows_of(local)


@pytest.mark.slow
def test_no_edges_is_an_empty_result(spark, engine):
    result = copra_spark.detect(spark.sql("SELECT 'a' AS src, 'b' AS dst WHERE false"), engine=engine)
    assert result.memberships.dtypes == [("id", "string"), ("community", "bigint"), ("coefficient", "double")]
    assert result.memberships.count() == result.communities.count() == result.summary.supersteps == 0
