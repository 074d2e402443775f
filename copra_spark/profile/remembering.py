"""How the edges of a result were read, so that they can be read in the same way again."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING

from copra_spark.fs.files import LocalFiles, files_for, is_local
from copra_spark.output.catalog import Tables, is_table
from copra_spark.output.summary import folder_summary
from copra_spark.result import ResultData, Summary
from copra_spark.spark.session import get_session, on_platform

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Not `where`: it is SQL, and a stored summary may come from anyone.
_OF_THE_GRAPH = ("src", "dst", "weight", "bipartite", "skip_bad_rows")
_OF_THE_FILE = ("input_format", "header", "delimiter", "decimal", "encoding", "hashtags")


def needs_session(given: object) -> bool:
    """Whether this is a path that only Spark can reach."""
    if not isinstance(given, str | os.PathLike):
        return False
    path = os.fspath(given)
    if is_table(path) or not is_local(path):
        return True
    return on_platform() and not isinstance(files_for(path, get_session()), LocalFiles)


def summary_of(cover: object, spark: SparkSession | None) -> Summary | None:
    """None if the cover is not a result."""
    if isinstance(cover, ResultData):
        return cover.summary
    if isinstance(cover, str | os.PathLike):
        path = os.fspath(cover)
        if is_table(path):
            return Tables(spark or get_session(), path).summary()
        with suppress(OSError):  # reading the cover will say what is wrong
            return folder_summary(files_for(path, spark), path)
    return None


def remembered(cover: object, summary: Summary | None, edges: object) -> dict[str, object]:
    """Reading settings. A Result that this process found remembers them all."""
    if summary is None:
        return {}
    stored = {name: getattr(summary, name, None) for name in (*_OF_THE_GRAPH, *_OF_THE_FILE)}
    settings = {name: value for name, value in stored.items() if value is not None}
    settings |= {**getattr(cover, "_reading", {}), "weight": summary.counted_rows or stored["weight"]}
    if isinstance(edges, str | os.PathLike) and os.path.abspath(edges) == os.path.abspath(
        summary.input or ""
    ):
        return settings
    return {name: value for name, value in settings.items() if name not in _OF_THE_FILE}
