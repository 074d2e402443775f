"""How the edges of a result were read, so that they can be read in the same way again."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING

from copra_spark.fs.files import LocalFiles, files_for, is_local
from copra_spark.output.catalog import Tables, is_table
from copra_spark.output.summary import folder_summary
from copra_spark.result import ResultData, Summary
from copra_spark.settings.options import Trait
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.session import get_session, on_platform

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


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
    stored = {name: getattr(summary, name, None) for name in ReadSettings.names(Trait.GRAPH | Trait.FILE)}
    settings = {name: value for name, value in stored.items() if value is not None}
    settings |= {**getattr(cover, "_reading", {}), "weight": summary.counted_rows or stored["weight"]}
    if isinstance(edges, str | os.PathLike) and os.path.abspath(edges) == os.path.abspath(
        summary.input or ""
    ):
        return settings
    return {name: value for name, value in settings.items() if name not in ReadSettings.names(Trait.FILE)}
