"""Covers and attributes that are given by their path."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.fs.files import files_for, join, only_queries_reach
from copra_spark.input.side_tables import read_lists, read_table
from copra_spark.output.catalog import is_table
from copra_spark.output.folder import read_result

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# The folder of a table holds such a file, and that of a result does not.
_PART = re.compile(r"^part-|\.parquet$")


def read_stored(
    path: str, headers: list[tuple[str, ...]], name: str, spark: SparkSession | None, encoding: str | None
) -> object:
    """A Result, a table that has one of the `headers`, or else the cells on each line of a text file."""
    if is_table(path):
        return (
            read_result(path, spark)
            if "community" in headers[0]
            else read_table(path, headers[0], spark=spark)
        )
    if spark is None or not only_queries_reach(path, spark):
        files = files_for(path, spark)
        if not files.exists(path):
            raise CopraError(f"There is no file or folder {path}, which was given as {name}. Check the path.")
        if files.exists(join(path, "graph.json")):
            path = join(path, "memberships")
        elif files.is_dir(path) and not any(map(_PART.search, files.list(path))):
            return read_result(path, spark)
    for header in headers:
        if (table := read_table(path, header, spark=spark, encoding=encoding)) is not None:
            return table
    return read_lists(path, spark=spark, encoding=encoding)
