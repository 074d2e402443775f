"""Writing and reading the tables of a folder, in each format."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, data_files, join, read_parquet, write_parquet
from copra_spark.output import formats_local
from copra_spark.output.summary import COVER_TEXT
from copra_spark.spark.paths import require_shared
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark, to_arrow, to_spark

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def write_tables(
    tables: Mapping[str, pa.Table | DataFrame],
    format: str,
    files: Files,
    folder: str,
    spark: SparkSession | None,
) -> dict[str, int]:
    """Gives each table's number of rows."""
    rows = {}
    for name, table in tables.items():
        path = join(folder, name)
        # The text holds no coefficients or community numbers, so the Parquet tables are written too.
        text = join(folder, COVER_TEXT) if (format, name) == ("text", "memberships") else None
        if is_spark(table):
            rows[name] = _write_spark(table, format, files, path, text)
        elif format == "delta":
            rows[name] = _write_spark(to_spark(spark or get_session(), table), format, files, path, text)
        else:
            rows[name] = _write_local(table, format, files, path, text, spark)
    return rows


def read_local(files: Files, path: str, format: str, id_type: str) -> pa.Table:
    if format == "csv":
        return formats_local.read_csv(files, path, id_type)
    # A Delta table as we wrote it is its Parquet files. Only Spark can say what later commits made of it.
    if format == "delta" and sum(name.endswith(".json") for name in files.list(join(path, "_delta_log"))) > 1:
        return to_arrow(read_spark(get_session(), files, path, format, id_type))
    return read_parquet(path, arrow=True)


def read_spark(spark: SparkSession, files: Files, path: str, format: str, id_type: str) -> DataFrame:
    from copra_spark.output.formats_spark import read_table

    return read_table(spark, files, path, format, id_type)


def _write_local(
    table: pa.Table, format: str, files: Files, path: str, text: str | None, spark: SparkSession | None
) -> int:
    if format == "csv":
        formats_local.write_csv(table, files, path)
    else:
        write_parquet(table, path, spark)
    if text:
        formats_local.write_text(table, files, text)
    return table.num_rows


def _write_spark(frame: DataFrame, format: str, files: Files, path: str, text: str | None) -> int:
    from copra_spark.output import formats_spark

    require_shared(path)
    rows = frame.count()
    if format == "delta":
        frame.write.format("delta").save(files.absolute(path))
    elif format == "csv":
        formats_spark.write_csv(frame, files, path)
    else:
        write_parquet(frame, path)
    # An executor that does not share the folder writes to a disk of its own, and Spark says nothing.
    if data_files(files, path):
        arrived = read_spark(frame.sparkSession, files, path, format, "string").count() == rows
    else:
        arrived = format == "delta" and rows == 0
    if not arrived:
        raise CopraError(
            f"Not all that Spark's executors wrote to {path} can be seen from here. "
            "Give -o a place that every machine shares, such as hdfs://, s3a:// or a mounted folder."
        )
    if text:
        formats_spark.write_text(frame, files, text)
    return rows
