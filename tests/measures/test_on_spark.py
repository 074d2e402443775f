import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError, measures
from copra_spark.measures import omega_common
from copra_spark.tables.convert import to_spark
from copra_spark.tables.spelling import plain
from tests.measures import oracle


@pytest.fixture(autouse=True)
def _interpreted(spark):
    """For tables this small, compiling each query takes longer than running it."""
    spark.conf.set("spark.sql.codegen.wholeStage", "false")
    yield
    spark.conf.unset("spark.sql.codegen.wholeStage")


@pytest.mark.slow
def test_spark_gives_the_same_figures_as_pandas_and_keeps_nothing(spark):
    edges = pd.DataFrame(map(sorted, oracle.random_cover(0, 60, [2] * 150)), columns=["src", "dst"])
    cover = oracle.table(oracle.random_cover(1, 64, [40, 12, 12, 9, 4, 3, 1, 1])).astype({"id": float})
    truth = [set(map(str, each)) for each in oracle.random_cover(2, 60, [45, 20, 12, 9, 4, 2, 1])]
    colours = {x: [x % 11, 20 + x % 13][: 1 + (x % 4 == 0)] for x in range(55)}
    table = pd.DataFrame({"id": list(colours), "attribute": list(colours.values())})
    expected = copra_spark.score(edges, cover, truth=truth, attributes=table, seed=5)

    kept = set(spark.sparkContext._jsc.getPersistentRDDs())
    attributes = spark.createDataFrame(list(colours.items()), "id int, attribute array<int>")
    found = copra_spark.score(
        to_spark(spark, edges), to_spark(spark, cover), truth=truth, attributes=attributes, seed=5
    )
    assert found == expected
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= kept


def test_spark_counts_pairs_in_light_groups_heavy_groups_and_small_communities(spark, monkeypatch):
    cover, truth = (oracle.random_cover(seed, 70, [66, 50, 30, 20, 12, 9, 4, 4, 3, 1]) for seed in (1, 2))
    monkeypatch.setattr(omega_common, "CUTS", [4])
    found = measures.omega(to_spark(spark, oracle.table(cover)), truth)
    assert found == pytest.approx(oracle.omega(cover, truth), abs=1e-8)


def test_spark_tries_large_communities_that_share_no_vertex(spark):
    cover, truth = [{0}], [set(range(30, 100))] + [{x} for x in range(1, 30)]
    assert measures.nmi(to_spark(spark, oracle.table(cover)), truth) == measures.nmi(cover, truth) > 0


def test_spark_scores_each_projection_as_pandas_does(spark):
    edges = pd.DataFrame(map(tuple, oracle.random_cover(0, 20, [2] * 40)), columns=["src", "dst"])
    cover = [{(1 + x % 2, x // 2) for x in each} for each in oracle.random_cover(1, 40, [25, 15, 10])]
    expected = copra_spark.score(edges, cover, bipartite=True)
    assert copra_spark.score(to_spark(spark, edges), cover, bipartite=True) == expected


def test_a_whole_decimal_is_spelt_as_its_integer_on_spark(spark):
    rows = spark.sql("select cast(id as decimal(38, 10)) id, 0 community from values 0, 7, 1.5 as rows(id)")
    assert (
        {row.id for row in plain(rows).collect()}
        == set(plain(rows.toPandas())["id"])
        == {"0", "7", "1.5000000000"}
    )


def test_a_cover_on_spark_with_gaps_gets_a_message(spark):
    with pytest.raises(CopraError, match="1 of 2 rows lack their id"):
        measures.overlap(spark.sql("select * from values (1, 0), (null, 0) as rows(id, community)"))
