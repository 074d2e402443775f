"""Real Iceberg catalogs: a JDBC one, whose views SHOW TABLES leaves out, and a Hadoop one, which has none."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import copra_spark
from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs import locks
from copra_spark.output.catalog import Tables
from copra_spark.output.catalog_marks import Marks
from copra_spark.output.folder import read_result
from tests import parts
from tests.output.results import EDGES, content, earlier, later, write

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["jdbc", "hadoop"])
def schema(request, spark, tmp_path_factory):
    parts.require(parts.jars("iceberg"), "the Iceberg jars: run `scripts/fetch_jars.py iceberg`")
    kind, folder = request.param, tmp_path_factory.mktemp("iceberg")
    conf = {"": "org.apache.iceberg.spark.SparkCatalog", ".type": kind, ".warehouse": str(folder)}
    if kind == "jdbc":
        conf |= {".uri": f"jdbc:sqlite:{folder}/catalog.db", ".jdbc.schema-version": "V1"}
    for key, value in conf.items():
        spark.conf.set(f"spark.sql.catalog.ice_{kind}{key}", value)
    spark.sql(f"CREATE SCHEMA ice_{kind}.graphs")
    return f"ice_{kind}.graphs"


def test_a_first_write_an_overwrite_and_a_night(spark, schema):
    out, edges = f"table:{schema}.cover", pd.read_csv(EDGES)
    write(earlier(), out, spark)
    with pytest.raises(CopraError, match="--overwrite"):
        write(later(), out, spark)
    first = copra_spark.detect(edges[5:], output=out, overwrite=True)
    assert content(read_result(out)) == content(first)
    copra_spark.detect(edges, output=out, overwrite=True, previous=out, warm_start=True)
    assert content(read_result(out)) == content(copra_spark.detect(edges, previous=first, warm_start=True))
    assert spark.table(f"{schema}.cover.snapshots").count() > 0
    assert not [row for row in spark.sql(f"SHOW TABLES IN {schema}").collect() if "__" in row["tableName"]]


def test_of_two_runs_at_once_the_second_is_refused_and_may_then_write(spark, schema, monkeypatch):
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.5)
    out = f"table:{schema}.contested"
    with Tables(spark, out).locked() as lease:
        with pytest.raises(RunFailure, match="Another run"):
            write(later(), out, spark, overwrite=True)
        assert lease.held()
    write(later(), out, spark)
    assert content(read_result(out)) == content(later())


@pytest.mark.parametrize("schema", ["jdbc"], indirect=True)
def test_a_failure_to_list_the_views_is_not_taken_for_having_no_marks(spark, schema):
    marks = Marks(spark, f"{schema}.", "unlisted__")
    marks.create("lock_1")
    path = spark.conf.get("spark.sql.catalog.ice_jdbc.uri").removeprefix("jdbc:sqlite:")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("ALTER TABLE iceberg_tables RENAME TO out_of_reach")
        try:
            with pytest.raises(Exception, match="UncheckedSQLException"):
                marks._views()
        finally:
            database.execute("ALTER TABLE out_of_reach RENAME TO iceberg_tables")
    assert marks.names() == ["lock_1"]
    marks.remove("lock_1")
    assert marks.names() == []
