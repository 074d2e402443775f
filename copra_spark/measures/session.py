"""How the graph under a cover is read: with which settings, and in memory or in which Spark session."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from copra_spark.input.loading import OpenedGraph, fits_memory
from copra_spark.result import ResultData
from copra_spark.settings.keywords import Path, ReadKeywords
from copra_spark.settings.options import setting, text
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


@dataclass(frozen=True, kw_only=True)
class MeasureSettings(ReadSettings):
    has_cover = True

    checkpoint_dir: str | None = setting(
        None, text, "a folder to work in, where Spark refuses checkpoints", "DIR"
    )
    id_column: str | None = setting(
        None, text, "the column of --attributes that holds the ids, if it is in doubt", "COLUMN"
    )


class MeasureKeywords(ReadKeywords, total=False):
    checkpoint_dir: Path | None
    id_column: str | None


def session_of(*inputs: object) -> SparkSession | None:
    """That of the first input that is on Spark: a table, a Result or a GraphFrame."""
    tables = (each.memberships if isinstance(each, ResultData) else each for each in inputs)
    tables = (each if is_spark(each) else getattr(each, "edges", None) for each in tables)
    return next((table.sparkSession for table in tables if is_spark(table)), None)


def session_for(graph: OpenedGraph) -> SparkSession | None:
    """One if only Spark can read the graph, or if it does not fit in memory."""
    return get_session() if graph.needs_spark or not fits_memory(graph.estimate_rows()) else None
