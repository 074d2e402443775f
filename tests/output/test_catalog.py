import pandas as pd
import pytest

import copra_spark
from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs import locks
from copra_spark.output.catalog import Tables
from copra_spark.output.folder import read_result
from tests import parts
from tests.output.results import (
    EDGES,
    claim,
    content,
    earlier,
    failing_at_its_second_table,
    later,
    on_spark,
    result_of,
    write,
)


@pytest.fixture
def schema(spark):
    spark.sql("CREATE SCHEMA results_out")
    yield "results_out"
    spark.sql("DROP SCHEMA results_out CASCADE")


def names(spark, schema):
    return sorted(
        row["tableName"] for row in spark.sql(f"SHOW TABLES IN {schema}").where("NOT isTemporary").collect()
    )


@pytest.mark.slow
def test_tables_are_written_kept_through_a_failure_and_replaced(spark, schema):
    out = f"table:{schema}.cover"
    write(earlier(), out, spark)
    assert names(spark, schema) == ["cover", "cover_changes", "cover_communities", "cover_summary"]
    with pytest.raises(CopraError, match="--overwrite"):
        write(later(), out, spark)
    good = on_spark(spark, result_of(["a", "b"], seed=3))
    failing = failing_at_its_second_table(good)
    with claim(out, spark, overwrite=True) as output:
        with pytest.raises(Exception, match="lost"):
            output.write(failing)
        assert content(read_result(out)) == content(earlier())
        assert content(output.write(good)) == content(good)
    assert names(spark, schema) == ["cover", "cover_communities", "cover_summary"]


@pytest.mark.slow
def test_the_next_run_restores_tables_that_a_killed_run_left_half_written(spark, schema, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0.1)
    out = f"table:{schema}.cover"
    write(later(), out, spark)
    tables = Tables(spark, out)
    tables.begin(["memberships", "communities", "levels"], tables.listed())
    for part in ("memberships", "levels"):
        tables.write(part, spark.range(2))
    spark.sql(f"CREATE VIEW {schema}.cover__lock_0_0 AS SELECT 1 AS alive")
    with pytest.raises(CopraError, match="puts the earlier result back"):
        read_result(out, spark)
    with claim(out, spark, overwrite=True):
        assert content(read_result(out, spark)) == content(later())
    assert names(spark, schema) == ["cover", "cover_communities", "cover_summary"]


def test_a_second_run_is_refused_while_the_first_writes(spark, schema, monkeypatch):
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.2)
    with Tables(spark, f"table:{schema}.cover").locked(), pytest.raises(RunFailure, match="Another run"):
        write(later(), f"table:{schema}.cover", spark, overwrite=True)
    assert names(spark, schema) == []


@pytest.mark.slow
def test_detect_goes_from_a_table_to_delta_tables(spark, schema):
    parts.require(parts.jars("delta"), "the Delta jars: run `make jars`")
    spark.read.csv(str(EDGES), header=True).write.saveAsTable(f"{schema}.edges")
    found = copra_spark.detect(f"table:{schema}.edges", output=f"table:{schema}.cover", format="delta")
    assert content(found) == content(copra_spark.detect(pd.read_csv(EDGES)))
    assert spark.sql(f"DESCRIBE DETAIL {schema}.cover").first()["format"] == "delta"
    # The ids' type may change from one night to the next.
    Tables(spark, f"table:{schema}.cover", "delta").write("memberships", spark.range(7, 8))
    assert spark.table(f"{schema}.cover").collect() == [(7,)]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("results_out.mine", {}, "not a part of a result"),
        ("results_out.Edges", {"inputs": ["table:spark_catalog.`results_out`.edges"]}, "holds the input"),
        ("nowhere.cover", {}, "Name a schema"),
        ("a; DROP TABLE mine", {}, "not a table's name"),
        ("results_out.cover", {"format": "csv"}, "is for a folder"),
    ],
)
def test_a_table_that_will_not_do_is_refused_at_once(spark, schema, name, settings, message):
    spark.sql(f"CREATE TABLE {schema}.mine (id long) USING parquet")
    with pytest.raises(CopraError, match=message), claim(f"table:{name}", spark, overwrite=True, **settings):
        pass
    assert names(spark, schema) == ["mine"]
